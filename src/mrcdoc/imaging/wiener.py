"""The adaptive Wiener filter, which enhancers and binarizers share."""

from collections.abc import Callable

import numpy as np

from mrcdoc.imaging.windows import by_bands, mean_and_variance, to_levels, window_mean
from mrcdoc.support.arrays import Floats, Grey


def local_variance(grey: Grey, size: int) -> Floats:
    return by_bands(lambda rows: mean_and_variance(rows, size)[1], grey, size // 2, np.float32)


def wiener(grey: Grey, size: int, noise_of: Callable[[Floats], Floats | float]) -> Grey:
    """`noise_of` gives the noise's variance from the local variances."""

    def formula(rows: Grey) -> Grey:
        mean, variance = mean_and_variance(rows, size)
        gain = np.maximum(variance - noise_of(variance), 0) / np.maximum(variance, 1e-6)
        return to_levels(mean + gain * (rows - mean))

    return by_bands(formula, grey, size, np.uint8)


def wiener_with_local_noise(grey: Grey, size: int) -> Grey:
    return wiener(grey, size, lambda variance: window_mean(variance, size))
