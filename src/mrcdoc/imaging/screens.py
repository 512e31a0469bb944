"""Take the dots of a printed screen out of a scan, and leave the lines and letters among them."""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

_TILE_PX, _MOST_TILES = 32, 200
_LONGEST_PERIOD_PX = 9
_PEAK = 3  # Times the power that the frequencies around it have.
_SOFTENING_PX = 0.9  # For what is left of the dots, where there are no marks.
_FEWEST_CELLS = 12


def descreened(pixels: Pixels, cells: Mask, marks: Mask, cell_px: int) -> Pixels:
    """A screen is a few peaks in the spectrum of its `cells`. Marks spread over all of it."""
    areas = Components.of(grids.grow(cells, 1))
    areas = Components.of(areas.only(areas.sums(areas.sample(cells)) >= _FEWEST_CELLS).mask())
    result = pixels.copy() if areas.count else pixels
    for top, left, own in areas.crops():
        within = np.s_[top : top + len(own), left : left + own.shape[1]]
        box = tuple(slice(cell_px * side.start, cell_px * side.stop) for side in within)
        part, soft = result[box], own & cells[within] & ~marks[within]
        kernel = _notches(grids.to_grey(part), own & cells[within], cell_px)
        smooth = part if kernel is None else cv2.filter2D(part, -1, kernel)
        softer = cv2.GaussianBlur(smooth, (0, 0), _SOFTENING_PX)
        for image, where in ((smooth, own), (softer, soft)):
            share = grids.interpolate(np.negative(where.view(np.uint8)), cell_px, part.shape)
            part[:] = grids.blended(image, part, share)
    return result


def _notches(grey: Grey, cells: Mask, cell_px: int) -> Floats | None:
    """A filter that brings the peaks down to their surroundings; None if there are none."""
    if min(grey.shape) < _TILE_PX:
        return None
    centres = np.argwhere(cells) * cell_px + (cell_px - _TILE_PX) // 2
    corners = centres[:: len(centres) // _MOST_TILES + 1].clip(0, np.subtract(grey.shape, _TILE_PX))
    tiles = np.lib.stride_tricks.sliding_window_view(grey, (_TILE_PX,) * 2)[*corners.T]
    window = np.outer(*[np.hanning(_TILE_PX + 1)[:-1]] * 2)
    waves = np.fft.fft2((tiles - tiles.mean(axis=(1, 2), keepdims=True)) * window)
    power = np.square(np.abs(waves)).mean(axis=0) + 1
    around = np.lib.stride_tricks.sliding_window_view(np.pad(power, 4, "wrap"), (9, 9))
    gains = np.minimum(_PEAK * np.median(around, axis=(2, 3)) / power, 1)
    frequencies = np.fft.fftfreq(_TILE_PX)
    gains[np.hypot(frequencies, frequencies[:, None]) < 1 / _LONGEST_PERIOD_PX] = 1
    if gains.min() > 0.5:
        return None
    kernel = np.fft.fftshift(np.fft.ifft2(gains).real)[1:, 1:]
    return np.asarray(kernel / kernel.sum(), np.float32)
