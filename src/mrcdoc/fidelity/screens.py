"""Take the dots of a printed screen out of a scan, and leave the lines and letters among them."""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

_TILE_PX, _MOST_TILES = 32, 200
_LONGEST_PERIOD_PX = 9
_PEAK_RATIO = 3  # A peak's power over that of the frequencies around it.
_LEAKAGE_SHARE = 0.01  # Of a peak's power. Cutting its skirts too would pale the marks.
_SOFTENING_PX = 0.9  # For what is left of the dots, where there are no marks.
_FEWEST_CELLS = 12  # Of bare screen. Fewer give no reliable spectrum.


def descreened(pixels: Pixels, cells: Mask, marks: Mask, cell_px: int) -> Pixels:
    """A screen is a few peaks in the spectrum of its `cells`. Marks spread over all of it.

    The stems of small print make peaks too, so a screen counts only where it is seen bare.
    """
    areas, bare = Components.of(grids.grow(cells, 1)), cells & ~marks
    areas = Components.of(areas.only(areas.sums(areas.sample(bare)) >= _FEWEST_CELLS).mask())
    result = pixels.copy() if areas.count else pixels
    for top, left, own in areas.crops():
        within = np.s_[top : top + len(own), left : left + own.shape[1]]
        box = tuple(slice(cell_px * side.start, cell_px * side.stop) for side in within)
        _smooth(result[box], pixels[box], own, own & bare[within], cell_px)
    return result


def _smooth(part: Pixels, scan: Pixels, area: Mask, bare: Mask, cell: int) -> None:
    grey = grids.to_grey(scan)
    kernel = _notches(grey, bare, cell)

    def in_band(band: Band) -> None:
        rows = slice(band.rows.start // cell, -(-band.rows.stop // cell))
        own, luma = part[band.rows], grey[band.padded]
        luma = luma if kernel is None else cv2.filter2D(luma, -1, kernel)
        soft = cv2.GaussianBlur(luma, (0, 0), _SOFTENING_PX)[band.inner]
        share, softness = (
            grids.interpolate(np.negative(cells[rows].view(np.uint8)), cell, own.shape)
            for cells in (area, bare)
        )
        luma = luma[band.inner]
        # The softening is limited to twice the mean ripple, so writing that the map missed stays.
        ripple = cv2.mean(cv2.absdiff(luma, soft), (softness > 127).view(np.uint8))[0]
        most = np.full_like(luma, min(round(2 * ripple), 255))
        soft = np.clip(soft, cv2.subtract(luma, most), cv2.add(luma, most))
        smooth = grids.blended(soft, luma, softness)
        if own.ndim == 3:
            # Hue is seen coarsely, so blurring serves for it.
            hues = cv2.GaussianBlur(scan[band.padded], (5, 5), 0)[band.inner]
            detail = cv2.subtract(smooth, grids.to_grey(hues), dtype=cv2.CV_16S)
            smooth = cv2.add(hues, cv2.merge([detail] * 3), dtype=cv2.CV_8U)
        own[:] = grids.blended(smooth, own, share)

    map_bands(in_band, grey.shape, _TILE_PX // 2, cell)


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
    frequencies = np.fft.fftfreq(_TILE_PX)
    is_fine = np.hypot(frequencies, frequencies[:, None]) >= 1 / _LONGEST_PERIOD_PX
    floor = np.maximum(
        _PEAK_RATIO * np.median(around, axis=(2, 3)), _LEAKAGE_SHARE * power[is_fine].max()
    )
    gains = np.where(is_fine, np.minimum(floor / power, 1), 1)
    if gains.min() > 0.5:
        return None
    kernel = np.fft.fftshift(np.fft.ifft2(gains).real)[1:, 1:]
    return np.asarray(kernel / kernel.sum(), np.float32)
