"""How near a page comes to one ink on even paper."""

import cv2
import numpy as np

from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.levels import at_rank
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.support.arrays import Mask

_OTHER_INK_SHARE = 0.3  # Of the usual ink's depth, by which another differs in a channel.
_WORD_CELLS = 5


def other_inks(gauge: Gauge, depth: Depth, inked: Mask) -> Mask:
    """The inked cells whose darkest colour nearby is not the page's usual one."""
    if not inked.any():
        return inked
    darkest = cv2.erode(grids.cell_minima(gauge.half, CELL_PX // 2), grids.square(_WORD_CELLS))
    colours = np.atleast_3d(darkest)[inked].astype(np.int16)
    apart = np.abs(colours - np.median(colours[::7], axis=0)).max(axis=1)
    found = np.zeros_like(inked)
    found[inked] = apart > _OTHER_INK_SHARE * at_rank(depth.of_ink_around(1)[inked])
    return found | inked & depth.is_light
