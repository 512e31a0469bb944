"""The marks in a piece of a scan, found with no help from the content map."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.fidelity.vision import FAINTEST_LEVELS, TO_OPPONENTS
from mrcdoc.imaging import grids
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats, Mask, Pixels

WINDOW_PX = 124
"""The ground is sought within this."""
_GRID_PX = 4
_PEN_PX = 36  # A median over this window removes writing.
_GRAIN_RATIO = 3  # The faintest mark lies above so many times the grain.
_VOTING_PX = 14  # The Gaussian window that decides whether marks are light or dark.
_PALEST_BROAD_SHARE = 0.08  # Of its ground's level. A paler broad patch is a stain.
_DARKEST_GROUND_LEVELS = 48  # Under a darker shadow, only noise would be magnified.


@dataclass(frozen=True)
class Marks:
    ground: Pixels
    depth: Floats
    """How far each pixel is from the ground, in levels of tone and hue together."""
    is_mostly_hue: Mask
    is_light: Mask
    """Where the marks are lighter than the ground."""
    faintest: float
    """Any less depth is grain."""

    @classmethod
    def of(cls, pixels: Pixels) -> "Marks":
        small, seen = grids.cell_means(pixels, _GRID_PX), cv2.GaussianBlur(pixels, (3, 3), 0.6)
        unwritten = cv2.medianBlur(small, _PEN_PX // _GRID_PX)
        # The gap between two strokes departs from the median too, but less far than they do.
        luma = cv2.subtract(grids.to_grey(small), grids.to_grey(unwritten), dtype=cv2.CV_32F)
        votes = cv2.GaussianBlur(luma**3, (0, 0), _VOTING_PX / _GRID_PX) - FAINTEST_LEVELS**3
        # The inside of a bold dark letter can vote so too, but only over a small area.
        votes = cv2.morphologyEx(votes, cv2.MORPH_OPEN, np.ones((_PEN_PX // _GRID_PX - 2,) * 2))
        # A stamp across text can cover most of a window, so dark marks are closed over.
        square = np.ones((WINDOW_PX // _GRID_PX * 2 // 3,) * 2, np.uint8)
        closed = cv2.morphologyEx(unwritten, cv2.MORPH_CLOSE, square)
        small = cv2.copyTo(unwritten, (votes > 0).view(np.uint8), closed)
        ground = grids.interpolate(cv2.blur(small, (3, 3)), _GRID_PX, pixels.shape)
        is_light = grids.interpolate(votes, _GRID_PX, pixels.shape) > 0
        change = cv2.subtract(seen, ground, dtype=cv2.CV_32F)
        luma, chroma = change, np.zeros(change.shape[:2], np.float32)
        if change.ndim == 3:
            luma, *hues = cv2.split(cv2.transform(change, TO_OPPONENTS))
            chroma = cv2.magnitude(*hues)
        towards_ink = np.where(is_light, luma, -luma)
        depth = np.hypot(towards_ink.clip(0), chroma) * (towards_ink > -chroma)
        grain = at_rank(np.abs(luma - cv2.blur(luma, (9, 9))), 0.5)
        faintest = FAINTEST_LEVELS + _GRAIN_RATIO * grain
        return cls(ground, depth, chroma > 1.5 * towards_ink, is_light, faintest)

    def darkness(self) -> Floats:
        """The depth, as a share of the way to black, or for light marks to white."""
        level = grids.to_grey(self.ground)
        room = np.maximum(np.where(self.is_light, ~level, level), _DARKEST_GROUND_LEVELS)
        return np.asarray(np.minimum(self.depth / room, 1))

    def under(self, width_px: int) -> Floats:
        """The depth of the dark marks that are at least so broad; 0 elsewhere."""
        disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width_px,) * 2)
        level = cv2.morphologyEx(cv2.convertScaleAbs(self.depth), cv2.MORPH_OPEN, disc)
        least = np.maximum(_PALEST_BROAD_SHARE * grids.to_grey(self.ground), self.faintest)
        return np.asarray(level * ((level > least) & ~self.is_light), np.float32)
