"""What each layer should show, on which grid, and how much an error in it matters."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Grey, Mask, Pixels
from mrcdoc.fidelity.gauge import Allowance, Gauge, loosened
from mrcdoc.fidelity.vision import CELL_PX
from mrcdoc.imaging import grids
from mrcdoc.imaging.layer_grid import COARSEST, legal_reduction, reduce_to_layer
from mrcdoc.mrc.layers import paper
from mrcdoc.mrc.layers.cleaning import cleaned
from mrcdoc.mrc.layers.ink import Ink
from mrcdoc.mrc.layers.lettering import Lettering
from mrcdoc.mrc.layers.thinning import Weights
from mrcdoc.mrc.layout.choice import Layout
from mrcdoc.mrc.layout.depth import Depth
from mrcdoc.mrc.quality import MOST_FULL_PIXELS

_ALWAYS_FULL_PIXELS = 1_000_000  # So small a page is seen magnified.
_THIN_CELLS = 60  # A line of small print.
_INK_REDUCTION = 4
_HUE_CARE = 2.5  # A level of chroma against one of luma, in a coefficient.


@dataclass(frozen=True)
class Target:
    image: Pixels
    reduction: int
    """In the scan's pixels."""
    allowance: Allowance
    shown: Floats
    """Per cell, how much of an error in the layer shows on the page."""
    strokes: Floats | None = None
    """See `Lettering.thresholds`. Only the background has it."""

    def weights(self, looseness: float, care: Floats | float = 1) -> Weights:
        allowed, shown = self.allowance.loosened(looseness), self.shown * care
        chroma = np.maximum(_HUE_CARE / allowed.marks, 1 / allowed.hue)
        strokes = None
        if self.strokes is not None:
            strokes = care / loosened(self.strokes, looseness)
        return Weights(shown / allowed.marks, shown * chroma, strokes)


@dataclass(frozen=True)
class Targets:
    gauge: Gauge
    depth: Depth
    layout: Layout
    is_cleaned: bool = False

    def paper(self, reduction: int | None = None) -> Target:
        reduction = self._legal(reduction or self._paper_reduction)
        image = self._half_paper if reduction == 2 else self._without_ink(reduction)
        image = paper.sharpened(image) if reduction > 1 else image
        if self.is_cleaned:
            image = cleaned(image, reduction, self.lettering)
        shown = np.sqrt(1 - grids.cell_means(self.cover, CELL_PX) / np.float32(256))
        allowance = self.gauge.allowance(self._half_paper, self.lettering.writing)
        return Target(image, reduction, allowance, shown, self.lettering.thresholds)

    def ink(self, reduction: int | None = None) -> tuple[Target, Ink]:
        reduction = self._legal(reduction or _INK_REDUCTION)
        if reduction % 2:
            ink = Ink.of(self.gauge.scan, self._without_ink(1), self.cover, reduction)
        else:
            scan, cover = (reduce_to_layer(image, 2) for image in (self.gauge.scan, self.cover))
            ink = Ink.of(scan, self._half_paper, cover, reduction // 2)
        cells = self.gauge.marked.shape[::-1]
        shown = np.sqrt(cv2.resize(ink.weights, cells, interpolation=cv2.INTER_AREA))
        return Target(ink.image(), reduction, self.gauge.allowance(), shown), ink

    @property
    def finest_reduction(self) -> int:
        return 1 if self.cover.size <= MOST_FULL_PIXELS else 2

    @cached_property
    def cover(self) -> Grey:
        return self.layout.cover()

    @cached_property
    def lettering(self) -> Lettering:
        return Lettering.of(self._hidden, self.layout.tiny_type, self.depth, self.gauge)

    @cached_property
    def _hidden(self) -> Mask:
        # The rim's in-between tones would show as a halo, and cost bytes.
        return grids.grow(self.cover > 64, 1)

    @cached_property
    def _half_paper(self) -> Pixels:
        return self._without_ink(2)

    @property
    def _paper_reduction(self) -> int:
        if self.cover.size <= _ALWAYS_FULL_PIXELS:
            return 1
        is_fine = self.finest_reduction == 1 and self.lettering.small_print.sum() > _THIN_CELLS
        return 1 if is_fine else 2

    def _without_ink(self, reduction: int) -> Pixels:
        return paper.without_ink(self.gauge.scan, self._hidden, reduction)

    def _legal(self, reduction: int) -> int:
        return legal_reduction(self.cover.shape, min(reduction, COARSEST // self.layout.scale))
