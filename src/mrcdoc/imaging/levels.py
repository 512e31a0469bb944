"""Histograms and the levels that split them."""

import cv2
import numpy as np

from mrcdoc.support.arrays import Array, Floats, Grey

_BELOW_WRITING = 0.55


def histogram(values: Grey) -> Floats:
    counts = np.zeros(256)
    flat = values.reshape(-1, 1)
    for start in range(0, len(flat), 1 << 24):  # OpenCV counts in float32.
        part = flat[start : start + (1 << 24)].reshape(1, -1)
        counts += cv2.calcHist([part], [0], None, [256], [0, 256]).ravel()
    return counts


def otsu_level(counts: Floats) -> int:
    """The last level of the lower class; -1 if there is only one level."""
    below = np.cumsum(counts)
    moment = np.cumsum(counts * np.arange(len(counts)))
    pairs = below * (below[-1] - below)
    if not pairs.any():
        return -1
    between = np.square(moment[-1] * below - moment * below[-1]) / np.maximum(pairs, 1e-9)
    return int(np.argmax(np.where(pairs > 0, between, 0)))


def root_otsu(values: Array) -> float:
    """Otsu's split of non-negative values, made on their square roots.

    On the values themselves a few very dark strokes would pull the split above faint writing.
    """
    roots = np.sqrt(values, dtype=np.float32)
    step = float(roots.max(initial=0)) / 255
    if step == 0:
        return 0.0
    return float((otsu_level(histogram((roots / step).astype(np.uint8))) + 1) * step) ** 2


def mark_threshold(contrasts: Array) -> float:
    """The contrast that parts writing from what is behind it.

    Where there is only writing, Otsu would split that; the result stays well below it.
    """
    split = root_otsu(contrasts)
    upper = contrasts[contrasts >= split]
    return min(split, _BELOW_WRITING * at_rank(upper)) if upper.size else split


def quantile(counts: Floats, share: float) -> int:
    return int(np.searchsorted(np.cumsum(counts), share * counts.sum()))


def class_distance(counts: Floats, level: int) -> float:
    """Between the mean levels on either side of a split; 0 if one side is empty."""
    sides = np.split(counts, [level + 1])
    if not all(side.any() for side in sides):
        return 0.0
    levels = np.split(np.arange(len(counts)), [level + 1])
    return float(np.average(levels[1], weights=sides[1]) - np.average(levels[0], weights=sides[0]))


def excess_over(image: Grey, level: float) -> Grey:
    """By how much each pixel passes `level`; 0 where it does not."""
    floor = np.uint8(min(round(level), 255))
    return cv2.subtract(image, np.full_like(image, floor))


def at_rank(values: Array, share: float = 0.5) -> float:
    """A quantile without interpolation. NumPy's own import numpy.ma, which slows start-up."""
    index = min(int(share * values.size), values.size - 1)
    return float(np.partition(values, index, axis=None)[index])
