"""Run the content network over a page, in tiles."""

from importlib import resources

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Grey, Pixels
from mrcdoc.content import features
from mrcdoc.imaging import grids

CELL_PX = 8
# In cells. An A4 page at 300 dpi is one tile, and the network sees little past the halo.
_STRIDE, _TILE, _HALO = 8, 448, 24
_HALF = CELL_PX // 2


def answers(grey: Grey, half: Pixels) -> Floats:
    """(outputs, rows, columns), before any sigmoid."""
    model = resources.files(__package__).joinpath("contentnet.onnx").read_bytes()
    # A network holds its buffers and serves one thread, so each page loads its own.
    network = cv2.dnn.readNetFromONNX(np.frombuffer(model, np.uint8))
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
            planes = grids.pad_to_multiple(seen, _HALF * _STRIDE).transpose(2, 0, 1)[None]
            planes = planes.astype(np.float32, order="C")
            planes -= features.ZERO_LEVEL
            planes *= 1 / features.LEVELS_PER_UNIT
            network.setInput(planes)
            own = found[:, rows, columns]
            inner = network.forward()[0, :, rows.start - top :, columns.start - left :]
            own[:] = inner[:, : own.shape[1], : own.shape[2]]
    return found
