"""Masks at twice the scan's resolution, for type whose hairlines and counters need it."""

import cv2
import numpy as np

from mrcdoc.fidelity.vision import CELL_PX
from mrcdoc.imaging import grids
from mrcdoc.mrc.layout.depth import Depth
from mrcdoc.support.arrays import Grey, Mask

_REDRAWN_PX = 3  # From the proposal. It reaches a missed hairline, and not the next letter.
_PALEST_PART = 6  # Of the ink beside it. It would sharpen show-through into dots.
_THICK = np.ones((7, 7), np.uint8)


def doubled(mask: Mask, depth: Depth) -> Grey:
    """The probability of ink, 0-255. The network redraws what was proposed, and adds nothing."""
    from mrcdoc.segment.learned.strokes import fine_probability

    # Thick strokes need no restoring, and the network would take their texture for detail.
    thick = grids.grow(cv2.erode(mask.view(np.uint8), _THICK).view(np.bool_), 5)
    fine = fine_probability(depth.levels.astype(np.float32), mask & ~thick)
    palest = grids.replicate(depth.of_ink_around(1) // _PALEST_PART, CELL_PX, mask.shape)
    fine *= grids.replicate(grids.grow(mask, _REDRAWN_PX) & (depth.levels > palest), 2, fine.shape)
    enlarged = grids.interpolate(np.negative(mask.view(np.uint8)), 2, fine.shape)
    return cv2.copyTo(enlarged, grids.replicate(thick, 2, fine.shape).view(np.uint8), fine)
