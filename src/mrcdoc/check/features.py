"""What the network sees of a scan and its copy, and what it answers.

Each picture's detail is divided by its own local strength. So faint writing looks like dark
writing, and a whitened or bilevel copy can be held against a colour scan.
"""

import cv2
import numpy as np

from mrcdoc.check.hues import with_hue_as_tone
from mrcdoc.imaging import grids
from mrcdoc.support.arrays import Floats, Pixels

HARMS = ("writing", "line", "picture", "hue")
OUTPUTS = (*HARMS, "marked")
CHANNELS, COARSE_PX = 48, 4

_LEAST_STRENGTH_LEVELS = 1.5  # Below this, detail is rounding noise and is not magnified.
_KNEE_LEVELS = 3  # Contrasts count by their logarithm from here.
_POLARITY_CELLS, _NEGATIVE, _NEGATIVE_SLOPE = 2.5, -0.12, 20  # Chance gives a lesser product.
_LEAST_DETAIL = 0.05
_NEAR = np.ones((3, 3), np.uint8)
_WIDE_CELLS = (15, 15)  # Over this, even a headline's stroke stands out from the mean.


def features(scan: Pixels, copy: Pixels) -> tuple[Floats, Floats]:
    """Planes at full size, and at a quarter of it. The pictures' sides are multiples of 8."""
    scan, copy = with_hue_as_tone(scan, copy)
    fine = np.empty((2, *scan.shape[:2]), np.float32)
    coarse = [*_of_one(scan, fine[0]), *_of_one(copy, fine[1])]
    agreement = _mean_product(*fine)
    # Light writing may have turned dark. The copy is then seen as its negative.
    pooled = cv2.GaussianBlur(agreement, (0, 0), _POLARITY_CELLS)
    if (signs := (_NEGATIVE_SLOPE * (pooled - _NEGATIVE)).clip(-1, 1)).min() < 1:
        fine[1] *= grids.interpolate(signs, COARSE_PX, fine[1].shape)
        coarse[-3] *= signs
    coarse += [*_unmatched(*fine), *_finest_detail(*fine), _arcsinh(signs * agreement)]
    return fine, np.stack(coarse)


def packed(fine: Floats, coarse: Floats) -> Floats:
    """Each pixel of a coarse cell gets a channel. OpenCV is slow on layers with few channels."""
    planes, inputs = len(fine) * COARSE_PX**2, np.empty((CHANNELS, *coarse.shape[1:]), np.float32)
    cells = fine.reshape(len(fine), coarse.shape[1], COARSE_PX, coarse.shape[2], COARSE_PX)
    inputs[:planes].reshape(len(fine), COARSE_PX, COARSE_PX, *coarse.shape[1:])[:] = (
        cells.transpose(0, 2, 4, 1, 3)
    )
    inputs[planes:] = coarse
    return inputs


def _of_one(pixels: Pixels, detail: Floats) -> list[Floats]:
    """Fills `detail`, and returns the coarse planes."""
    small = grids.cell_means(pixels, COARSE_PX)
    colours = cv2.cvtColor(
        small if small.ndim == 3 else cv2.merge([small] * 3), cv2.COLOR_RGB2YCrCb
    )
    luma, red, blue = (plane.astype(np.float32) for plane in cv2.split(colours))
    ground = grids.interpolate(cv2.GaussianBlur(luma, (7, 7), 1.3), COARSE_PX, detail.shape)
    cv2.subtract(grids.to_grey(pixels), ground, detail, dtype=cv2.CV_32F)
    strength = cv2.GaussianBlur(grids.cell_means(np.abs(detail), COARSE_PX), (7, 7), 1.5)
    strength = strength + _LEAST_STRENGTH_LEVELS
    detail *= grids.interpolate(0.6 / strength, COARSE_PX, detail.shape)
    wide = cv2.blur(luma, _WIDE_CELLS)
    # Ink lets through as much of the ground's hue as of its light, and that is not its own colour.
    through = np.minimum(luma / (wide + 1), (256 - luma) / (256 - wide))
    hues = (plane - 128 - through * (cv2.blur(plane, _WIDE_CELLS) - 128) for plane in (red, blue))
    contrasts = (_arcsinh(contrast / _KNEE_LEVELS) / 2 for contrast in (luma - wide, *hues))
    return [luma / 64 - 2, np.log(strength) - 2, *contrasts]


def _unmatched(scan: Floats, copy: Floats) -> list[Floats]:
    """What each has that the other has nowhere within a pixel. A shifted outline is not that."""
    cell, inner = np.ones((COARSE_PX,) * 2, np.uint8), np.s_[2::COARSE_PX, 2::COARSE_PX]
    planes = []
    for one, other in ((scan, copy), (copy, scan)):
        darker, lighter = cv2.erode(other, _NEAR) - one, one - cv2.dilate(other, _NEAR)
        planes.append(2 * cv2.dilate(cv2.max(darker, lighter), cell)[inner])
    return planes


def _finest_detail(scan: Floats, copy: Floats) -> list[Floats]:
    """How much each has, and how far they agree. This shows small type blurred beside a rule."""
    first, second = (cv2.subtract(one, cv2.blur(one, (5, 5))) for one in (scan, copy))
    before, after = (np.sqrt(_mean_product(one, one)) + _LEAST_DETAIL for one in (first, second))
    return [
        np.log(before) + 1,
        np.log(after) + 1,
        2 * _mean_product(first, second) / before / after,
    ]


def _mean_product(first: Floats, second: Floats) -> Floats:
    return grids.cell_means(cv2.multiply(first, second), COARSE_PX)


def _arcsinh(values: Floats) -> Floats:
    """NumPy's own is several times slower on processors without AVX-512."""
    return np.asarray(np.copysign(cv2.log(np.abs(values) + np.sqrt(values * values + 1)), values))
