"""What each layer should show, on which grid, and how much an error in it matters."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from mrcdoc.fidelity.gauge import Allowance, Gauge
from mrcdoc.fidelity.vision import CELL_PX
from mrcdoc.imaging import grids
from mrcdoc.imaging.layer_grid import COARSEST, legal_reduction
from mrcdoc.mrc.layers import paper
from mrcdoc.mrc.layers.ink import INK_REDUCTION, Ink
from mrcdoc.mrc.layers.thinning import Weights
from mrcdoc.mrc.layout.choice import Layout
from mrcdoc.mrc.layout.depth import Depth
from mrcdoc.mrc.layout.letters import FINE_PX
from mrcdoc.mrc.quality import ALWAYS_FULL_PIXELS, MOST_FULL_PIXELS, Quality
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

_PLAIN_LEVELS, _PLAIN_SHARE = 12, 0.02  # With less detail than this, a coarser grid will do.
_SURE = 0.8
_THIN_CELLS = 30  # About three words of small print.
_LEFT_OVER = 0.25  # Of the ink's depth there. What a mask leaves is otherwise its own fringe.
_FAINTEST_LEVELS = 6
_STROKE_SHARE = 0.1  # Of the letters' depth: the largest of their finest coefficients that may go.
_ABOVE_GRAIN, _LEAST = 2, 2
_CARED_CHANCES = (0.25, 0.75)  # From no care to full care.
_STAKE_POWER, _TEXTURE_CELLS = 3, 9
_PLAIN_DETAIL = 1.5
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
    """The largest coefficient of the finest detail that letters can do without, in a background."""
    finest: Mask | None = None
    """See `Weights`."""

    def weights(self, looseness: float) -> Weights:
        allowed, shown = self.allowance.loosened(looseness), self.shown
        chroma = np.maximum(_HUE_CARE / allowed.marks, 1 / allowed.hue)
        strokes = None
        if self.strokes is not None:
            strokes = 1 / (self.strokes * np.float32(2**looseness))
        return Weights(shown / allowed.marks, shown * chroma, strokes, self.finest)


@dataclass(frozen=True)
class Targets:
    gauge: Gauge
    depth: Depth
    layout: Layout
    quality: Quality
    kept: Mask | None = None
    """Cells that count as certain writing, whatever the map says."""
    has_finest_paper: bool = False

    def paper(self, asked: int | None = None) -> Target:
        reduction = self._legal(asked) if asked else self.paper_reduction
        image = self._paper_at(reduction)
        image = paper.sharpened(image) if reduction > 1 else image
        shown = np.sqrt(1 - grids.cell_means(self.cover, CELL_PX) / np.float32(256))
        depths, writing, lines = self._left
        looseness = self.quality.rest + writing * (self.quality.writing - self.quality.rest)
        allowance = self.gauge.allowance(self._half_paper, np.maximum(writing, lines))
        strokes = np.maximum(_STROKE_SHARE * depths, _ABOVE_GRAIN * self.depth.grain) + _LEAST
        sizes = np.maximum(self._letter_px / FINE_PX, 1) ** 1.5
        strokes *= sizes * 2**self.quality.writing / (writing + 1e-3)
        # Whatever the map says, no detail may go whose loss would alter the page.
        plain = _PLAIN_DETAIL * self.gauge.plain_change * 2**self.quality.rest
        strokes = np.minimum(strokes, plain / (1.01 - self.gauge.content.surround))
        is_for_letters = reduction == 1 and not asked and self.cover.size > ALWAYS_FULL_PIXELS
        finest = grids.grow(self._small_letters, 1) if is_for_letters else None
        allowance = allowance.loosened(looseness)
        return Target(image, reduction, allowance, shown, strokes, finest)

    def ink(self, reduction: int | None = None) -> tuple[Target, Ink]:
        reduction = self._legal(reduction) if reduction else self.ink_reduction
        ink = Ink.on_page(self.gauge.scan, self.cover, reduction, self._paper_at)
        cells = self.gauge.marked.shape[::-1]
        shown = np.sqrt(cv2.resize(ink.weights, cells, interpolation=cv2.INTER_AREA))
        allowance = self.gauge.allowance().loosened(self.quality.writing)
        return Target(ink.image(), reduction, allowance, shown), ink

    @property
    def finest_reduction(self) -> int:
        return 1 if self.cover.size <= MOST_FULL_PIXELS else 2

    @property
    def ink_reduction(self) -> int:
        return self._legal(2 * round(INK_REDUCTION * self.quality.ink_grid / 2))

    @property
    def paper_reduction(self) -> int:
        needed = 1 if self.has_finest_paper else self._needed_reduction
        return self._legal(max(round(needed * self.quality.paper_grid), self.finest_reduction))

    @cached_property
    def cover(self) -> Grey:
        return self.layout.cover()

    @cached_property
    def _left(self) -> tuple[Floats, Floats, Floats]:
        """Per cell, the depth of what the mask leaves; and how surely it is writing, or a line."""
        content, square = self.gauge.content, np.ones((3, 3), np.uint8)
        faintest = _FAINTEST_LEVELS + _ABOVE_GRAIN * self.depth.grain
        shows = self._deepest > np.maximum(_LEFT_OVER * self.depth.of_ink_around(1), faintest)
        writing, lines = (
            cv2.dilate(shows * np.interp(chances, _CARED_CHANCES, (0, 1)).astype("f4"), square)
            for chances in (self._read, content.line)
        )
        if self.kept is not None:
            writing = np.maximum(writing, self.kept)
        return cv2.dilate(self._deepest, square).astype(np.float32), writing, lines

    @cached_property
    def _deepest(self) -> Grey:
        fringe = grids.grow(self.cover > 64, max(round(self.depth.stroke / 2), 2))
        return grids.cell_maxima(self.depth.levels * ~fringe, CELL_PX)

    @cached_property
    def _read(self) -> Floats:
        """The chance of writing, raised by what is at stake: a plain mark needs less of it.

        The map is least sure of small labels on maps, photographs and printed dots.
        """
        content, depths = self.gauge.content, self._deepest
        power: Floats | float = _STAKE_POWER
        if self.cover.size <= ALWAYS_FULL_PIXELS:
            chance = content.marks  # Tiny letters pass for lines, and bytes are few anyway.
        else:
            # Dust on bare paper is plain too, and so is each grain of a rough texture.
            chance = content.writing
            power *= (1 - content.paper - content.surround).clip(0)
            depths = cv2.subtract(depths, cv2.medianBlur(depths, _TEXTURE_CELLS))
        raised = chance * np.maximum(depths / self.gauge.plain_change, 1) ** power
        return np.asarray(raised / (raised + 1 - chance), np.float32)

    @cached_property
    def _hidden(self) -> Mask:
        return paper.hidden_by(self.cover)

    @cached_property
    def _half_paper(self) -> Pixels:
        return self._without_ink(2)

    @cached_property
    def _small_letters(self) -> Mask:
        """In the background."""
        is_left = (self._left[1] > 0.5) & (grids.cell_maxima(self.cover, CELL_PX) == 0)
        small: Mask = is_left & (self._letter_px < FINE_PX)
        return small

    @cached_property
    def _letter_px(self) -> Floats:
        seen = self.gauge.content.letter_px
        return seen if self.layout.letter_px is None else np.minimum(seen, self.layout.letter_px)

    @property
    def _needed_reduction(self) -> int:
        if self.cover.size <= ALWAYS_FULL_PIXELS:
            return 1
        if (self._small_letters & (self._read > _SURE)).sum() > _THIN_CELLS:
            return self.finest_reduction
        depths, writing, lines = self._left
        detail = np.maximum(
            np.maximum(writing, lines) * (depths > _PLAIN_LEVELS), self.gauge.content.picture
        )
        is_plain = self.finest_reduction > 1 and (detail > 0.5).mean() < _PLAIN_SHARE
        return 3 if is_plain else 2

    def _paper_at(self, reduction: int) -> Pixels:
        return self._half_paper if reduction == 2 else self._without_ink(reduction)

    def _without_ink(self, reduction: int) -> Pixels:
        return paper.without_ink(self.gauge.scan, self._hidden, reduction)

    def _legal(self, reduction: int) -> int:
        return legal_reduction(self.cover.shape, min(reduction, COARSEST // self.layout.scale))
