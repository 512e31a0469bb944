"""Which of a page's images can be taken, by how they are stored and drawn."""

from functools import cached_property
from typing import Any

import numpy as np
import pikepdf

from mrcdoc.optimizer.strips import Mosaic
from mrcdoc.scans.page import MAX_PIXELS, MAX_SIDE_PX
from mrcdoc.scans.pdf import images as pdf_images
from mrcdoc.scans.pdf import marks
from mrcdoc.scans.pdf.masking import FINER, Masking, masking_of
from mrcdoc.scans.pdf.placing import Drawing
from mrcdoc.scans.pdf.streams import filters_of
from mrcdoc.scans.pdf.walk import Content
from mrcdoc.support.pdf_entries import inherited

LAYERED = "it is already layered"
SMALLEST_SCAN_PIXELS = 40_000
_SMALLEST_BYTES = 300
_CAPTION_BYTES = 300  # More visible text than a scanner's footer makes a page a typed one.
_MANY_MASKS, _BACKGROUND_DPI = 3, 170
_LOSSY_FILTERS = {"/DCTDecode", "/JPXDecode"}


def may_be_a_scan(image: Any) -> bool:
    return bool(image.get("/Width", 0) * image.get("/Height", 0) >= SMALLEST_SCAN_PIXELS)


class Chooser:
    """For one page."""

    def __init__(self, page: Any, content: Content) -> None:
        self._page, self._drawings = page, content.drawings
        self.is_typed = content.visible_text_bytes > _CAPTION_BYTES
        self.user_unit = float(page.get("/UserUnit", 1))

    def objection(self, whole: Mosaic, stored_bytes: int) -> str:
        """Empty if there is none."""
        image, pixels = whole.drawings[0].image, whole.width * whole.height
        if marks.scan_size(image):
            return LAYERED
        if any("/JBIG2Decode" in filters_of(drawing.image) for drawing in whole.drawings):
            return "it is JBIG2 already"
        if max(whole.width, whole.height) > MAX_SIDE_PX or pixels > MAX_PIXELS:
            return "it is past the limit on a page's size"
        if stored_bytes < _SMALLEST_BYTES:
            return "it is too small to shrink"
        if pdf_images.is_bilevel(image):
            return pdf_images.TRANSPARENT * isinstance(image.get("/Mask"), pikepdf.Array)
        if (is_layer := self.is_layer(whole)) and not self._is_lossless_layer(whole):
            return LAYERED
        if self.masking(whole.drawings[0]) is Masking.UNKNOWN or image.get("/SMaskInData", 0):
            return pdf_images.TRANSPARENT
        if "/Alternates" in image or "/OPI" in image:
            return "it stands in for another image"
        try:
            pdf_images.Colours.of(image)
        except pdf_images.UnsupportedError as error:
            return str(error)
        return "it is too small to be a scan" * (pixels < SMALLEST_SCAN_PIXELS and not is_layer)

    def masking(self, drawing: Drawing) -> Masking:
        return self._maskings[drawing.holder, drawing.number]

    def is_layer(self, whole: Mosaic) -> bool:
        """Whether it is the ink's or the paper's colour in a scan that is layered already."""
        if pdf_images.is_bilevel(whole.drawings[0].image):
            return False
        return self.masking(whole.drawings[0]) is Masking.INK or self._lies_under_ink(whole)

    @cached_property
    def _maskings(self) -> dict[object, Masking]:
        images = {(drawing.holder, drawing.number): drawing.image for drawing in self._drawings}
        return {key: masking_of(image) for key, image in images.items()}

    @cached_property
    def _inks(self) -> list[Drawing]:
        return [drawing for drawing in self._drawings if self.masking(drawing) is Masking.INK]

    def _is_lossless_layer(self, whole: Mosaic) -> bool:
        """Of a scanned page. A logo or a signature can be stored in the same way."""
        left, bottom, right, top = map(
            float, inherited(self._page, "/MediaBox") or (0, 0, 612, 792)
        )
        fills_page = whole.area() >= abs((right - left) * (top - bottom)) / 2
        is_lossy = any(_LOSSY_FILTERS & set(filters_of(d.image)) for d in whole.drawings)
        return fills_page and not (is_lossy or self.is_typed)

    def _lies_under_ink(self, whole: Mosaic) -> bool:
        """Under a mask of its own size; or coarse, and under many small ones that are finer."""
        own, weight = whole.bounds(), 0.0
        inks = [drawing for drawing in self._inks if drawing is not whole.drawings[0]]
        may_be_ground = len(inks) >= _MANY_MASKS and 72 * whole.density() < _BACKGROUND_DPI
        for drawing in inks:
            overlap = float(np.diff(drawing.bounds().clip(*own), axis=0).prod())
            ratio = Mosaic.of_one(drawing).density() / whole.density()
            # A coarser stencil is a watermark.
            is_ink = ratio * FINER > 1 or drawing.image.get("/ImageMask") is not True
            weight += overlap * is_ink * (10 if may_be_ground and ratio > FINER else 1)
        return weight > whole.area() / 2
