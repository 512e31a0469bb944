"""The pixels from which JB2 predicts the next, as (rows down, columns right), lowest bit first."""

import numpy as np

from mrcdoc.support.arrays import Floats

JB2_DIRECT = ((0, -1), (0, -2), *((-1, x) for x in range(-2, 3)), *((-2, x) for x in range(-1, 2)))
JB2_REFINED = ((0, -1), (-1, -1), (-1, 0), (-1, 1))
JB2_MODEL = ((-1, 0), *((y, x) for y in (0, 1) for x in (-1, 0, 1)))
"""Those of the shape that a refined one is coded from."""


def code_lengths(counts: Floats) -> Floats:
    """Bits spent on a pixel, from the counts of each context with its own value as lowest bit."""
    pairs = counts.reshape(-1, 2) + 0.4
    lengths: Floats = -np.log2(pairs / pairs.sum(axis=1, keepdims=True)).ravel()
    return lengths.astype(np.float32)
