"""Whole pages as a viewer draws them: to compare before and after, and to read by OCR."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass

import cv2
import numpy as np
import pypdfium2.raw as raw

from mrcdoc.errors import InputError
from mrcdoc.fidelity.damage import Damage
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging.grids import cell_means
from mrcdoc.inplace.survey import Sheet
from mrcdoc.pipeline.coding import PageResult
from mrcdoc.retouch.look import Look
from mrcdoc.scans.colour import drop_empty_colour
from mrcdoc.scans.page import MAX_SIDE_PX
from mrcdoc.scans.pdf import images as pdf_images
from mrcdoc.scans.pdf.drawing import draw
from mrcdoc.scans.pdf.layout import filling, objects_of, to_shown
from mrcdoc.scans.pdf.source import PdfFile
from mrcdoc.scans.pdf.text import text_lines
from mrcdoc.support.arrays import Floats, Pixels
from mrcdoc.support.model import CodedPage, Line
from mrcdoc.text import tesseract

_MOST_PIXELS = 40_000_000
_DENSITY_WITHOUT_IMAGES = 150 / 72
_PATCH_PX = 24


@dataclass(frozen=True)
class Shown:
    pixels: Pixels
    to_pixels: Floats
    """From the page's own coordinates."""
    dpi: float


def shown(file: PdfFile, index: int, sheet: Sheet, with_text: bool = True) -> Shown:
    """At the resolution of its main image. It is opened anew, or PDFium's cache would grow."""
    if sheet.images is None:
        raise InputError(
            f"{file.path}, page {index + 1}: is too intricate to draw; look at it in a viewer"
        )
    with file.viewed(mended := pdf_images.mended_page(file, index)) as document:
        page = document[0 if mended else index]
        for item in [] if with_text else objects_of(page):
            raw.FPDFPageObj_SetIsActive(item, item.type != raw.FPDF_PAGEOBJ_TEXT)
        size = _size(points := np.array(page.get_size()), sheet)
        grid = filling(points, size)
        return Shown(draw(page, grid, size), to_shown(page) @ grid, 72 * float(grid[0, 0]))


def sizes(file: PdfFile, sheets: list[Sheet]) -> list[tuple[int, int]]:
    with file.viewed() as document:
        return [_size(np.array(document.get_page_size(n)), sheet) for n, sheet in enumerate(sheets)]


def texts(file: PdfFile) -> Iterator[tuple[Line, ...]]:
    """Each page's, whether it shows or not."""
    with file.viewed() as document:
        for index in range(len(document)):
            with closing(document[index]) as page:
                width, height = (max(round(side), 1) for side in page.get_size())
                yield text_lines(page, np.eye(3), (width, height))


def density_of(sheet: Sheet) -> float:
    return sheet.density or _DENSITY_WITHOUT_IMAGES


def _size(points: Floats, sheet: Sheet) -> tuple[int, int]:
    scale = min(density_of(sheet), (_MOST_PIXELS / points.prod()) ** 0.5)
    width, height = np.rint(points * scale).clip(1, MAX_SIDE_PX).astype(int).tolist()
    return width, height


def difference(before: Pixels, after: Pixels, look: Look) -> tuple[Damage, int]:
    """Also the most levels by which the tone of any patch has changed, unless that was asked."""
    damage = look.measure(Gauge(np.ascontiguousarray(drop_empty_colour(before))), after)
    patches = (cell_means(image, _PATCH_PX) for image in (before, after))
    return damage, int(cv2.absdiff(*patches).max()) if look == Look() else 0


def recognised(file: PdfFile, index: int, sheet: Sheet, languages: str) -> PageResult:
    """A page of nothing but text, with where that goes. Real text is not read a second time."""
    page = shown(file, index, sheet, with_text=False)
    height, width = page.pixels.shape[:2]
    lines = tesseract.read_words(page.pixels, page.dpi, languages).fitted(width, height)
    matrix = np.array([[1, 0, 0], [0, -1, 0], [0, height, 1]]) @ np.linalg.inv(page.to_pixels)
    facts = {
        "page": index,
        "matrix": matrix[:, :2].ravel().tolist(),
        "open_saves": sheet.open_saves,
    }
    return PageResult(CodedPage(width, height, page.dpi, b"", lines=lines), facts)
