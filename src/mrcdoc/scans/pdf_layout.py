"""Where things lie on a PDF page as it is shown, after rotation and cropping."""

import ctypes
import math
from dataclasses import dataclass
from typing import Any

import pypdfium2 as pdfium
import pypdfium2.raw as raw

from mrcdoc.model import Line, Word

Rectangle = tuple[float, float, float, float]
"""Left, top, right, bottom in points, from the top left."""

_PRECISION = 4096
_CAPTION_CHARACTERS = 300


@dataclass(frozen=True)
class PlacedImage:
    bounds: Rectangle
    size: tuple[int, int]
    """Pixels across and down the page."""
    stored_size: tuple[int, int]
    skewed_width: float | None
    """The length of its rows in points, if they are not parallel to a side of the page."""

    @property
    def area(self) -> float:
        return (self.bounds[2] - self.bounds[0]) * (self.bounds[3] - self.bounds[1])


@dataclass(frozen=True)
class Layout:
    images: list[PlacedImage]
    born_digital: bool


def shown(page: Any, left: float, bottom: float, right: float, top: float) -> Rectangle:
    width, height = (round(side * _PRECISION) for side in page.get_size())
    corners = []
    for point in ((left, bottom), (right, top)):
        x, y = ctypes.c_int(), ctypes.c_int()
        raw.FPDF_PageToDevice(page, 0, 0, width, height, 0, *point, x, y)
        corners.append((x.value / _PRECISION, y.value / _PRECISION))
    xs, ys = zip(*corners, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def layout_of(page: Any) -> Layout:
    """A page is a scan if images cover it, or if it shows nothing else."""
    width, height = page.get_size()
    images, drawn, text_on_top = [], False, list[Any]()
    for item in page.get_objects():
        if item.type == raw.FPDF_PAGEOBJ_IMAGE:
            images.append(_place(page, item))
            if images[-1].area > 0.5 * width * height:
                text_on_top = []  # Some OCR programs hide their text under the scan.
        elif item.type == raw.FPDF_PAGEOBJ_TEXT:
            if raw.FPDFTextObj_GetTextRenderMode(item) != raw.FPDF_TEXTRENDERMODE_INVISIBLE:
                drawn = True
                text_on_top.append(item)
        elif item.type != raw.FPDF_PAGEOBJ_FORM:
            drawn = True
    covered = sum(image.area for image in images) > 0.5 * width * height
    characters = 0
    if covered and text_on_top:
        text = page.get_textpage()
        characters = sum(
            raw.FPDFTextObj_GetText(item, text, None, 0) // 2 - 1 for item in text_on_top
        )
    return Layout(images, (drawn and not covered) or characters > _CAPTION_CHARACTERS)


def _place(page: Any, image: Any) -> PlacedImage:
    matrix, form = image.get_matrix(), image.container
    while form is not None:
        matrix, form = matrix.multiply(form.get_matrix()), form.container
    stored = tuple(image.get_px_size())
    turned = (abs(matrix.b) > abs(matrix.a)) != (page.get_rotation() % 180 == 90)
    bounds = shown(page, *matrix.on_rect(0, 0, 1, 1))
    is_skewed = min(abs(matrix.a), abs(matrix.b)) > 1e-4 * max(abs(matrix.a), abs(matrix.b))
    row = math.hypot(matrix.a, matrix.b) if is_skewed else None
    return PlacedImage(bounds, stored[::-1] if turned else stored, stored, row)


def text_lines(page: Any, to_pixels: pdfium.PdfMatrix) -> tuple[Line, ...]:
    text = page.get_textpage()
    lines: list[list[Word]] = [[]]
    letters: list[str] = []
    boxes: list[Rectangle] = []
    count = text.count_chars()
    for index in range(count + 1):
        code = raw.FPDFText_GetUnicode(text, index) if index < count else 0x0A
        # PDFium marks a hyphen at the end of a line with a control code.
        hyphen = code in (0x02, 0xFFFE)
        letter = "-" if hyphen else chr(code) if 0 < code < 0x110000 else " "
        if not letter.isspace():
            letters.append(letter)
            boxes.append(text.get_charbox(index, loose=True))
        if (letter.isspace() or hyphen) and letters:
            left, bottom, right, top = zip(*boxes, strict=True)
            bounds = shown(page, min(left), min(bottom), max(right), max(top))
            x0, y0, x1, y1 = map(round, to_pixels.on_rect(*bounds))
            word = "".join(letters).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
            lines[-1].append(Word(word, (x0, y0, x1, y1)))
            letters, boxes = [], []
        if letter == "\n" or hyphen:
            lines.append([])
    return tuple(tuple(line) for line in lines if line)
