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


@dataclass(frozen=True)
class Smear:
    """One value per cell, for the window of 2×2 cells that starts there."""

    strength: Floats
    correlation: Floats

    def smeared(self, margin: float = 0.0) -> Mask:
        return (self.strength > MARK_LEVELS * (1 - margin)) & (
            self.correlation < SMEARED_BELOW + margin
        )

    def lost(self) -> Mask:
        return (self.strength > MARK_LEVELS) & (self.correlation < _LOST_BELOW)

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

    def __init__(self, scan: Grey, faint: Mask | None = None) -> None:
        """In the `faint` windows the writing itself is weak, so weaker marks count."""
        self._gain = 1.0 if faint is None else np.where(faint, _FAINT_GAIN, 1.0)
        self._band = _band_pass(scan)
        self._energy = _window_means(self._band * self._band)

    def measure(self, copy: Grey) -> Smear:
        band = _band_pass(copy)
        shared, energy = _window_means(band * self._band), _window_means(band * band)
        spread = np.sqrt(np.abs(self._energy * energy) + 1e-3)
        return Smear(self._gain * np.sqrt(np.abs(self._energy)), shared / spread)


def _band_pass(grey: Grey) -> Floats:
    """Gaussians of 1 and 2.5 pixels, subtracted, at every second pixel."""
    fine = cv2.pyrDown(grey).astype(np.float32)
    fine -= cv2.GaussianBlur(fine, (7, 7), 1.15)
    return fine


def _window_means(values: Floats) -> Floats:
    padded = grids.pad_to_multiple(values, CELL_PX // 2, cv2.BORDER_CONSTANT)
    cells = grids.cell_means(padded, CELL_PX // 2)
    return cv2.blur(cells, (2, 2), anchor=(0, 0), borderType=cv2.BORDER_CONSTANT)
