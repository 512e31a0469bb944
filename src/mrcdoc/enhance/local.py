"""Filters over a small window, as compared by Barney Smith, Likforman-Sulem and Darbon (2010)."""

from typing import Annotated

import cv2
import numpy as np

from mrcdoc.imaging.diffusion import diffuse
from mrcdoc.imaging.wiener import local_variance, wiener, wiener_with_local_noise
from mrcdoc.imaging.windows import Size, by_bands, to_levels
from mrcdoc.support.arrays import Grey
from mrcdoc.support.methods import Between


def mean(grey: Grey, *, size: Size = 3) -> Grey:
    return cv2.blur(grey, (size, size), borderType=cv2.BORDER_REFLECT)


def median(grey: Grey, *, size: Size = 3) -> Grey:
    return cv2.medianBlur(grey, size)


def wiener_gatos(grey: Grey, *, size: Size = 3) -> Grey:
    """The noise is the mean of the local variances in each window."""
    return wiener_with_local_noise(grey, size)


def wiener_gamera(grey: Grey, *, size: Size = 5) -> Grey:
    """The noise is the median of the local variances over the whole page."""
    noise = float(np.median(local_variance(grey, size), overwrite_input=True))
    return wiener(grey, size, lambda _: noise)


def perona_malik(
    grey: Grey,
    *,
    iterations: Annotated[int, Between(0, 500)] = 14,
    kappa: Annotated[float, Between(0.1, 1000)] = 30,
    step: Annotated[float, Between(0.001, 0.25)] = 1 / 7,
) -> Grey:
    """The defaults are those of Likforman-Sulem, Darbon and Barney Smith (2011)."""
    return by_bands(
        lambda rows: to_levels(diffuse(rows, iterations, kappa, step)), grey, iterations, np.uint8
    )
