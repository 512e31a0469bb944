"""Have the check look for writing in what a page leaves out of its scan."""

import cv2
import numpy as np

from mrcdoc.check.findings import Findings
from mrcdoc.geometry import planes
from mrcdoc.geometry.moves import Moves
from mrcdoc.geometry.sight import STROKE_PX
from mrcdoc.imaging.grids import CELL_PX, square, to_grey
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Pixels
from mrcdoc.support.model import Box

_DARKEST_PAPER_SHARE = 0.7  # Of the level of the paper that is shown.


def cut_writing(scan: Pixels, moves: Moves) -> list[Box]:
    """In the scan's pixels. A spread's other page does not count."""
    shown = planes.mapped(planes.corners_of(*moves.window), np.linalg.inv(moves.forwards()))
    parts = [shown]
    if moves.cut:
        (*inwards, distance), reach = moves.cut, 2 * sum(moves.scan_size)
        normal, along = np.array(inwards), np.array([inwards[1], -inwards[0]])
        parts.append(
            planes.corners_of(-reach, -reach - distance, reach, -distance) @ [along, normal]
        )
    is_cut = planes.outside(parts, moves.scan_size)
    if not is_cut.any():
        return []
    # A closing takes away dark strokes, and leaves the sheet's edge where it is.
    bare = cv2.morphologyEx(scan, cv2.MORPH_CLOSE, square(STROKE_PX))
    luma = to_grey(bare)
    sample = luma[::CELL_PX, ::CELL_PX][is_cut[::CELL_PX, ::CELL_PX] == 0]
    # On a dark desk every crumb would pass for writing.
    is_cut &= luma >= _DARKEST_PAPER_SHARE * (at_rank(sample) if sample.size else 0)
    return Findings.of(scan, cv2.copyTo(bare, is_cut, scan.copy()), ["writing"]).lost_places()
