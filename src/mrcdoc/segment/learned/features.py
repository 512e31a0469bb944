"""What the network sees. Training and inference both use this file."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Pixels

CELL_PX = 8
CHANNELS = 4
_PAPER_WINDOW_CELLS = 19
_LOWEST_CONTRAST = 28.0  # Keeps the grain of a blank page from being amplified into ink.


@dataclass(frozen=True)
class Tones:
    """A page's local paper colour (one value per cell) and the contrast of its marks."""

    paper: Pixels
    contrast: float


def measure_tones(pixels: Pixels) -> Tones:
    """`pixels` has sides that are multiples of `CELL_PX`."""
    cells = cv2.resize(pixels, None, fx=1 / CELL_PX, fy=1 / CELL_PX, interpolation=cv2.INTER_AREA)
    paper = cv2.medianBlur(cells, _PAPER_WINDOW_CELLS)
    samples = np.ascontiguousarray(pixels[CELL_PX // 2 :: CELL_PX, CELL_PX // 2 :: CELL_PX])
    counts = np.bincount(cv2.absdiff(samples, paper).ravel(), minlength=256)
    # Weighting each difference by its cube finds the ink however little of it there is.
    levels = np.arange(256.0)
    contrast = (counts @ levels**4) / (counts @ levels**3 + 1)
    return Tones(paper, max(float(contrast), _LOWEST_CONTRAST))


def features(pixels: Pixels, tones: Tones, rows: slice, columns: slice) -> Floats:
    """(4, height, width) for a cell-aligned window: RGB against the paper, and brightness."""
    top, left = rows.start // CELL_PX, columns.start // CELL_PX
    # One more cell on each side makes the interpolation independent of the window.
    above, before = min(top, 1), min(left, 1)
    cells = tones.paper[
        top - above : rows.stop // CELL_PX + 1, left - before : columns.stop // CELL_PX + 1
    ]
    window = pixels[rows, columns]
    height, width = window.shape[:2]
    paper = cv2.resize(cells, None, fx=CELL_PX, fy=CELL_PX, interpolation=cv2.INTER_LINEAR)
    paper = paper[above * CELL_PX :, before * CELL_PX :][:height, :width]

    planes = np.empty((CHANNELS, height, width), np.float32)
    gain = 1.5 / tones.contrast
    if window.ndim == 2:
        planes[:3] = cv2.addWeighted(window, gain, paper, -gain, 0, dtype=cv2.CV_32F)
        grey = window
    else:
        for plane, ink, tone in zip(planes, cv2.split(window), cv2.split(paper), strict=False):
            cv2.addWeighted(ink, gain, tone, -gain, 0, plane, cv2.CV_32F)
        grey = cv2.cvtColor(window, cv2.COLOR_RGB2GRAY)
    cv2.addWeighted(grey, 1 / 128, grey, 0, -1.25, planes[3], cv2.CV_32F)
    return planes
