"""A foreground without loss, for flat colours that meet within the mask."""

import zlib

import numpy as np

from mrcdoc.support.arrays import Mask, Pixels
from mrcdoc.support.model import Layer

CODEC = "flate"
PREDICTOR = 15
"""PNG's, as a PDF calls them."""


def exact_layer(pixels: Pixels, mask: Mask) -> Layer:
    """Each hidden pixel repeats the one above it, which costs next to nothing."""
    rows = np.where(mask, np.arange(len(mask), dtype=np.int32)[:, None], 0)
    samples = np.atleast_3d(pixels)
    filled = np.take_along_axis(samples, np.maximum.accumulate(rows)[..., None], axis=0)
    steps = np.diff(filled, axis=0, prepend=np.uint8(0)).reshape(len(mask), -1)
    from_above = np.full((len(mask), 1), 2, np.uint8)
    data = zlib.compress(np.hstack([from_above, steps]).tobytes(), 9)
    return Layer(CODEC, data, mask.shape[1], len(mask), samples.shape[2])
