"""What each colour layer should show, and how much an error in it matters."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.layer_grid import COARSEST, legal_reduction
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.mrc.facts.writing import likely_writing
from mrcdoc.mrc.layers import paper
from mrcdoc.mrc.layers.ink import Ink
from mrcdoc.mrc.layers.thinning import Weights
from mrcdoc.mrc.mask import Layout
from mrcdoc.mrc.plan import SMALL_LETTER_PX, PagePlan
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels
from mrcdoc.support.lazy import lazy

# What the mask leaves counts as a mark from this share of the depth of the ink beside it.
# Anything paler is the fringe of the masked strokes, or shows through from the other side.
_LEAST_DEPTH_SHARE = 0.3
_STROKE_SHARE = 0.1  # Of the letters' depth: the largest of their finest coefficients that may go.
_LETTER_SIZE_POWER = 1.5  # Larger letters need their finest detail less.
_HUE_LEVELS = 3.2  # The RMS error of chroma that shows even on the strongest mark.
_CHROMA_WEIGHT = 2.5  # A level of chroma against one of luma.


@dataclass(frozen=True)
class Target:
    image: Pixels
    reduction: int
    """In the scan's pixels."""
    allowed: Floats
    """Per cell, as are the rest: the RMS error of luma that it bears, before any loosening."""
    looseness: Floats | float
    shown: Floats
    """How much of an error in the layer shows on the page."""
    strokes: Floats | None = None
    """The largest coefficient of the finest detail that letters can do without, in a background."""
    small_letters: Mask | None = None
    rules: Floats | None = None
    """See `Weights` for both."""

    def weights(self, looseness: float = 0) -> Weights:
        gain = np.exp2(-self.looseness - looseness, dtype=np.float32)
        luma = gain / self.allowed
        # Hue loosens half as fast, since a wrong colour is worse than a soft edge.
        chroma = np.maximum(_CHROMA_WEIGHT * luma, np.sqrt(gain) / _HUE_LEVELS)
        strokes = None if self.strokes is None else gain / self.strokes
        rules = None if self.rules is None else gain * self.rules
        return Weights(self.shown * luma, self.shown * chroma, strokes, self.small_letters, rules)


@dataclass(frozen=True)
class Targets:
    gauge: Gauge
    depth: Depth
    layout: Layout
    plan: PagePlan
    kept: Mask | bool = False
    """Cells that count as certain writing, whatever the map says."""

    def paper(self, cell_px: int | None = None) -> Target:
        plan, reduction = self.plan, self.legal(cell_px or self.plan.paper_cell_px)
        image = self._paper_at(reduction)
        image = paper.sharpened(image) if reduction > 1 else image
        shown = np.sqrt(1 - grids.cell_means(self.cover, CELL_PX) / np.float32(256))
        depths, writing, lines = self._left_by_the_mask
        looseness = plan.other_looseness + writing * (plan.writing_looseness - plan.other_looseness)
        allowed = self.gauge.allowed_in_ground(self._half_paper, np.maximum(writing, lines))
        sizes = np.maximum(self.gauge.content.letter_px / SMALL_LETTER_PX, 1) ** _LETTER_SIZE_POWER
        sizes[plan.coarse] = 1
        strokes = np.maximum(_STROKE_SHARE * depths * sizes, 2 * self.depth.grain) + 2
        strokes /= writing + 1e-3
        small = grids.grow((writing > 0.5) & (sizes == 1), 1) if reduction == 1 else None
        rules = plan.ruled / np.float32(self.depth.faintest) if plan.ruled.any() else None
        return Target(image, reduction, allowed, looseness, shown, strokes, small, rules)

    def ink(self, cell_px: int | None = None) -> tuple[Target, Ink]:
        reduction = self.legal(cell_px or self.plan.ink_cell_px)
        ink = Ink.on_page(self.gauge.scan, self.cover, reduction, self._paper_at)
        allowed = self.gauge.allowed_in_ink
        shown = np.sqrt(cv2.resize(ink.weights, allowed.shape[::-1], interpolation=cv2.INTER_AREA))
        image = ink.without_fringes().image()
        return Target(image, reduction, allowed, self.plan.writing_looseness, shown), ink

    def legal(self, cell_px: int) -> int:
        """The nearest reduction that DjVu can store, and that leaves more than a cell or two."""
        coarsest = min(COARSEST // self.layout.scale, min(self.cover.shape) // CELL_PX + 1)
        return legal_reduction(self.cover.shape, min(cell_px, coarsest))

    @lazy
    def cover(self) -> Grey:
        return self.layout.cover()

    @lazy
    def _left_by_the_mask(self) -> tuple[Floats, Floats, Floats]:
        """Per cell, the depth of what the mask lacks; and how surely it is writing, or a line."""
        depth, content = self.depth, self.gauge.content
        fringe = grids.grow(self.cover > paper.INKED_COVER, max(round(depth.stroke / 2), 2))
        left = depth.levels * ~fringe
        deepest = grids.cell_maxima(left, CELL_PX)
        # Beside ink, a lone dark pixel is stray toner.
        broadest = grids.cell_maxima(cv2.blur(left, (2, 2)), CELL_PX)
        is_mark = broadest > _LEAST_DEPTH_SHARE * depth.of_ink_around(1)
        is_mark &= deepest > depth.faintest
        # Care rises from none at a chance of a quarter to full at three quarters.
        depths, writing, lines = (
            cv2.dilate(plane.astype(np.float32), grids.NEIGHBOURS)
            for plane in (
                deepest,
                is_mark * (2 * likely_writing(self.gauge, deepest) - 0.5).clip(0, 1),
                is_mark * (2 * content.line - 0.5).clip(0, 1),
            )
        )
        writing = np.maximum(writing, lines * self.plan.coarse)
        return depths, np.maximum(writing, self.kept), lines

    @lazy
    def _hidden(self) -> Mask:
        return paper.hidden_by(self.cover)

    @lazy
    def _half_paper(self) -> Pixels:
        return paper.without_ink(self.gauge.scan, self._hidden, 2)

    def _paper_at(self, reduction: int) -> Pixels:
        if reduction == 2:
            return self._half_paper
        return paper.without_ink(self.gauge.scan, self._hidden, reduction)
