"""Each colour layer, as its quality asks or as a budget allows."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mrcdoc.codecs.drafts import Draft, LayerCodec, flat_draft
from mrcdoc.errors import BudgetError
from mrcdoc.fidelity import vision
from mrcdoc.imaging import grids
from mrcdoc.imaging.layer_grid import COARSEST, stretch
from mrcdoc.mrc.layers.targets import Target, Targets
from mrcdoc.mrc.layers.trial import Trial
from mrcdoc.mrc.plan import INK_CELL_PX
from mrcdoc.support.arrays import Pixels
from mrcdoc.support.model import BLACK, WHITE, Colour, Layer

# Past these, a finer grid makes better use of a budget.
_INK_BITS_PER_CELL, _PAPER_BITS_PER_CELL = 1.3, 0.15
_GRIDS = (12, 8, 6, 4, 2, 1)
_SPENT_SHARE = 0.9  # Of a budget. If a grid uses less, the next finer one is tried.
# One colour replaces the foreground if it passes the allowed error in only this share of the
# inked cells, and nowhere by this ratio.
_MISCOLOURED_SHARE, _WORST_ERROR_RATIO = 0.05, 2


@dataclass(frozen=True)
class Budgets:
    """Caps in bytes; a layer without one is driven by quality."""

    foreground: int | None = None
    background: int | None = None
    are_spent: bool = True
    """Or else a layer takes no more of its cap than its quality asks for."""


@dataclass(frozen=True)
class Search:
    targets: Targets
    codec: LayerCodec
    stretches_foreground: bool
    budgets: Budgets

    def ink(self) -> Draft | Colour:
        if not self.targets.layout.mask.any():
            return BLACK
        return self._layer(self._ink_by_quality, self._ink_within, self.budgets.foreground)

    def paper(self) -> Draft | Colour:
        layer = self._layer(self._paper_by_quality, self._paper_within, self.budgets.background)
        if (cap := self.budgets.background) is not None and (size := _size(layer)) > cap:
            error = BudgetError(
                f"the paper's colour alone takes {size} bytes, and --qbg allows {cap}"
            )
            error.smallest_bytes = size
            raise error
        return layer

    def decoded(self, layer: Draft | Colour, is_ink: bool) -> tuple[Pixels, int]:
        """Its pixels and its reduction."""
        scan = self.targets.gauge.scan
        if isinstance(layer, tuple):
            return self.filled(layer, COARSEST), COARSEST
        if is_ink and self.stretches_foreground:
            return stretch(layer.pixels(), layer.reduction, scan.shape, undo=True), layer.reduction
        return layer.pixels(), layer.reduction

    def filled(self, colour: Colour, reduction: int) -> Pixels:
        scan = self.targets.gauge.scan
        shape = (*grids.grid_shape(scan.shape, reduction), *scan.shape[2:])
        return np.full(shape, colour if scan.ndim == 3 else colour[0], np.uint8)

    def coded(self, layer: Draft | Colour) -> Layer | Colour:
        if isinstance(layer, tuple):
            return layer
        return layer.at(layer.reduction * self.targets.layout.scale).layer()

    def _layer(
        self,
        by_quality: Callable[[], Draft | Colour],
        within: Callable[[int], Draft | Colour],
        cap: int | None,
    ) -> Draft | Colour:
        if self.targets.plan.is_flat:
            return within(0)
        if cap is not None and self.budgets.are_spent:
            return within(cap)
        layer = by_quality()
        return layer if cap is None or _size(layer) <= cap else within(cap)

    def _ink_by_quality(self) -> Draft | Colour:
        target, ink = self.targets.ink()
        if _has_one_colour(target, ink.colour()):
            return ink.colour()
        return self._ink_trial(target).at(0)

    def _ink_within(self, budget: int) -> Draft | Colour:
        inked = np.count_nonzero(grids.cell_maxima(self.targets.cover, INK_CELL_PX))
        usual = INK_CELL_PX * (_INK_BITS_PER_CELL * inked / max(8 * budget, 1)) ** 0.6
        draft = self._within(lambda grid: self._ink_trial(self.targets.ink(grid)[0]), usual, budget)
        return draft or self.targets.ink(COARSEST)[1].colour()

    def _within(self, trial: Callable[[int], Trial], coarsest: float, budget: int) -> Draft | None:
        """On the coarsest grid that puts the budget to use; None if none is coarse enough."""
        finest = self.targets.plan.finest_cell_px
        grid, *finer = [r for r in _GRIDS if finest <= r <= max(coarsest, finest)]
        best = trial(grid).within(budget)
        if best.size() > budget:
            # Every block takes some bits, above all in JPEG.
            while best.size() > budget and grid < COARSEST:
                grid = min(2 * grid, COARSEST)
                best = trial(grid).within(budget)
        elif finer and best.size() < _SPENT_SHARE * budget:
            other = trial(finer[0]).within(budget)
            best = other if best.size() < other.size() <= budget else best
        return best if best.size() <= budget else None

    def _ink_trial(self, target: Target) -> Trial:
        if self.stretches_foreground:
            image = stretch(target.image, target.reduction, self.targets.cover.shape)
            target = replace(target, image=image)
        return Trial(self.codec, target)

    def _paper_by_quality(self) -> Draft | Colour:
        target = self.targets.paper()
        return WHITE if _is_white(target) else Trial(self.codec, target).at(0)

    def _paper_within(self, budget: int) -> Draft | Colour:
        target = self.targets.paper(COARSEST)
        if _is_white(target) and _is_white(self.targets.paper(2)):
            return WHITE
        usual = (_PAPER_BITS_PER_CELL * self.targets.cover.size / max(8 * budget, 1)) ** 0.5
        if draft := self._within(lambda r: Trial(self.codec, self.targets.paper(r)), usual, budget):
            return draft
        plain = np.full(target.image.shape, target.image.mean(axis=(0, 1)), np.uint8)
        return flat_draft(self.codec, plain).at(target.reduction)


def _size(layer: Draft | Colour) -> int:
    return 0 if isinstance(layer, tuple) else layer.size()


def _is_white(target: Target) -> bool:
    return bool(target.image.min() >= 253)


def _has_one_colour(target: Target, colour: Colour) -> bool:
    weights = target.weights()
    cells = cv2.resize(target.image, weights.luma.shape[::-1], interpolation=cv2.INTER_AREA)
    luma, chroma = vision.luma_and_chroma(cells - np.array(colour[: cells[0, 0].size], np.float32))
    damage = vision.pooled(np.square(luma * weights.luma) + np.square(chroma * weights.chroma), 1)
    is_rare = (damage > 1).sum() <= _MISCOLOURED_SHARE * (target.shown > 0.1).sum()
    return bool(is_rare and damage.max() < _WORST_ERROR_RATIO**2)
