"""Small dark marks on paper, found without a network, so that a lone tick is never cut off."""

import cv2
import numpy as np

from mrcdoc.geometry.edges import Sheet
from mrcdoc.geometry.sight import Sight
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats

_DEPTH_SHARE = 0.14  # Of the ground's level.
_SHORTEST_PX, _LONGEST_PX = 4, 60  # A longer shape is a rule, or a shadow along an edge.
_SLENDERNESS = 6  # So is a thinner one.
_REACH_SHARE = 0.04  # Of the scan: how far an edge that was found may lie within the true one.
_PAPER_SHARES = (0.85, 0.6)  # Of the paper's level: the darkest ground off the sheet, and on it.


def specks_of(sight: Sight, sheet: Sheet) -> Floats:
    """The corners of their boxes, in the scan's pixels."""
    ground = sight.without_strokes
    is_dark = sight.grey < cv2.convertScaleAbs(ground, alpha=1 - _DEPTH_SHARE)
    shapes = Components.of(is_dark)
    if not shapes.count:
        return np.zeros((0, 2))
    (width, length), boxes = shapes.sides().T, sight.step * shapes.boxes()[:, [1, 0, 3, 2]]
    cells = ground[::CELL_PX, ::CELL_PX]
    paper = at_rank(cells[sight.written] if sight.written.any() else cells)
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2
    is_on_sheet = sheet.holds(middles)
    is_mark = shapes.means(shapes.sample(ground)) > paper * np.take(_PAPER_SHARES, is_on_sheet)
    is_mark &= (length >= _SHORTEST_PX) & (length < np.minimum(_LONGEST_PX, _SLENDERNESS * width))
    boxes = boxes[is_mark & sheet.holds(middles, -_REACH_SHARE * max(sight.size))]
    return np.asarray(boxes[:, [0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 2), np.float64)
