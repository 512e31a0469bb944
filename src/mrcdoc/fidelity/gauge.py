"""How large an error each place of a scan bears."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity import vision
from mrcdoc.fidelity.screens import descreened
from mrcdoc.fidelity.vision import CELL_PX, REACH_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.places import places_of
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

_FAINTEST_LEVELS = 2.9
"""RMS of the weakest mark that shows on smooth paper."""
_ABOVE_GRAIN = 3.3
_ROUGHEST_GRAIN_LEVELS = 2.2  # Anything rougher is a picture's texture.
_BESIDE_INK = 0.4  # Of the strength of the ink around, which hides errors in its ground.
_MARK_CELLS, _AROUND_CELLS = 1.4, 11
_WEAK_SHARE, _MASKING = 0.4, 0.85
"""The error that a faint mark bears, as a share of it, and its power law for stronger ones."""
_BORNE_LEVELS = {"line": 1.5, "picture": 2.0, "tint": 4.0, "paper": 5.0, "surround": 12.0}
"""The RMS error that each kind of content bears, however smooth it is."""
_BARE = 1.5  # Paper and surround bear this many times what a mark of their strength would.
_HUE_LEVELS = 3.5
_FINE_WEIGHT = 0.8
_ALTERED_SHARE, _ALTERED_LEVELS = 0.22, 12
"""A change is plain from this share of the contrast nearby, plus these."""


@dataclass(frozen=True)
class Allowance:
    """Per cell, the RMS errors at which damage is 1."""

    marks: Floats
    hue: Floats

    def loosened(self, looseness: Floats | float) -> "Allowance":
        return Allowance(
            self.marks * np.exp2(looseness, dtype=np.float32),
            self.hue * np.exp2(looseness / 2, dtype=np.float32),
        )


class Gauge:
    def __init__(self, scan: Pixels, content: Content | None = None) -> None:
        """A scan that comes with its `content` has been through here, and has no screen left."""
        self.scan, self.half, self.grey = scan, grids.cell_means(scan, 2), grids.to_grey(scan)
        self.content = content or Content.of(self.grey, self.half)
        screened = self.content.holds("screen")
        marks = grids.grow(self.content.holds("marks"), 1)
        if not content and (smooth := descreened(scan, screened, marks, CELL_PX)) is not scan:
            self.scan, self.half, self.grey = (
                smooth,
                grids.cell_means(smooth, 2),
                grids.to_grey(smooth),
            )
        energy, luma = _energy(self.half), grids.to_grey(self.half)
        self.strength: Floats = np.sqrt(pooled(energy, _MARK_CELLS))
        side = (_AROUND_CELLS,) * 2
        calmest = cv2.erode(np.sqrt(np.abs(cv2.blur(energy, (2, 2)))), np.ones(side, np.uint8))
        self._grain: Floats = np.minimum(cv2.blur(calmest, side), _ROUGHEST_GRAIN_LEVELS)
        self._around: Floats = np.sqrt(np.abs(cv2.blur(energy, side)))
        self._faintest: Floats = np.maximum(_ABOVE_GRAIN * self._grain, _FAINTEST_LEVELS)
        self.marked: Mask = self.strength > self._faintest
        self.marked &= self.content.holds("marks") | (self.strength > _BESIDE_INK * self._around)
        square = np.ones((5, 5), np.uint8)
        lightest, darkest = (
            cells(luma, CELL_PX // 2) for cells in (grids.cell_maxima, grids.cell_minima)
        )
        contrast = cv2.dilate(lightest, square) - cv2.erode(darkest, square)
        self.plain_change: Floats = np.float32(_ALTERED_SHARE) * contrast + _ALTERED_LEVELS
        # Away from writing and solid ink, what is finer than a full stop is dust.
        self._is_read = grids.grow(self.content.holds("writing") | (lightest < contrast / 2), 1)
        self._is_read &= ~screened

    def allowance(self, ground: Pixels | None = None, shown: Floats | float = 0) -> Allowance:
        """For the ink, or for its `ground`: the half-size page without it.

        `shown` is each cell's chance of writing or lines that the ground has to show.
        """
        strength = (
            self.strength if ground is None else np.sqrt(pooled(_energy(ground), _MARK_CELLS))
        )
        borne = (
            _WEAK_SHARE * _FAINTEST_LEVELS * np.maximum(strength / _FAINTEST_LEVELS, 1) ** _MASKING
        )
        hue = np.where(self.marked, np.float32(_HUE_LEVELS), np.float32(2 * _HUE_LEVELS))
        if ground is None:
            return Allowance(borne, hue)
        kinds = ("picture", "tint", "paper", "surround")
        chances = [getattr(self.content, kind) + 1e-3 for kind in kinds]
        least = sum(chances) / sum(
            c / _BORNE_LEVELS[k] for c, k in zip(chances, kinds, strict=True)
        )
        is_bare = (chances[2] + chances[3]) / sum(chances)
        # A picture's texture is no grain.
        least = np.maximum(least, self._faintest * (1 - chances[0] / sum(chances)))
        rest = np.maximum(borne * (1 + (_BARE - 1) * is_bare), least)
        rest = np.where(
            strength > _BESIDE_INK * self._around,
            rest,
            np.maximum(rest, _BESIDE_INK * self._around * (1 - self.content.picture)),
        )
        return Allowance(rest * (np.maximum(borne, _BORNE_LEVELS["line"]) / rest) ** shown, hue)

    def changes(self, copy: Grey, within: Mask | None = None) -> Floats:
        """Per cell, how plainly some small place is darker or lighter. From 1 it is altered."""

        def in_cells(scan: Grey, other: Grey) -> Grey:
            changed = vision.small_changes(scan, other)
            return np.dstack([grids.cell_maxima(one, CELL_PX) for one in changed])

        def in_band(band: Band) -> Grey:
            levels = in_cells(self.grey[band.padded], copy[band.padded])
            return levels[_reduced(band.inner, CELL_PX)]

        if within is None:
            levels = np.concatenate(map_bands(in_band, copy.shape, CELL_PX, CELL_PX))
        else:
            levels = np.zeros((*within.shape, 2), np.uint8)
            for place in places_of(within, CELL_PX, 1):
                own = in_cells(place.of(self.grey), place.of(copy))
                place.of_cells(levels)[place.cells] = own[place.cells]
        fine = np.float32(_FINE_WEIGHT) * levels[..., 1] * self._is_read
        plainness: Floats = np.maximum(levels[..., 0], fine) / self.plain_change
        return plainness


def _energy(half: Pixels) -> Floats:
    def in_band(band: Band) -> Floats:
        marks = vision.energy(half[band.padded].astype(np.float32))
        return marks[_reduced(band.inner, CELL_PX // 2)]

    return np.concatenate(
        map_bands(in_band, (len(half), 4 * half.shape[1]), REACH_PX // 2, CELL_PX // 2)
    )


def _reduced(rows: slice, factor: int) -> slice:
    return slice(rows.start // factor, -(-rows.stop // factor))
