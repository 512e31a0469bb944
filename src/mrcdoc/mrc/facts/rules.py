"""Find ruled lines by their length, so that a pale one is kept from end to end.

The content map sees only a few words' width at a time, and misses the faintest.
"""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.support.arrays import Grey, Mask

_AVERAGED_PX = 42  # Along a line. Longer would lose one that is skewed by a few degrees.
_SHORTEST_PX, _WIDEST_PX = 300, 10
_MOST_INKED_SHARE = 0.7  # Writing crosses a rule, but a line of text is a ridge of ink alone.


def ruled_cells(depth: Depth, proposal: Mask) -> Mask:
    """(2, rows, columns): those of lines that the proposal mostly lacks, down and across."""
    half = grids.cell_means(depth.levels, 2)
    inked = grids.grow(grids.cells_with_any(proposal, 2), 1)
    # Clipped, so that the writing on a line does not outweigh it.
    half = half.clip(0, min(2 * depth.faintest, 255))
    across = _along_rows(half, inked, depth.faintest / 3)
    down = _along_rows(half.T.copy(), inked.T.copy(), depth.faintest / 3)
    return np.stack([grids.cells_with_any(one, CELL_PX // 2) for one in (down.T.copy(), across)])


def _along_rows(half: Grey, inked: Mask, least_levels: float) -> Mask:
    along, across = (
        np.ones((1, _AVERAGED_PX // 2), np.uint8),
        np.ones((_WIDEST_PX // 2, 1), np.uint8),
    )
    ridges = cv2.morphologyEx(cv2.blur(half, along.shape[::-1]), cv2.MORPH_TOPHAT, across)
    # A line is followed where it fades to half of that depth.
    lines = Components.of(ridges > least_levels / 2)
    _, left, _, right = lines.boxes().T
    is_missed = lines.means(lines.sample(inked)) < _MOST_INKED_SHARE
    is_missed &= lines.means(lines.sample(ridges)) > least_levels
    return lines.only(is_missed & (2 * (right - left) > _SHORTEST_PX)).mask()
