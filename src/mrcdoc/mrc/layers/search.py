"""Predict both layers from the scan, check the page that they make, and mend what failed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mrcdoc.errors import BudgetError
from mrcdoc.fidelity import vision
from mrcdoc.fidelity.damage import Damage
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import both
from mrcdoc.imaging.drafts import Draft, LayerCodec, flat_draft
from mrcdoc.imaging.layer_grid import COARSEST, stretch
from mrcdoc.mrc.layers.composing import composed
from mrcdoc.mrc.layers.targets import Target, Targets
from mrcdoc.mrc.layers.trial import Trial
from mrcdoc.support.arrays import Floats, Pixels
from mrcdoc.support.model import BLACK, WHITE, Colour, Layer, coded_bytes

# Past these, a finer grid makes better use of a budget.
_INK_BITS_PER_CELL, _PAPER_BITS_PER_CELL = 1.3, 0.15
_GRIDS, _INK_CELL_PX = (12, 8, 6, 4, 2, 1), 4
_UNSPENT = 0.9
_MAGNIFIED_PIXELS = 700_000
# Damage past which a cell is mended, and the most by which its allowance is then tightened.
_FAILED, _MOST_CARE = 1.8, 1.6
_ALTERED_CARE = 3
_HUE_URGENCY = 0.5  # Much of an error in hue is the mask's, which no layer can mend.
_PLAIN_DAMAGE = 2  # The worst that one ink colour may do, if it is right nearly everywhere.
_WORTH_MENDING_CELLS, _WORTH_MENDING = 12, 0.02  # The second is a share of the marked cells.


@dataclass(frozen=True)
class Budgets:
    """Caps in bytes; a layer without one is driven by quality."""

    foreground: int | None = None
    background: int | None = None
    together: int | None = None
    """For both layers; the background then takes what the foreground leaves."""


@dataclass(frozen=True)
class ColourLayers:
    foreground: Layer | Colour
    background: Layer | Colour
    damage: Damage


@dataclass(frozen=True)
class _Attempt:
    layer: Draft | Colour
    trial: Trial | None = None
    """There when more bytes may be spent."""


@dataclass(frozen=True)
class Search:
    targets: Targets
    codec: LayerCodec
    stretches_foreground: bool = False

    @property
    def looseness(self) -> float:
        """A small image is seen magnified, and its bytes are few anyway."""
        smallness = math.log2(self.targets.cover.size / _MAGNIFIED_PIXELS) / 2.5
        return min(max(smallness, -6), 0)

    def run(self, budgets: Budgets) -> ColourLayers:
        ink = self._ink(budgets.foreground)
        caps = [] if budgets.background is None else [budgets.background]
        if budgets.together is not None:
            ink = _Attempt(ink.layer)
            caps.append(budgets.together - coded_bytes(self._coded(ink.layer)))
        paper = self._paper(min(caps, default=None))
        damage = self._check(ink.layer, paper.layer)
        if (ink.trial or paper.trial) and (care := self._care(damage)) is not None:
            ink, paper = (
                _Attempt(one.trial.at(self.looseness, care)) if one.trial else one
                for one in (ink, paper)
            )
            damage = self._check(ink.layer, paper.layer)
        foreground, background = both(
            lambda: self._coded(ink.layer), lambda: self._coded(paper.layer)
        )
        size, cap = coded_bytes(background), budgets.background
        if cap is not None and size > cap:
            error = BudgetError(
                f"the paper's colour alone takes {size} bytes, and --qbg allows {cap}"
            )
            error.smallest_bytes = size
            raise error
        return ColourLayers(foreground, background, damage)

    def _ink(self, budget: int | None) -> _Attempt:
        if not self.targets.layout.mask.any():
            return _Attempt(BLACK)
        if budget is None:
            target, ink = self.targets.ink()
            if _is_plain(target, ink.colour(), self.looseness):
                return _Attempt(ink.colour())
            trial = self._ink_trial(target)
            return _Attempt(trial.at(self.looseness), trial)
        inked = np.count_nonzero(grids.cell_maxima(self.targets.cover, _INK_CELL_PX))
        usual = _INK_CELL_PX * (_INK_BITS_PER_CELL * inked / max(8 * budget, 1)) ** 0.6
        draft = self._within(lambda grid: self._ink_trial(self.targets.ink(grid)[0]), usual, budget)
        return _Attempt(draft or self.targets.ink(COARSEST)[1].colour())

    def _within(self, trial: Callable[[int], Trial], coarsest: float, budget: int) -> Draft | None:
        """On the coarsest grid that puts the budget to use; None if none is coarse enough."""
        finest = self.targets.finest_reduction
        grid, *finer = [r for r in _GRIDS if finest <= r <= max(coarsest, finest)]
        best = trial(grid).within(budget)
        if best.size() > budget:
            # Every block takes some bits, above all in JPEG.
            while best.size() > budget and grid < COARSEST:
                grid = min(2 * grid, COARSEST)
                best = trial(grid).within(budget)
        elif finer and best.size() < _UNSPENT * budget:
            other = trial(finer[0]).within(budget)
            best = other if best.size() < other.size() <= budget else best
        return best if best.size() <= budget else None

    def _ink_trial(self, target: Target) -> Trial:
        if self.stretches_foreground:
            image = stretch(target.image, target.reduction, self.targets.cover.shape)
            target = replace(target, image=image)
        return Trial(self.codec, target)

    def _paper(self, budget: int | None) -> _Attempt:
        if budget is None:
            target = self.targets.paper()
            if _is_white(target):
                return _Attempt(WHITE)
            trial = Trial(self.codec, target)
            return _Attempt(trial.at(self.looseness), trial)
        target = self.targets.paper(COARSEST)
        if _is_white(target) and _is_white(self.targets.paper(2)):
            return _Attempt(WHITE)
        usual = (_PAPER_BITS_PER_CELL * self.targets.cover.size / max(8 * budget, 1)) ** 0.5
        if draft := self._within(lambda r: Trial(self.codec, self.targets.paper(r)), usual, budget):
            return _Attempt(draft)
        plain = np.full(target.image.shape, target.image.mean(axis=(0, 1)), np.uint8)
        return _Attempt(flat_draft(self.codec, plain).at(target.reduction))

    def _care(self, damage: Damage) -> Floats | None:
        """By how much to tighten each cell; None if too little has failed."""
        quality, is_writing = self.targets.quality, damage.content.holds("writing")
        excess = np.maximum(damage.marks, damage.hue * _HUE_URGENCY) / 2**quality.writing
        failed = damage.marked & is_writing & (excess > _FAILED)
        is_little = failed.sum() < max(_WORTH_MENDING_CELLS, _WORTH_MENDING * damage.marked.sum())
        is_promised = is_writing | (quality.rest <= 0)
        worst = (damage.lost() | (damage.changes > 1)) & is_promised
        if is_little and not worst.any():
            return None
        care = np.where(failed, np.minimum(excess, _MOST_CARE), np.float32(1))
        return np.where(grids.grow(worst, 1), np.float32(_ALTERED_CARE), care)

    def _check(self, ink: Draft | Colour, paper: Draft | Colour) -> Damage:
        cover, (inks, reduction) = self.targets.cover, self._decoded(ink)
        if self.stretches_foreground:
            inks = stretch(inks, reduction, cover.shape, undo=True)
        return self.targets.gauge.measure(composed(cover, inks, reduction, *self._decoded(paper)))

    def _decoded(self, layer: Draft | Colour) -> tuple[Pixels, int]:
        """Its pixels and its reduction."""
        if not isinstance(layer, tuple):
            return layer.pixels(), layer.reduction
        scan = self.targets.gauge.scan
        shape = (*grids.grid_shape(scan.shape, COARSEST), *scan.shape[2:])
        return np.full(shape, layer if scan.ndim == 3 else layer[0], np.uint8), COARSEST

    def _coded(self, layer: Draft | Colour) -> Layer | Colour:
        if isinstance(layer, tuple):
            return layer
        return layer.at(layer.reduction * self.targets.layout.scale).layer()


def _is_white(target: Target) -> bool:
    return bool(target.image.min() >= 253)


def _is_plain(target: Target, colour: Colour, looseness: float) -> bool:
    """One colour shows all of the ink well enough."""
    weights = target.weights(looseness)
    cells = cv2.resize(target.image, weights.luma.shape[::-1], interpolation=cv2.INTER_AREA)
    luma, chroma = vision.luma_and_chroma(cells - np.array(colour[: cells[0, 0].size], np.float32))
    damage = vision.pooled(np.square(luma * weights.luma) + np.square(chroma * weights.chroma), 1)
    return bool(
        damage.max() < _PLAIN_DAMAGE**2 and (damage > 1).sum() <= 0.05 * (target.shown > 0.1).sum()
    )
