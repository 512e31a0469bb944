"""Where a copy of a page has lost marks that a reader could see in the scan.

Both are band-passed at the scale of strokes and compared in overlapping windows.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Grey, Mask
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.model import Box

CELL_PX = 16
MARK_LEVELS = 5.0
"""Band-passed RMS above which a window holds a visible mark."""
SMEARED_BELOW = 0.75
"""Correlation with the scan under which that mark is hard to read."""
_LOST_BELOW = 0.5
_FAINT_GAIN = 2.5
_FADED_BELOW, _GONE_BELOW = 0.5, 0.25  # Shares of a watched mark's contrast.


@dataclass(frozen=True)
class Smear:
    """One value per cell, for the window of 2×2 cells that starts there."""

    strength: Floats
    correlation: Floats
    kept: Floats
    """The least share of its contrast that a watched mark in the cell has kept."""

    def smeared(self, margin: float = 0.0) -> Mask:
        return (self.strength > MARK_LEVELS * (1 - margin)) & (
            self.correlation < SMEARED_BELOW + margin
        )

    def illegible(self) -> Mask:
        return (self.strength > MARK_LEVELS) & (self.correlation < _LOST_BELOW)

    def lost(self) -> Mask:
        return self.illegible() | (self.kept < _GONE_BELOW)

    def faded(self) -> Mask:
        return self.kept < _FADED_BELOW

    def percent(self, among: Mask | None = None) -> float:
        """Smeared windows, optionally only those in `among`, as a share of all marked ones."""
        smeared = self.smeared() if among is None else self.smeared() & among
        return 100 * int(smeared.sum()) / max(int((self.strength > MARK_LEVELS).sum()), 1)

    def places(self, windows: Mask, shape: tuple[int, ...]) -> list[Box]:
        """Boxes around groups of those windows, the worst first."""
        groups = Components.of(covered_cells(windows))
        harm = groups.sums(groups.sample(windows * self.strength * (1 - self.correlation)))
        boxes = groups.boxes()[np.argsort(-harm, kind="stable")] * CELL_PX
        return [
            (left, top, min(right, shape[1]), min(bottom, shape[0]))
            for top, left, bottom, right in boxes.tolist()
        ]


def covered_cells(windows: Mask) -> Mask:
    return cv2.dilate(windows.view(np.uint8), np.ones((2, 2), np.uint8)).view(np.bool_)


class SmearGauge:
    """Measures copies against one scan."""

    def __init__(
        self, scan: Grey, faint: Mask | None = None, watched: Components | None = None
    ) -> None:
        """In the `faint` windows the writing itself is weak, so weaker marks count.

        The `watched` marks are measured one by one, since darker ink may dominate their windows.
        """
        self._watched = watched or Components.none(scan.shape)
        self._gain = 1.0 if faint is None else np.where(faint, _FAINT_GAIN, 1.0)
        self._band = _band_pass(scan)
        self._energy = _window_means(self._band * self._band)

    def measure(self, copy: Grey) -> Smear:
        band = _band_pass(copy)
        shared, energy = _window_means(band * self._band), _window_means(band * band)
        spread = np.sqrt(np.abs(self._energy * energy) + 1e-3)
        return Smear(self._gain * np.sqrt(np.abs(self._energy)), shared / spread, self._kept(band))

    def _kept(self, band: Floats) -> Floats:
        marks, kept = self._watched, np.ones(self._energy.shape, np.float32)
        # Only where the scan is darker than its surroundings.
        before, after = (
            np.minimum(marks.sample_cells(self._band, 2), 0),
            marks.sample_cells(band, 2),
        )
        shares = (marks.sums(before * after) + 1) / (marks.sums(before * before) + 1)
        rows, columns = marks.coordinates()
        np.minimum.at(kept, (rows // CELL_PX, columns // CELL_PX), shares[marks.labels])
        return kept


def _band_pass(grey: Grey) -> Floats:
    """Gaussians of 1 and 2.5 pixels, subtracted, at every second pixel."""
    fine = cv2.pyrDown(grey).astype(np.float32)
    fine -= cv2.GaussianBlur(fine, (7, 7), 1.15)
    return fine


def _window_means(values: Floats) -> Floats:
    padded = grids.pad_to_multiple(values, CELL_PX // 2, cv2.BORDER_CONSTANT)
    cells = grids.cell_means(padded, CELL_PX // 2)
    return cv2.blur(cells, (2, 2), anchor=(0, 0), borderType=cv2.BORDER_CONSTANT)
