"""Run the content network over a page, in tiles."""

import numpy as np

from mrcdoc.content import features
from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.networks import Network
from mrcdoc.support.arrays import Floats, Grey, Pixels

# In cells. An A4 page at 300 dpi is one tile, and the network sees little past the halo.
_STRIDE, _TILE, _HALO = 8, 448, 24
_STRIP, _STRIP_HALO = 32, 1
_HALF = CELL_PX // 2


def answers(grey: Grey, half: Pixels) -> Floats:
    """(outputs, rows, columns), before any sigmoid."""
    shape, paper = grids.grid_shape(grey.shape, CELL_PX), features.paper_colour(half)
    found = np.empty((len(features.OUTPUTS), *shape), np.float32)
    for rows in grids.spans(shape[0], _TILE, _STRIDE):
        for columns in grids.spans(shape[1], _TILE, _STRIDE):
            top, left = max(rows.start - _HALO, 0), max(columns.start - _HALO, 0)
            bottom, right = rows.stop + _HALO, columns.stop + _HALO
            seen = features.features(
                grey[CELL_PX * top : CELL_PX * bottom, CELL_PX * left : CELL_PX * right],
                half[_HALF * top : _HALF * bottom, _HALF * left : _HALF * right],
                paper,
            )
            cells = _stem(grids.pad_to_multiple(seen, _HALF * _STRIDE))
            answered = Network(__name__, "contentnet.onnx").run_planes(cells)
            own, inner = (
                found[:, rows, columns],
                answered[:, rows.start - top :, columns.start - left :],
            )
            own[:] = inner[:, : own.shape[1], : own.shape[2]]
    return found


def _stem(seen: Pixels) -> Floats:
    """The layers from pixels to cells would need most of the memory, so they run in strips."""
    network = Network(__name__, "contentstem.onnx", features.ZERO_LEVEL, features.LEVELS_PER_UNIT)
    rows, strips = len(seen) // _HALF, []
    for top in range(0, rows, _STRIP):
        # All of one height, since a new one makes the network allocate again.
        height = min(_STRIP + 2 * _STRIP_HALO, rows)
        first = min(max(top - _STRIP_HALO, 0), rows - height)
        cells = network.run(seen[_HALF * first : _HALF * (first + height)])
        strips.append(cells[:, top - first : top - first + _STRIP])
    return np.concatenate(strips, axis=1)
