"""The slope of a page's lines and rules: the angle at which its ink piles up most sharply."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.geometry.planes import mapped
from mrcdoc.geometry.sight import STROKE_PX, Sight
from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats, Mask

MOST_DEGREES, LEAST_DEGREES = 15, 0.1
_COARSE_DEGREES, _FINE_DEGREES = 0.4, 0.04
_POINTS, _COARSE_POINTS, _FEWEST_POINTS = 60_000, 12_000, 200
_BINS, _COARSE_BINS = 1800, 600  # Across the ink's extent.
_EDGE = np.array([1, 3, 3, 2, 0, -2, -3, -3, -1.0])  # A smoothed difference, in half bins.
_GRAIN_LEVELS = 14  # On an empty sheet, grain can pass for faded print.
_CLEAR_RATIO = 2.0  # Of the best angle's sharpness to the median one's.


@dataclass(frozen=True)
class Strokes:
    """A sample of the pixels of writing and rules."""

    points: Floats
    weights: Floats

    @classmethod
    def of(cls, sight: Sight) -> "Strokes":
        grey, content = sight.grey, sight.content
        depth = cv2.subtract(sight.without_strokes, grey)
        if (is_light := content.holds("light") & content.holds("marks")).any():
            light = cv2.morphologyEx(grey, cv2.MORPH_TOPHAT, grids.square(STROKE_PX))
            depth = np.where(grids.replicate(is_light, CELL_PX, grey.shape), light, depth)
        marked = grids.grow(content.holds("marks") & ~content.holds("surround"), 1)
        peaks = grids.cell_maxima(depth, CELL_PX)
        if not marked.any() or (usual := at_rank(peaks[marked], 0.7)) < _GRAIN_LEVELS:
            return cls(np.zeros((0, 2)), np.zeros(0))
        least = np.where(marked, np.maximum(0.4 * peaks, 0.2 * usual), 255).astype(np.uint8)
        found = np.flatnonzero(depth > grids.replicate(least, CELL_PX, grey.shape))
        rng = np.random.default_rng(0)
        found = rng.choice(found, min(len(found), _POINTS), replace=False)
        rows, columns = np.divmod(found, grey.shape[1])
        # Anywhere within its pixel, or the pixels' own rows would pass for level lines.
        points = np.stack([columns, rows], axis=1) + rng.random((len(found), 2))
        return cls(points * sight.step, np.minimum(depth.take(found) / usual, 1))

    def where(self, wanted: Mask) -> "Strokes":
        return Strokes(self.points[wanted], self.weights[wanted])

    def moved(self, matrix: Floats) -> "Strokes":
        return Strokes(mapped(self.points, matrix), self.weights)

    def skew(self) -> tuple[float, float] | None:
        """In degrees clockwise, and how sharp the lines are there. None if there are none."""
        if len(self.points) < _FEWEST_POINTS:
            return None
        angles = np.arange(-MOST_DEGREES - 1, MOST_DEGREES + 1.1, _COARSE_DEGREES)
        coarse = self._sharpness(angles, _COARSE_POINTS, _COARSE_BINS)
        best = int(np.argmax(coarse))
        if coarse[best] < _CLEAR_RATIO * at_rank(coarse) or best in (0, len(angles) - 1):
            return None
        angles = angles[best] + _FINE_DEGREES * np.arange(-12, 13)
        fine = self._sharpness(angles, _POINTS, _BINS)
        # The middle of the peak, which noise moves less than it moves the top.
        excess = np.maximum(fine - (0.7 * fine.max() + 0.3 * fine.min()), 0) + 1e-12
        return float(np.average(angles, weights=excess)), float(fine.max())

    def _sharpness(self, angles: Floats, count: int, bins: int) -> Floats:
        """Of rows and columns together, so that it is the same whichever way up the page is."""
        points, weights = self.points[:count], self.weights[:count]
        points = points - points.mean(axis=0)
        points = (points * (bins / 4 / (np.sqrt(np.square(points).sum(axis=1).mean()) + 1))).T
        reach = np.hypot(*points).max() + 1
        x, y = points.astype(np.float32)
        found = np.zeros(len(angles))
        for index, angle in enumerate(np.radians(angles, dtype=np.float32)):
            cos, sin = np.cos(angle), np.sin(angle)
            for along in (y * cos - x * sin, x * cos + y * sin):
                profile = np.bincount((2 * (along + reach)).astype(np.intp), weights)
                found[index] += np.square(np.convolve(profile, _EDGE)).sum()
        return found
