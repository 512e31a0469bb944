"""The stroke network, which draws small type at twice its scan's resolution."""

import cv2
import numpy as np

from mrcdoc.imaging.grids import cells_with_any, grow, pad_to_multiple
from mrcdoc.imaging.networks import Network, probability
from mrcdoc.segment.learned.coverage import INK_LEVELS, PAPER_LEVEL, coverage
from mrcdoc.support.arrays import Floats, Grey, Mask

_HALO_PX = 8  # As far as it sees.
_STRIP_PX, _PIECE_PX = 128, 512
_REACH_PX = 3


def fine_probability(depth: Floats, wanted: Mask) -> Grey:
    """Of ink, at twice the size of `depth`, at least in and around what is `wanted`.

    Strips of the page are laid end to end without their empty parts, and run as one ribbon.
    """
    seen = pad_to_multiple(coverage(depth), _HALO_PX, cv2.BORDER_REFLECT)
    found = np.zeros([2 * side for side in seen.shape], np.uint8)
    seen = np.pad(seen, ((_HALO_PX, _STRIP_PX + _HALO_PX), (_HALO_PX, _HALO_PX)), "reflect")
    if boxes := _boxes(cells_with_any(grow(wanted, _REACH_PX), _HALO_PX)):
        parts = [
            seen[y : y + _STRIP_PX + 2 * _HALO_PX, x : end + 2 * _HALO_PX] for y, x, end in boxes
        ]
        ribbon, start = _along(np.hstack(parts)), 0
        for (y, x, end), part in zip(boxes, parts, strict=True):
            own = found[2 * y : 2 * (y + _STRIP_PX), 2 * x : 2 * end]
            own[:] = ribbon[: len(own), 2 * start : 2 * start + own.shape[1]]
            start += part.shape[1]
    return np.ascontiguousarray(found[: 2 * depth.shape[0], : 2 * depth.shape[1]])


def _boxes(cells: Mask) -> list[tuple[int, int, int]]:
    """The top, left and right, in pixels, of pieces of strips that cover the cells."""
    boxes, bottom = list[tuple[int, int, int]](), 0
    for top in np.flatnonzero(cells.any(axis=1)).tolist():
        if top >= bottom:
            bottom = top + _STRIP_PX // _HALO_PX
            columns = np.flatnonzero(cells[top:bottom].any(axis=0))
            # A gap narrower than two halos is not worth leaving out.
            runs = np.split(_HALO_PX * columns, np.flatnonzero(np.diff(columns) > 3) + 1)
            boxes += [(_HALO_PX * top, int(run[0]), int(run[-1]) + _HALO_PX) for run in runs]
    return boxes


def _along(ribbon: Grey) -> Grey:
    """Without its halo. The pieces have one size, so that the network allocates only once."""
    network, length = Network(__name__, "strokenet.onnx", PAPER_LEVEL, INK_LEVELS), ribbon.shape[1]
    ribbon = np.pad(ribbon, ((0, 0), (0, _PIECE_PX + 2 * _HALO_PX)))[..., None]
    pieces = (ribbon[:, x : x + _PIECE_PX + 2 * _HALO_PX] for x in range(0, length, _PIECE_PX))
    inner = slice(2 * _HALO_PX, -2 * _HALO_PX)
    return np.hstack([probability(network.run(piece)[0, inner, inner]) for piece in pieces])
