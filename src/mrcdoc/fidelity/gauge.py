"""Measure copies of a page against its scan."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Array, Floats, Grey, Mask, Pixels
from mrcdoc.fidelity import vision
from mrcdoc.fidelity.damage import LOST_SHARE, Damage
from mrcdoc.fidelity.screens import screened_cells
from mrcdoc.fidelity.vision import CELL_PX, REACH_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands

_FAINTEST_LEVELS = 2.9
"""RMS of the weakest mark that shows on smooth paper."""
_ABOVE_GRAIN = 3.3
_ROUGHEST_GRAIN_LEVELS = 2.2  # Anything rougher is a picture's texture.
_BESIDE_INK = 0.4  # Of the strength of the writing around; weaker is show-through.
_MARK_CELLS, _AROUND_CELLS = 1.4, 11
_WEAK_SHARE, _MASKING = 0.4, 0.85
"""The error that a faint mark bears, as a share of it, and its power law for stronger ones."""
_HUE_LEVELS = 3.5
_STROKE_SHARE, _STROKE_LEVELS = 0.15, 3
"""Of the contrast nearby, what a hairline or a counter may lose; and more, for noise."""


@dataclass(frozen=True)
class Allowance:
    """Per cell, the RMS errors at which damage is 1."""

    marks: Floats
    hue: Floats

    def loosened(self, looseness: float) -> "Allowance":
        return Allowance(loosened(self.marks, looseness), loosened(self.hue, looseness / 2))


def loosened(levels: Floats, looseness: float) -> Floats:
    """Each unit below 0 halves what is allowed. Above 0, faint marks give way first."""
    if looseness <= 0:
        return levels * np.float32(2**looseness)
    return levels * np.float32(2 ** (looseness / 3)) + np.float32(2**looseness - 1)


class Gauge:
    def __init__(self, scan: Pixels) -> None:
        self.scan, self.half = scan, grids.cell_means(scan, 2)
        self.screened = screened_cells(grids.to_grey(scan))
        energy, luma = _energy(self.half), grids.to_grey(self.half)
        self.strength: Floats = np.sqrt(pooled(energy, _MARK_CELLS))
        side = (_AROUND_CELLS,) * 2
        calmest = cv2.erode(np.sqrt(np.abs(cv2.blur(energy, (2, 2)))), np.ones(side, np.uint8))
        grain = np.minimum(cv2.blur(calmest, side), _ROUGHEST_GRAIN_LEVELS)
        writing = np.sqrt(np.abs(cv2.blur(energy, side)))
        self._faintest: Floats = np.maximum(
            np.maximum(_ABOVE_GRAIN * grain, _BESIDE_INK * writing), _FAINTEST_LEVELS
        )
        self.marked: Mask = (self.strength > self._faintest) & ~self.screened
        self.noticed: Mask = self.strength > np.maximum(_ABOVE_GRAIN * grain, _FAINTEST_LEVELS / 2)
        """Fainter marks too, which are plain enough when they make up words."""
        span = grids.cell_maxima(luma, CELL_PX // 2) - grids.cell_minima(luma, CELL_PX // 2)
        contrast = cv2.dilate(span, np.ones((3, 3), np.uint8))
        self.stroke_allowance: Floats = (
            np.float32(_STROKE_SHARE) * contrast + _STROKE_LEVELS + 3 * grain
        )

    def allowance(self, ground: Pixels | None = None, strokes: Mask | None = None) -> Allowance:
        """`ground` is the half-size page without its ink, whose marks then count by themselves.

        In the cells of `strokes` they count however faint they are beside the ink.
        """
        strength = self.strength
        if ground is not None:
            strength = np.sqrt(pooled(_energy(ground), _MARK_CELLS))
        borne = _WEAK_SHARE * _FAINTEST_LEVELS ** (1 - _MASKING)
        marked = strength > self._faintest
        if strokes is not None:
            marked |= strokes
        marks = borne * np.maximum(strength, _FAINTEST_LEVELS) ** _MASKING
        marks = np.where(marked & ~self.screened, marks, self._faintest)
        return Allowance(
            marks, np.where(self.marked, np.float32(_HUE_LEVELS), np.float32(2 * _HUE_LEVELS))
        )

    def measure(self, copy: Pixels) -> Damage:
        if copy.ndim != self.scan.ndim:
            copy = grids.to_grey(copy) if copy.ndim == 3 else cv2.merge([copy] * 3)

        def in_band(band: Band) -> tuple[Floats, Floats, Grey]:
            shown, cells = copy[band.padded], _reduced(band.inner, CELL_PX)
            before, after = self.half[_reduced(band.padded, 2)], grids.cell_means(shown, 2)
            marks, hue = vision.energies(cv2.subtract(before, after, dtype=cv2.CV_32F))
            return marks[cells], hue[cells], lost_strokes(self.scan[band.padded], shown)[cells]

        marks, hue, strokes = _joined(map_bands(in_band, copy.shape, REACH_PX, CELL_PX))
        allowed = self.allowance()
        error = np.sqrt(pooled(marks, _MARK_CELLS))
        lost_share = error / np.maximum(self.strength, 1)
        # A speck that has become darker is wrong, but it is not lost.
        faded = self.marked & (lost_share > LOST_SHARE)
        rows = grids.grow(np.asarray(faded.any(axis=1, keepdims=True)), 3 * REACH_PX // CELL_PX)
        for start, stop in np.flatnonzero(np.diff(rows[:, 0], prepend=0, append=0)).reshape(-1, 2):
            energy = _energy(grids.cell_means(copy[start * CELL_PX : stop * CELL_PX], 2))
            faded[start:stop] &= pooled(energy, _MARK_CELLS) < self.strength[start:stop] ** 2
        return Damage(
            self.scan.shape[:2],
            self.marked,
            self.strength / self._faintest,
            lost_share,
            faded,
            error / allowed.marks,
            np.sqrt(pooled(hue, _MARK_CELLS)) / allowed.hue,
            strokes / self.stroke_allowance,
        )


def lost_strokes(scan: Pixels, copy: Pixels) -> Grey:
    """Per cell, the most levels that a hairline, a dot, a gap or a counter has lost."""
    before, after = vision.smoothed_luma(scan), vision.smoothed_luma(copy)
    hairlines, gaps = vision.thin_features(before)
    broken = cv2.min(hairlines, cv2.subtract(after, before))
    closed = cv2.min(gaps, cv2.subtract(before, after))
    return grids.cell_maxima(cv2.max(broken, closed), CELL_PX)


def _energy(half: Pixels) -> Floats:
    def in_band(band: Band) -> Floats:
        marks, _ = vision.energies(half[band.padded].astype(np.float32))
        return marks[_reduced(band.inner, CELL_PX // 2)]

    return np.concatenate(
        map_bands(in_band, (len(half), 4 * half.shape[1]), REACH_PX // 2, CELL_PX // 2)
    )


def _reduced(rows: slice, factor: int) -> slice:
    return slice(rows.start // factor, -(-rows.stop // factor))


def _joined(parts: list[tuple[Array, ...]]) -> list[Array]:
    return [np.concatenate(part) for part in zip(*parts, strict=True)]
