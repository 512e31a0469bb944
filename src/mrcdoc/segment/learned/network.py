"""The learned segmenter. docs/learned.md is its model card."""

import cv2
import numpy as np

from mrcdoc.imaging.grids import grid_shape, pad_to_multiple
from mrcdoc.imaging.networks import Network
from mrcdoc.segment.learned.features import LEVELS_PER_UNIT, features, measure_tones
from mrcdoc.segment.learned.runtime import STRIDE_PX, probabilities
from mrcdoc.segment.result import Segmentation
from mrcdoc.support.arrays import Grey, Pixels

HALO_PX = 96
"""As far as the network can see, so a tile's core is what the whole page would give."""
TILE_PX = 608


def learned(pixels: Pixels) -> Segmentation:
    confidence = ink_probability(pixels)
    return Segmentation(confidence > 127, confidence, stages={"confidence": lambda: ~confidence})


def ink_probability(pixels: Pixels, tile_px: int = TILE_PX) -> Grey:
    padded = pad_to_multiple(pixels, STRIDE_PX, cv2.BORDER_REFLECT)
    tones = measure_tones(padded)
    found = probabilities(
        Network(__name__, "inknet.onnx", 128, LEVELS_PER_UNIT),
        np.ones(grid_shape(padded.shape, STRIDE_PX), np.bool_),
        lambda at: features(padded, tones, *at),
        tile_px,
        HALO_PX,
    )
    return np.ascontiguousarray(found[: pixels.shape[0], : pixels.shape[1]])
