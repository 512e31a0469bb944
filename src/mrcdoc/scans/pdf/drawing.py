"""Draw a PDF page, and tell by drawing it how much of it is no scan."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from mrcdoc.imaging.grids import grow, to_grey
from mrcdoc.scans.pdf.layout import (
    PlacedImage,
    as_matrix,
    bounds_of,
    objects_of,
    scaling,
    to_shown,
)
from mrcdoc.support.arrays import Floats, Mask, Pixels

_RECTANGLE_POINTS, _WHOLE_PAGE = 5, 0.99
_PREVIEW_PX = 1100
_SEEN_LEVELS = 24
_CAPTION_CHARACTERS, _CAPTION_SHARE = 300, 0.02  # A scanner's footer, or a court's stamp.
_SCAN_DPI = 70  # A coarser picture is decoration.
_OWN_DETAIL = 0.25
"""A page is born-digital if its text and drawings have this share of its images' edges."""


def draw(page: Any, grid: Floats, size: tuple[int, int], hard_edges: bool = False) -> Pixels:
    bitmap = pdfium.PdfBitmap.new_native(*size, raw.FPDFBitmap_BGR, rev_byteorder=True)
    bitmap.fill_rect((255, 255, 255, 255), 0, 0, *size)
    flags = raw.FPDF_ANNOT | raw.FPDF_REVERSE_BYTE_ORDER
    if hard_edges:
        flags |= raw.FPDF_RENDER_NO_SMOOTHTEXT | raw.FPDF_RENDER_NO_SMOOTHIMAGE
        flags |= raw.FPDF_RENDER_NO_SMOOTHPATH
    raw.FPDF_RenderPageBitmapWithMatrix(
        bitmap, page, as_matrix(grid).to_raw(), raw.FS_RECTF(0, 0, *size), flags
    )
    pixels = np.array(bitmap.to_numpy())
    bitmap.close()
    return pixels


@dataclass(frozen=True)
class Vectors:
    """The text and drawings that really show: not hidden, white, covered or cropped away."""

    are_visible: bool = False
    are_the_page: bool = False


def visible_vectors(page: Any, images: list[PlacedImage], inch: float) -> Vectors:
    items = [
        item
        for item in objects_of(page)
        if item.type != raw.FPDF_PAGEOBJ_IMAGE
        and not (
            item.type == raw.FPDF_PAGEOBJ_TEXT
            and raw.FPDFTextObj_GetTextRenderMode(item) == raw.FPDF_TEXTRENDERMODE_INVISIBLE
        )
    ]
    # A colour under the whole page is the paper of a layered scan, and stays in both pictures.
    has_paper = bool(images and items) and _is_the_paper(items[0], page)
    if not (items := items[has_paper:]):
        return Vectors()
    scale = _PREVIEW_PX / max(page.get_size())
    grid = scaling(np.full(2, scale), np.zeros(2))
    width, height = (max(round(side * scale), 1) for side in page.get_size())
    whole = draw(page, grid, (width, height))
    for item in items:
        raw.FPDFPageObj_SetIsActive(item, False)
    bare = draw(page, grid, (width, height))
    for item in items:
        raw.FPDFPageObj_SetIsActive(item, True)
    changed = cv2.absdiff(whole, bare).max(axis=2) > _SEEN_LEVELS
    own, scanned = _edges(whole) & grow(changed, 1), _edges(bare)
    if not own.any():
        return Vectors(bool(changed.any()), bool(changed.any()) and not images)
    covered = sum(i.shown_area for i in images if (i.pixels / i.lengths).max() * inch >= _SCAN_DPI)
    is_caption = (
        covered * scale**2 > 0.5 * width * height
        and own.mean() < _CAPTION_SHARE
        and _characters_in(page, changed, grid) <= _CAPTION_CHARACTERS
    )
    return Vectors(True, not is_caption and bool(own.sum() > _OWN_DETAIL * scanned.sum()))


def _is_the_paper(item: Any, page: Any) -> bool:
    if item.type != raw.FPDF_PAGEOBJ_PATH or raw.FPDFPath_CountSegments(item) > _RECTANGLE_POINTS:
        return False
    left, bottom, right, top = item.get_bounds()
    return bool((right - left) * (top - bottom) > _WHOLE_PAGE * np.prod(page.get_size()))


def _edges(pixels: Pixels) -> Mask:
    spread = cv2.morphologyEx(to_grey(pixels), cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    return spread > _SEEN_LEVELS


def _characters_in(page: Any, changed: Mask, grid: Floats) -> int:
    text, to_pixels, count = page.get_textpage(), to_shown(page) @ grid, 0
    for index in range(text.count_chars()):
        (left, top), (right, bottom) = bounds_of(text.get_charbox(index), to_pixels).clip(0)
        count += bool(changed[int(top) : int(bottom) + 1, int(left) : int(right) + 1].any())
    return count
