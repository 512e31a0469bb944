"""One threshold for the whole page."""

from typing import Literal

import numpy as np

from mrcdoc.imaging.levels import class_distance, histogram, otsu_level
from mrcdoc.imaging.measures import noise_level
from mrcdoc.support.arrays import Floats, Grey, Mask

Saturated = Literal["count", "ignore"]


def otsu(grey: Grey, *, saturated: Saturated = "count") -> Mask:
    """`saturated=ignore` leaves white out of the histogram, for pages whose margins were masked."""
    counts = histogram(grey)
    if saturated == "ignore" and np.count_nonzero(counts[:255]) > 1:
        counts[255] = 0
    return _at_most(grey, counts, otsu_level(counts))


def kittler(grey: Grey) -> Mask:
    """Kittler and Illingworth's minimum-error split between two Gaussian classes."""
    counts = histogram(grey)
    moments = np.cumsum(counts * np.arange(256.0) ** np.arange(3)[:, None], axis=1) / grey.size
    error = np.zeros(256)
    for share, first, second in (moments, moments[:, -1:] - moments):
        usable = share > 1e-4
        share = np.where(usable, share, 1)
        # A twelfth is the variance of rounding, and keeps a class of one level finite.
        variance = np.abs(second / share - np.square(first / share)) + 1 / 12
        error += np.where(usable, share * (np.log(variance) - 2 * np.log(share)), np.inf)
    if _is_blank(grey, counts, otsu_level(counts)) or not np.isfinite(error).any():
        return np.zeros(grey.shape, np.bool_)
    return grey <= int(np.argmin(error))


def _at_most(grey: Grey, counts: Floats, level: int) -> Mask:
    return np.zeros(grey.shape, np.bool_) if _is_blank(grey, counts, level) else grey <= level


def _is_blank(grey: Grey, counts: Floats, level: int) -> bool:
    """A split of bare paper leaves two classes about 1.6 deviations of its grain apart."""
    return class_distance(counts, level) < min(3 + 2.2 * noise_level(grey), 40)
