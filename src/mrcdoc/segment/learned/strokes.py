"""The stroke network, which draws small type at twice its scan's resolution."""

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Grey, Mask
from mrcdoc.imaging.grids import pad_to_multiple
from mrcdoc.segment.learned.coverage import coverage
from mrcdoc.segment.learned.runtime import STRIDE_PX, Window, probabilities

_TILE_PX, _HALO_PX = 256, 16


def fine_probability(depth: Floats, wanted: Mask) -> Grey:
    """Of ink, at twice the size of `depth`, at least where it is `wanted`."""
    seen = pad_to_multiple(coverage(depth), STRIDE_PX, cv2.BORDER_REFLECT)

    def features(window: Window) -> Grey | None:
        return np.ascontiguousarray(seen[window][..., None]) if wanted[window].any() else None

    found = probabilities("strokenet.onnx", seen.shape, features, _TILE_PX, _HALO_PX, scale=2)
    return np.ascontiguousarray(found[: 2 * depth.shape[0], : 2 * depth.shape[1]])
