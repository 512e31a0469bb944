"""A scan as the geometry sees it. Each view is made when it is first asked for."""

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels
from mrcdoc.support.lazy import lazy

_MOST_PIXELS = 4_500_000  # An A4 page at 300 dpi is halved, and its letters still show.
_THUMBNAIL_PX = 640
STROKE_PX = 15
_SURE_CHANCE = 0.6  # Of writing, pooled over neighbouring cells.


class Sight:
    def __init__(self, scan: Pixels) -> None:
        self.scan, self.size = scan, (scan.shape[1], scan.shape[0])
        self.step = 1
        """The scan's pixels in one of `grey`."""
        while scan.shape[0] * scan.shape[1] > _MOST_PIXELS * self.step**2:
            self.step *= 2

    @lazy
    def _reduced(self) -> Pixels:
        return grids.cell_means(self.scan, self.step) if self.step > 1 else self.scan

    @lazy
    def grey(self) -> Grey:
        return grids.to_grey(self._reduced)

    @lazy
    def without_strokes(self) -> Grey:
        """`grey`, less its dark ones."""
        return cv2.morphologyEx(self.grey, cv2.MORPH_CLOSE, grids.square(STROKE_PX))

    @lazy
    def content(self) -> Content:
        return Content.of(self.grey, grids.cell_means(self._reduced, 2))

    @lazy
    def written(self) -> Mask:
        """The cells that surely hold writing, wherever they lie."""
        return pooled(self.content.writing, 0.8) > _SURE_CHANCE

    @property
    def cell_px(self) -> int:
        return self.step * CELL_PX

    def middles(self, cells: Mask) -> Floats:
        """In the scan's pixels."""
        return np.minimum((np.argwhere(cells)[:, ::-1] + 0.5) * self.cell_px, self.size)

    @lazy
    def thumbnail(self) -> Pixels:
        """In colour."""
        scale = min(_THUMBNAIL_PX / max(self.size), 1)
        size = [max(round(side * scale), 1) for side in self.size]
        small = cv2.resize(self._reduced, size, interpolation=cv2.INTER_AREA)
        return small if small.ndim == 3 else cv2.merge([small] * 3)

    def on_thumbnail(self, cells: Floats | Mask) -> Floats:
        height, width = self.thumbnail.shape[:2]
        return cv2.resize(cells.astype(np.float32), (width, height), interpolation=cv2.INTER_LINEAR)
