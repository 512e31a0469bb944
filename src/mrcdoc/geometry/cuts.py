"""Have the check look for writing in what a page leaves out of its scan."""

import cv2
import numpy as np

from mrcdoc.check.findings import Findings
from mrcdoc.geometry import planes
from mrcdoc.geometry.moves import Moves
from mrcdoc.geometry.sight import STROKE_PX
from mrcdoc.imaging.grids import CELL_PX, replicate, square
from mrcdoc.support.arrays import Pixels
from mrcdoc.support.model import Box

# Of the shown paper's levels: the least in a ground, and by how much its colours may differ.
_DARKEST_PAPER_SHARE, _HUE_SHARE = 0.7, 0.2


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
    # On a desk every crumb, and the wood's grain, would pass for writing.
    cells = np.atleast_3d(bare[::CELL_PX, ::CELL_PX])
    if len(sample := cells[is_cut[::CELL_PX, ::CELL_PX] == 0]):
        shares = cells / (np.sort(sample, axis=0)[len(sample) // 2] + np.float32(1))
        is_paper = (shares.max(axis=2) > _DARKEST_PAPER_SHARE) & (
            np.ptp(shares, axis=2) < _HUE_SHARE
        )
        is_cut &= replicate(is_paper, CELL_PX, is_cut.shape)
    return Findings.of(scan, cv2.copyTo(bare, is_cut, scan.copy()), ["writing"]).lost_places()
