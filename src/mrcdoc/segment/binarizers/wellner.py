"""Gopinathan and Poornashree's chain around a modified Wellner threshold."""

from typing import Annotated, Literal

import cv2
import numpy as np

from mrcdoc.imaging.diffusion import diffuse
from mrcdoc.imaging.wiener import local_variance, wiener
from mrcdoc.imaging.windows import Window, by_bands, window_for, window_mean
from mrcdoc.support.arrays import Floats, Grey, Mask
from mrcdoc.support.methods import Between

# The paper gives no figure for its last two steps. On a bilevel image only a kappa of the
# order of the full step lets anything flow.
_KAPPA, _STEP, _LOG_SIGMA = 400, 1 / 7, 1.0
_LARGEST_MEDIAN_PX = 255


def wellner(
    grey: Grey,
    *,
    window: Window = "auto",
    t: Annotated[float, Between(0, 100)] = 15,
    mean: Literal["gaussian", "median"] = "gaussian",
    despeckle: Annotated[int, Between(0, 50)] = 2,
    sharpen: Annotated[float, Between(0, 10)] = 1,
) -> Mask:
    """Wiener filter; ink is `t` percent darker than the local mean; diffusion; LoG sharpening."""
    size = window_for(grey, window, 15)
    noise = float(local_variance(grey, 3).mean())
    grey = wiener(grey, 3, lambda _: noise)

    def formula(rows: Grey) -> Mask:
        local = (
            cv2.medianBlur(rows, min(size, _LARGEST_MEDIAN_PX))
            if mean == "median"
            else _gaussian_mean(rows, size)
        )
        ink = rows < local * np.float32(1 - t / 100)
        smooth = diffuse(ink * np.uint8(255), despeckle, _KAPPA, _STEP)
        edges = cv2.Laplacian(cv2.GaussianBlur(smooth, (7, 7), _LOG_SIGMA), -1)
        return cv2.scaleAdd(edges, -sharpen, smooth) > 127.5

    return by_bands(formula, grey, size + despeckle + 4, np.bool_)


def _gaussian_mean(rows: Grey, size: int) -> Floats:
    """Three box means make a Gaussian of σ = size/4, at a cost that does not grow with it."""
    for _ in range(3):
        rows = window_mean(rows, size // 2 | 1)
    return rows
