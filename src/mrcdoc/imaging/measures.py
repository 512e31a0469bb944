"""The scales of a page, measured from its pixels because dpi tags cannot be trusted."""

import cv2
import numpy as np

from mrcdoc.imaging.levels import (
    at_rank,
    class_distance,
    histogram,
    otsu_level,
    quantile,
    root_otsu,
)
from mrcdoc.support.arrays import Grey, Mask

USUAL_STROKE_PX = 4.0
_WIDEST_STROKE_PX = 60
_SAMPLED_PIXELS = 400_000


def sample_strips(grey: Grey, strip: int) -> Grey:
    """Evenly spread strips of rows, stacked: enough for page-wide statistics."""
    strips = grey.shape[0] // strip
    stride = grey.size // _SAMPLED_PIXELS
    if stride < 2 or strips < 2:
        return grey
    chosen = grey[: strips * strip].reshape(strips, strip, -1)[min(stride, strips) // 2 :: stride]
    return np.ascontiguousarray(chosen).reshape(-1, *grey.shape[1:])


def stroke_width(grey: Grey) -> float:
    """The usual distance along a row from a falling edge to the next rising one."""
    rows = sample_strips(grey, 1).astype(np.float32)
    slope = cv2.filter2D(rows, -1, np.array([[-1, -2, 0, 2, 1]], np.float32) / 3).ravel()
    size = np.abs(slope)
    peaks = 1 + np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:]))
    if not peaks.size:
        return USUAL_STROKE_PX
    floor = min(4 * at_rank(size[::7]), float(size.max()) / 2)
    peaks = peaks[size[peaks] > floor]
    peaks = peaks[size[peaks] >= root_otsu(size[peaks])]
    widths = np.diff(peaks)[(slope[peaks[:-1]] < 0) & (slope[peaks[1:]] > 0)]
    widths = widths[widths < _WIDEST_STROKE_PX]
    return at_rank(widths) if widths.size >= 10 else USUAL_STROKE_PX


def noise_level(grey: Grey) -> float:
    """Standard deviation of the paper's grain and the sensor's noise, in grey levels."""
    rows = sample_strips(grey, 1)
    if rows.shape[1] <= 3:
        return 0.0
    # Three pixels apart, because scanners and JPEG correlate nearer neighbours.
    steps = histogram(cv2.absdiff(rows[:, 3:], rows[:, :-3]))
    level = quantile(steps, 0.5)
    median = level + 0.5 - (steps[: level + 1].sum() - steps.sum() / 2) / steps[level]
    return float(median / (0.6745 * np.sqrt(2)))


def ink_contrast(grey: Grey) -> float:
    """The distance between the means of Otsu's two classes."""
    counts = histogram(grey)
    return class_distance(counts, otsu_level(counts))


def long_runs(mask: Mask, length: int, axis: int) -> Mask:
    """Straight lines along that axis, widened by a pixel so that a skewed one is followed."""
    along, across = (np.ones((n, 1) if axis == 0 else (1, n), np.uint8) for n in (length, 3))
    widened = cv2.dilate(mask.view(np.uint8), across.T)
    return cv2.morphologyEx(widened, cv2.MORPH_OPEN, along, borderValue=(0,)).view(np.bool_)
