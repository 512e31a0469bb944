"""Give a tone to marks that differ from their ground mostly in hue.

The network sees fine detail only in luma. Without this, it could not tell that they had blurred.
"""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.support.arrays import Floats, Pixels

_CELL_PX, _GROUND_CELL_PX, _GROUND_CELLS = 4, 8, 5
_POOLED_CELLS = 2.5
_NOISE_LEVELS = 2.5  # JPEG leaves about this much chroma on bare paper.
_LIGHTER = 0.2  # A mark turns lighter if its luma already rises by this share of its chroma.


def with_hue_as_tone(scan: Pixels, copy: Pixels) -> tuple[Pixels, Pixels]:
    """The scan says where. The pictures' sides are multiples of 8."""
    if scan.ndim == 2:
        return scan, copy
    own_ground = _ground(scan)
    gains = _gains(scan, own_ground)
    left, top, width, height = cv2.boundingRect(grids.grow(gains != 0, 1).view(np.uint8))
    if not width:
        return scan, copy
    cells = np.s_[top : top + height, left : left + width]
    box = tuple(slice(_CELL_PX * side.start, _CELL_PX * side.stop) for side in cells)
    gain = grids.interpolate(gains[cells], _CELL_PX, scan[box].shape)

    def toned(pixels: Pixels, ground: Pixels) -> Pixels:
        ground = grids.interpolate(ground[cells], _CELL_PX, gain.shape)
        shift = gain * _departures(pixels[box], ground)[1]
        result = pixels.copy()
        result[box] = cv2.add(pixels[box], cv2.merge([shift] * 3), dtype=cv2.CV_8U)
        return result

    return toned(scan, own_ground), copy if copy.ndim == 2 else toned(copy, _ground(copy))


def _gains(scan: Pixels, ground: Pixels) -> Floats:
    """Per cell, the levels of tone for each level of chroma, from -1 to 1."""
    luma, chroma = _departures(grids.cell_means(scan, _CELL_PX), ground)
    of_luma, of_chroma, of_both = (
        cv2.GaussianBlur(product, (0, 0), _POOLED_CELLS)
        for product in (luma * luma, chroma * chroma, luma * chroma)
    )
    shares = (np.sqrt(of_chroma / (of_luma + _NOISE_LEVELS**2)) - 1).clip(0, 1)
    return np.where(of_both > _LIGHTER * of_chroma, shares, -shares)


def _ground(pixels: Pixels) -> Pixels:
    """Per cell. A median follows the edge of a tint, and passes over a word."""
    medians = cv2.medianBlur(grids.cell_means(pixels, _GROUND_CELL_PX), _GROUND_CELLS)
    shape = grids.grid_shape(pixels.shape, _CELL_PX)
    return grids.interpolate(medians, _GROUND_CELL_PX // _CELL_PX, shape)


def _departures(pixels: Pixels, ground: Pixels) -> tuple[Floats, Floats]:
    """In luma with its sign, and in chroma."""
    own, under = (cv2.cvtColor(one, cv2.COLOR_RGB2YCrCb) for one in (pixels, ground))
    luma, *hues = cv2.split(cv2.subtract(own, under, dtype=cv2.CV_32F))
    return luma, cv2.magnitude(*hues)
