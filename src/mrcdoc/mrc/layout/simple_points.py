"""Changes to a mask that break, join, fill and shorten no stroke."""

from functools import cache

import cv2
import numpy as np

from mrcdoc.support.arrays import Grey, Integers, Mask

_RING = ((-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1))
_PASSES = 2


def outline_of(mask: Mask) -> Mask:
    """The pixels on either side of it."""
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    return cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_GRADIENT, cross).view(np.bool_)


def in_phases(pixels: Integers, width: int) -> list[Integers]:
    """Indices of `pixels`. Those three apart can change together, and keep their connections."""
    rows, columns = np.divmod(pixels, width)
    phases = (rows % 3 * 3 + columns % 3).astype(np.uint8)
    return [np.flatnonzero(phases == phase) for phase in range(9)]


def are_free(ink: Grey, pixels: Integers) -> Mask:
    """For flat positions that are clear of the image's edge."""
    ring = np.zeros(len(pixels), np.uint8)
    for bit, (down, right) in enumerate(_RING):
        ring |= ink.take(pixels + down * ink.shape[1] + right) << bit
    return np.asarray(_free_rings()[ring])


def moved_towards(mask: Mask, wanted: Mask) -> Mask:
    """Only pixels of its present outline change."""
    ink = np.pad(mask, 1).view(np.uint8)
    pixels = np.flatnonzero(np.pad((mask != wanted) & outline_of(mask), 1))
    for _ in range(_PASSES):
        is_left = np.ones(len(pixels), np.bool_)
        for group in in_phases(pixels, ink.shape[1]):
            chosen = group[are_free(ink, pixels[group])]
            ink.ravel()[pixels[chosen]] ^= 1
            is_left[chosen] = False
        pixels = pixels[is_left]
    return np.ascontiguousarray(ink[1:-1, 1:-1]).view(np.bool_)


@cache
def _free_rings() -> Mask:
    """By the eight neighbours: one run of ink round the ring, and neither a tip nor a notch."""
    ring = np.arange(256)[:, None] >> np.arange(8) & 1
    runs = (ring & ~np.roll(ring, 1, axis=1)).sum(axis=1)
    free: Mask = (runs == 1) & (ring.sum(axis=1) >= 2) & (ring.sum(axis=1) <= 6)
    return free
