"""Masks at twice the scan's resolution, for type whose hairlines and counters need it."""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.support.arrays import Grey, Mask

_REDRAWN_PX = 3  # From the proposal. It reaches a missed hairline, and not the next letter.
_THICK_RADIUS_PX = 3
_INK_FROM = (
    85  # Of 255. At even odds the strokes are lighter than the scan's, and pencil breaks up.
)
_BOLDER = np.interp(np.arange(256), (0, _INK_FROM, 255), (0, 127, 255)).astype(np.uint8)


def doubled(mask: Mask, depth: Depth) -> Grey:
    """The probability of ink, 0-255. The network redraws what was proposed, and adds nothing."""
    from mrcdoc.segment.learned.strokes import fine_probability

    # Thick strokes are only enlarged, since the network would take their texture for detail.
    thick = grids.grow(grids.shrink(mask, _THICK_RADIUS_PX), _THICK_RADIUS_PX + 2)
    fine = cv2.LUT(fine_probability(depth.levels.astype(np.float32), mask & ~thick), _BOLDER)
    fine *= grids.replicate(grids.grow(mask, _REDRAWN_PX), 2, fine.shape)
    enlarged = grids.interpolate(grids.share_of(mask, 1), 2, fine.shape)
    return np.where(grids.replicate(thick, 2, fine.shape), enlarged, fine)
