"""The stroke network, which draws small type at twice its scan's resolution."""

import cv2
import numpy as np

from mrcdoc.imaging.grids import cells_with_any, grow, pad_to_multiple
from mrcdoc.imaging.networks import Network
from mrcdoc.segment.learned.coverage import INK_LEVELS, PAPER_LEVEL, coverage
from mrcdoc.segment.learned.runtime import STRIDE_PX, probabilities
from mrcdoc.support.arrays import Floats, Grey, Mask

_TILE_PX, _HALO_PX = 512, 16
_REACH_PX = 3


def fine_probability(depth: Floats, wanted: Mask) -> Grey:
    """Of ink, at twice the size of `depth`, at least in and around what is `wanted`."""
    seen = pad_to_multiple(coverage(depth), STRIDE_PX, cv2.BORDER_REFLECT)
    found = probabilities(
        Network(__name__, "strokenet.onnx", PAPER_LEVEL, INK_LEVELS),
        cells_with_any(grow(wanted, _REACH_PX), STRIDE_PX),
        lambda window: seen[window][..., None],
        _TILE_PX,
        _HALO_PX,
        scale=2,
    )
    return np.ascontiguousarray(found[: 2 * depth.shape[0], : 2 * depth.shape[1]])
