"""Whole pages as a viewer draws them: to compare before and after, and to read by OCR."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import pypdfium2 as pdfium

from mrcdoc.arrays import Floats, Pixels
from mrcdoc.errors import InputError
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging.grids import cell_means
from mrcdoc.imaging.pdfium_lock import PDFIUM
from mrcdoc.inplace.survey import Sheet
from mrcdoc.model import CodedPage
from mrcdoc.pipeline.coding import PageResult
from mrcdoc.pipeline.report import Facts, fidelity_facts
from mrcdoc.scans.colour import drop_empty_colour
from mrcdoc.scans.page import MAX_SIDE_PX
from mrcdoc.scans.pdf import images as pdf_images
from mrcdoc.scans.pdf.drawing import draw
from mrcdoc.scans.pdf.layout import scaling, to_shown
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


def shown(path: Path, index: int, sheet: Sheet) -> Shown:
    """At the resolution of its main image. It is opened anew, or PDFium's cache would grow."""
    if sheet.images is None:
        raise InputError(
            f"{path}, page {index + 1}: is too intricate to draw; look at it in a viewer"
        )
    mended = pdf_images.mended_page(path, index)
    with PDFIUM, path.open("rb") as file, pdfium.PdfDocument(mended or file) as document:
        page = document[0 if mended else index]
        points = np.array(page.get_size())
        width, height = _size(points, sheet)
        # A hair inside, since PDFium would resample an image that overhangs.
        grid = scaling((np.array([width, height]) - 0.04) / points, np.full(2, 0.02))
        return Shown(
            draw(page, grid, (width, height)), to_shown(page) @ grid, 72 * float(grid[0, 0])
        )


def sizes(path: Path, sheets: list[Sheet]) -> list[tuple[int, int]]:
    with PDFIUM, path.open("rb") as file, pdfium.PdfDocument(file) as document:
        return [_size(np.array(document.get_page_size(n)), sheet) for n, sheet in enumerate(sheets)]


def density_of(sheet: Sheet) -> float:
    return sheet.density or _DENSITY_WITHOUT_IMAGES


def _size(points: Floats, sheet: Sheet) -> tuple[int, int]:
    scale = min(density_of(sheet), (_MOST_PIXELS / points.prod()) ** 0.5)
    width, height = np.rint(points * scale).clip(1, MAX_SIDE_PX).astype(int).tolist()
    return width, height


def difference(before: Pixels, after: Pixels) -> tuple[Facts, int]:
    """The usual facts, and the most levels by which the tone of any patch has changed."""
    patches = (cell_means(image, _PATCH_PX) for image in (before, after))
    damage = Gauge(np.ascontiguousarray(drop_empty_colour(before))).measure(after)
    return fidelity_facts(damage, damage.lost_places()), int(cv2.absdiff(*patches).max())


def recognised(path: Path, index: int, sheet: Sheet, languages: str) -> PageResult:
    """A page of nothing but text, with where that goes."""
    page = shown(path, index, sheet)
    height, width = page.pixels.shape[:2]
    lines = tesseract.read_words(page.pixels, page.dpi, languages).fitted(width, height)
    matrix = np.array([[1, 0, 0], [0, -1, 0], [0, height, 1]]) @ np.linalg.inv(page.to_pixels)
    facts = {
        "page": index,
        "matrix": matrix[:, :2].ravel().tolist(),
        "open_saves": sheet.open_saves,
    }
    return PageResult(CodedPage(width, height, page.dpi, b"", lines=lines), facts)
