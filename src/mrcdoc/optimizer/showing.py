"""Pages as a viewer draws them: to compare before and after, and to read by OCR."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from mrcdoc.errors import InputError, decoding
from mrcdoc.geometry import planes
from mrcdoc.geometry.moves import Moves
from mrcdoc.imaging.grids import cell_means
from mrcdoc.optimizer.survey import Sheet
from mrcdoc.scans.page import MAX_SIDE_PX
from mrcdoc.scans.pdf import images as pdf_images
from mrcdoc.scans.pdf.drawing import draw
from mrcdoc.scans.pdf.layout import bounds_of, filling, scaling, to_shown
from mrcdoc.scans.pdf.resources import Edits
from mrcdoc.scans.pdf.source import PdfFile
from mrcdoc.scans.pdf.text import text_lines
from mrcdoc.support.arrays import Floats, Pixels
from mrcdoc.support.model import Line

_MOST_PIXELS = 40_000_000
_DENSITY_WITHOUT_IMAGES = 150 / 72
_PREVIEW_PX, _SAME_LEVELS = 800, 2


@dataclass(frozen=True)
class Shown:
    pixels: Pixels
    to_pixels: Floats
    """From the page's own coordinates."""
    dpi: float


@contextmanager
def opened_page(file: PdfFile, index: int, edits: Edits | None = None) -> Iterator[Any]:
    """In PDFium, and anew, or its cache would grow. With `edits`, qpdf finds the page for it."""
    with file.viewed(mended := pdf_images.mended_page(file, index, edits)) as document:
        yield document[0 if mended else index]


def drawn(page: Any, density: float, part: Floats | None = None, has_strips: bool = False) -> Shown:
    """`part` is the bounds of what to draw, in the page's own coordinates.

    PDFium stretches each strip of an image to whole pixels, which bends the letters in it. So a
    page with strips is drawn larger and reduced.
    """
    points = np.array(page.get_size())
    box = np.array([(0, 0), points]) if part is None else shown_bounds(page, part)
    size = _size(points, density, float(np.diff(box, axis=0).prod()))
    grid = filling(points, size)
    start, end = np.rint(box * size / points)
    start = np.minimum(start, np.subtract(size, 1))
    width, height = np.maximum(end - start, 1).astype(int).tolist()
    grid = grid @ scaling(np.ones(2), -start)
    zoom = 2 if has_strips and 4 * width * height <= _MOST_PIXELS else 1
    pixels = draw(
        page, grid @ scaling(np.full(2, zoom), np.zeros(2)), (zoom * width, zoom * height)
    )
    return Shown(cell_means(pixels, zoom), to_shown(page) @ grid, 72 * float(grid[0, 0]))


def moves_between(old: Shown, to_new_pixels: Floats, size: tuple[int, ...]) -> Moves:
    """To a picture of that width and height. The matrix is from the old page's own coordinates."""
    matrix = planes.entries(to_new_pixels @ np.linalg.inv(old.to_pixels.T))
    height, width = old.pixels.shape[:2]
    return Moves((width, height), old.dpi, (size[0], size[1]), matrix, (0, 0, size[0], size[1]))


def shown_bounds(page: Any, part: Floats) -> Floats:
    """In points from the top left of what the page shows."""
    return bounds_of(tuple(part.ravel()), to_shown(page)).clip(0, page.get_size())


def changed_part(before: Any, after: Any) -> Floats | None:
    """The bounds of all that differs in a preview of two pages, in their own coordinates."""
    old, new = (drawn(page, _PREVIEW_PX / max(before.get_size())) for page in (before, after))
    height, width = old.pixels.shape[:2]
    box = (0, 0, width, height)
    if old.pixels.shape == new.pixels.shape:
        if cv2.norm(old.pixels, new.pixels, cv2.NORM_INF) <= _SAME_LEVELS:
            return None
        differs = cv2.absdiff(old.pixels, new.pixels).max(axis=2) > _SAME_LEVELS
        left, top, width, height = cv2.boundingRect(differs.view(np.uint8))
        box = (left, top, left + width, top + height)
    return bounds_of(box, np.linalg.inv(old.to_pixels))


def shown(file: PdfFile, index: int, sheet: Sheet) -> Shown:
    """Whole, at the resolution of its main image."""
    if sheet.images is None:
        raise InputError(
            f"{file.path}, page {index + 1}: is too intricate to draw; look at it in a viewer"
        )
    with opened_page(file, index) as page:
        return drawn(page, density_of(sheet))


def size_of(points: tuple[float, float], sheet: Sheet) -> tuple[int, int]:
    """Of a page that is `shown`."""
    return _size(np.array(points), density_of(sheet), points[0] * points[1])


def lines_of(page: Any) -> tuple[Line, ...]:
    """Whether they show or not, with boxes in points from the top left."""
    width, height = (max(round(side), 1) for side in page.get_size())
    return text_lines(page, np.eye(3), (width, height))


def texts(file: PdfFile) -> Iterator[tuple[Line, ...]]:
    with decoding(file.path), file.viewed() as document:
        for index in range(len(document)):
            with closing(document[index]) as page:
                yield lines_of(page)


def density_of(sheet: Sheet) -> float:
    return sheet.density or _DENSITY_WITHOUT_IMAGES


def _size(points: Floats, density: float, drawn_area: float) -> tuple[int, int]:
    scale = min(density, (_MOST_PIXELS / max(drawn_area, 1)) ** 0.5)
    width, height = np.rint(points * scale).clip(1, MAX_SIDE_PX).astype(int).tolist()
    return width, height
