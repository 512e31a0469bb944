"""What of a page the eye is taken to see, as energies in cells. All levels are out of 255."""

import math

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.support.arrays import Floats, Grey, Pixels

FAINTEST_LEVELS = 6
"""The depth of the palest mark that shows on smooth paper."""
HUE_WEIGHT = 2.0
"""A level of chroma is about as plain as two of luma."""

_BLUR_PX = 1.2  # At reading distance; finer detail counts only as strokes.
_GROUND_PX = 4.5  # What varies more slowly than this is ground, not mark.
_FINEST_SHARE, _SLOWEST_SHARE = 0.25, 0.4  # The sensitivity that is left at either end.
TO_OPPONENTS = np.array(
    [[0.299, 0.587, 0.114], [0.5, -0.419, -0.081], [-0.169, -0.331, 0.5]], np.float32
)
_FULL_STOP_PX = (5, 5)
_WIDE_CELLS = 10  # A wider Gaussian gives much the same on a reduced grid, in far less time.


def sensitivity(period_px: float, through_mask: bool) -> float:
    """The share of a wave's amplitude that counts. Seen through a mask, slow waves are marks."""
    passed, ground = (
        math.exp(-2 * (math.pi * sigma / period_px) ** 2) for sigma in (_BLUR_PX, _GROUND_PX)
    )
    return max(passed, _FINEST_SHARE) * (1 if through_mask else max(1 - ground, _SLOWEST_SHARE))


def softened(half: Floats) -> Floats:
    """From means of 2×2 pixels, which have a part of the blur already."""
    return cv2.GaussianBlur(half, (3, 3), 0.55)


def without_ground(seen: Floats) -> Floats:
    coarse = cv2.GaussianBlur(grids.cell_means(seen, 2), (5, 5), 0.95)
    return cv2.subtract(seen, grids.interpolate(coarse, 2, seen.shape))


def energy(half: Floats) -> Floats:
    """Per cell, the mean square of the marks in a half-size image."""

    def of_plane(plane: Floats) -> Floats:
        marks = without_ground(softened(plane))
        return grids.cell_means(cv2.multiply(marks, marks), CELL_PX // 2)

    # Plane by plane, since OpenCV halves one channel many times faster than three.
    luma, *chroma = [half] if half.ndim == 2 else cv2.split(cv2.transform(half, TO_OPPONENTS))
    return of_plane(luma) + np.float32(HUE_WEIGHT**2) * sum(map(of_plane, chroma))


def smoothed_luma(pixels: Pixels) -> Grey:
    """As a lens would leave it."""
    return cv2.GaussianBlur(grids.to_grey(pixels), (3, 3), 0)


def small_changes(scan: Grey, copy: Grey) -> tuple[Grey, Grey]:
    """By how many levels each pixel has changed, in the two ways that a reader could notice.

    One is the tone of a patch the size of a full stop. The other is a dot, a hairline or a gap
    that the other image has nowhere within a pixel. An outline that has merely moved is neither.
    """
    before, after = smoothed_luma(scan), smoothed_luma(copy)
    tone = _tone_changes(before, after)
    fine = np.zeros_like(tone)
    for one, other in ((before, after), (after, before)):
        fine = cv2.max(fine, cv2.subtract(cv2.erode(other, grids.NEIGHBOURS), one))
        fine = cv2.max(fine, cv2.subtract(one, cv2.dilate(other, grids.NEIGHBOURS)))
    return tone, fine


def tone_changes(scan: Grey, copy: Grey) -> Grey:
    """The first of the `small_changes` alone."""
    return _tone_changes(smoothed_luma(scan), smoothed_luma(copy))


def _tone_changes(before: Grey, after: Grey) -> Grey:
    return cv2.absdiff(cv2.blur(before, _FULL_STOP_PX), cv2.blur(after, _FULL_STOP_PX))


def pooled(cells: Floats, sigma_cells: float) -> Floats:
    if sigma_cells <= _WIDE_CELLS:
        return cv2.GaussianBlur(cells, (0, 0), sigma_cells)
    reduced = pooled(grids.cell_means(cells, 2), sigma_cells / 2)
    return grids.interpolate(reduced, 2, cells.shape)


def luma_and_chroma(differences: Floats) -> tuple[Floats, Floats]:
    """The sizes of colour differences."""
    if differences.ndim == 2:
        return np.abs(differences), np.zeros_like(differences)
    luma, *chroma = cv2.split(cv2.transform(differences, TO_OPPONENTS))
    return np.abs(luma), np.hypot(*chroma)
