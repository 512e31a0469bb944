"""Statistics over sliding square windows, at a cost that does not depend on their size."""

from collections.abc import Callable
from typing import Annotated

import cv2
import numpy as np
from numpy.typing import DTypeLike

from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.measures import stroke_width
from mrcdoc.support.arrays import Array, Floats, Grey
from mrcdoc.support.methods import Auto, Between

Size = Annotated[int, Between(3, 255, odd=True)]
Window = Annotated[int, Between(3, 2001, odd=True)] | Auto

_LARGEST_EXACT_PX = 181  # Beyond this, OpenCV's 32-bit sums of 8-bit squares overflow.


def window_for(grey: Grey, window: int | str, strokes: float) -> int:
    """`auto` means this many stroke widths."""
    return window if isinstance(window, int) else max(round(strokes * stroke_width(grey)), 15) | 1


def window_mean(image: Array, size: int) -> Floats:
    return cv2.boxFilter(image, cv2.CV_32F, (size, size), borderType=cv2.BORDER_REFLECT)


def mean_and_variance(grey: Grey, size: int) -> tuple[Floats, Floats]:
    mean = window_mean(grey, size)
    source = grey if size <= _LARGEST_EXACT_PX else grey.astype(np.float32)
    variance: Floats = cv2.sqrBoxFilter(
        source, cv2.CV_32F, (size, size), borderType=cv2.BORDER_REFLECT
    )
    variance -= mean * mean
    # Rounding can leave a flat window just below zero.
    return mean, np.abs(variance, out=variance)


def by_bands(formula: Callable[[Grey], Array], grey: Grey, reach: int, dtype: DTypeLike) -> Array:
    """Apply a formula in which a pixel depends only on those within `reach` rows."""
    result = np.empty(grey.shape, dtype)

    def in_band(band: Band) -> None:
        result[band.rows] = formula(grey[band.padded])[band.inner]

    map_bands(in_band, grey.shape, reach)
    return result


def to_levels(values: Floats) -> Grey:
    return cv2.convertScaleAbs(np.maximum(values, 0))
