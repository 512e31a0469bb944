"""What a decoder will show of an image that c44 codes, worked out without running either.

IW44's transform and quantiser are fixed by the DjVu specification, and its entropy coder loses
nothing. Only the rounding differs here, which now and then tips a coefficient over a step.
"""

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Grey, Pixels

_BANDS = 10
_TAPS = np.array([[-1], [9], [9], [-1]], np.float32)
# From the finest level: the band and first step of the details across, down and diagonal.
_DETAILS = (
    ((7, 4096), (8, 4096), (9, 8192)),
    ((4, 4096), (5, 4096), (6, 8192)),
    ((1, 2048), (2, 2048), (3, 4096)),
    ((0, 1024), (0, 1024), (0, 2048)),
    ((0, 512), (0, 512), (0, 1024)),
)
_COARSEST = (0, 256)
_TO_YCC = np.array([[28, 56, 8, 0], [-16, -32, 48, 0], [128 / 3, -112 / 3, -16 / 3, 0]]) / 92
_TO_YCC[1:, 3] = 128
_TO_RGB = np.array([[1, 0, 1.5, -192.25], [1, -0.25, -0.75, 128.6], [1, 1.75, 0, -223.625]])


def can_predict(shape: tuple[int, ...]) -> bool:
    """DjVuLibre treats rows of under eight samples, at any level, in a way of its own."""
    return shape[0] > 32 and shape[1] > 112


def shown(image: Pixels, slices: int, chroma_delay: int) -> Pixels:
    if image.ndim == 2:
        return ~_shown_plane(~image, slices)  # Grey is coded as darkness.
    planes = cv2.split(cv2.transform(image, _TO_YCC))
    counts = (slices, slices - chroma_delay, slices - chroma_delay)
    return cv2.transform(cv2.merge(list(map(_shown_plane, planes, counts))), _TO_RGB)


def shown_luma(image: Pixels, slices: int) -> Grey:
    if image.ndim == 2:
        return shown(image, slices, 0)
    return _shown_plane(cv2.transform(image, _TO_YCC[:1]), slices)


def _shown_plane(plane: Grey, slices: int) -> Grey:
    # Rows are coded from the bottom.
    levels = _through_levels(np.subtract(plane[::-1], 128, dtype=np.float32), slices, 0)
    return cv2.flip(cv2.addWeighted(levels, 1, levels, 0, 128, dtype=cv2.CV_8U), 0)


def _through_levels(plane: Floats, slices: int, level: int) -> Floats:
    if level == len(_DETAILS):
        return _quantised(plane, slices, *_COARSEST)
    (coarse, across), (down, diagonal) = (_split(cv2.transpose(half)) for half in _split(plane))
    across, down, diagonal = (
        _quantised(details, slices, *band)
        for details, band in zip((across, down, diagonal), _DETAILS[level], strict=True)
    )
    coarse = cv2.transpose(_through_levels(cv2.transpose(coarse), slices, level + 1))
    return _join(cv2.transpose(_join(coarse, across)), cv2.transpose(_join(down, diagonal)))


def _quantised(coefficients: Floats, slices: int, band: int, first_step: float) -> Floats:
    """Slices take the bands in turn, and each turn halves the band's step."""
    step = first_step / 2 ** ((slices - band - 1) // _BANDS)
    kept = np.flatnonzero(np.abs(coefficients) >= step)
    values = coefficients.ravel()[kept]
    steps = np.abs(values) // step
    result = np.zeros(coefficients.shape, np.float32)
    result.ravel()[kept] = np.copysign((steps + np.where(steps == 1, 0.375, 0.5)) * step, values)
    return result


def _split(rows: Floats) -> tuple[Floats, Floats]:
    details = rows[1::2] - _predicted(rows[::2], len(rows) // 2)
    return rows[::2] + _update(details, len(rows) - len(details)), details


def _join(coarse: Floats, details: Floats) -> Floats:
    rows = np.empty((len(coarse) + len(details), coarse.shape[1]), np.float32)
    np.subtract(coarse, _update(details, len(coarse)), out=rows[::2])
    np.add(details, _predicted(rows[::2], len(details)), out=rows[1::2])
    return rows


def _predicted(even: Floats, count: int) -> Floats:
    """The odd rows: cubic where there are four even ones around, and linear at the ends."""
    odd: Floats = cv2.filter2D(even, -1, _TAPS / 16, anchor=(0, 1))
    odd[0], odd[-2], odd[-1] = (even[0] + even[1]) / 2, (even[-2] + even[-1]) / 2, even[-1]
    return odd[:count]


def _update(details: Floats, count: int) -> Floats:
    if count > len(details):
        details = cv2.copyMakeBorder(details, 0, 1, 0, 0, cv2.BORDER_CONSTANT)
    return cv2.filter2D(details, -1, _TAPS / 32, anchor=(0, 2), borderType=cv2.BORDER_CONSTANT)
