"""Thresholds from the mean and deviation of a window."""

from collections.abc import Callable
from typing import Annotated

import cv2
import numpy as np

from mrcdoc.imaging.windows import Window, by_bands, mean_and_variance, window_for
from mrcdoc.support.arrays import Floats, Grey, Mask
from mrcdoc.support.methods import Between

Level = Annotated[int, Between(0, 255)]
_WINDOW_STROKES = 10


def niblack(
    grey: Grey,
    *,
    window: Window = "auto",
    k: Annotated[float, Between(-5, 5)] = -0.2,
    low: Level = 20,
    high: Level = 150,
) -> Mask:
    """T = m + kσ. As in Gamera, what is below `low` is ink and what reaches `high` is paper."""
    mask = _below(grey, window, lambda mean, deviation: cv2.scaleAdd(deviation, k, mean))
    bounded: Mask = (grey < low) | (mask & (grey < high))
    return bounded


def sauvola(
    grey: Grey,
    *,
    window: Window = "auto",
    k: Annotated[float, Between(0, 2)] = 0.2,
    r: Annotated[float, Between(1, 255)] = 128,
) -> Mask:
    """T = m (1 + k (σ/R − 1))."""

    def threshold(mean: Floats, deviation: Floats) -> Floats:
        deviation *= k / r
        deviation += 1 - k
        deviation *= mean
        return deviation

    return _below(grey, window, threshold)


def _below(grey: Grey, window: int | str, threshold: Callable[[Floats, Floats], Floats]) -> Mask:
    size = window_for(grey, window, _WINDOW_STROKES)

    def formula(rows: Grey) -> Mask:
        mean, variance = mean_and_variance(rows, size)
        return rows < threshold(mean, cv2.sqrt(variance, variance))

    return by_bands(formula, grey, size // 2, np.bool_)
