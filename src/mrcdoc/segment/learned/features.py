"""What the network sees. Training and inference both use this file."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.imaging.grids import cell_means, to_grey
from mrcdoc.support.arrays import Pixels

CELL_PX = 8
CHANNELS = 4
LEVELS_PER_UNIT = 32
"""Features are bytes; the network takes (byte − 128) / LEVELS_PER_UNIT."""
_PAPER_WINDOW_CELLS = 19
_LOWEST_CONTRAST = 28.0  # Keeps the grain of a blank page from being amplified into ink.


@dataclass(frozen=True)
class Tones:
    """A page's local paper colour (one value per cell) and the contrast of its marks."""

    paper: Pixels
    contrast: float


def measure_tones(pixels: Pixels) -> Tones:
    """`pixels` has sides that are multiples of `CELL_PX`."""
    paper = cv2.medianBlur(cell_means(pixels, CELL_PX), _PAPER_WINDOW_CELLS)
    samples = np.ascontiguousarray(pixels[CELL_PX // 2 :: CELL_PX, CELL_PX // 2 :: CELL_PX])
    counts = np.bincount(cv2.absdiff(samples, paper).ravel(), minlength=256)
    # Weighting each difference by its cube finds the ink however little of it there is.
    levels = np.arange(256.0)
    contrast = (counts @ levels**4) / (counts @ levels**3 + 1)
    return Tones(paper, max(float(contrast), _LOWEST_CONTRAST))


def features(pixels: Pixels, tones: Tones, rows: slice, columns: slice) -> Pixels:
    """(height, width, 4) for a cell-aligned window: RGB against the paper, and brightness."""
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

    gain = 1.5 * LEVELS_PER_UNIT / tones.contrast
    against_paper = cv2.addWeighted(window, gain, paper, -gain, 128)
    planes = cv2.cvtColor(
        against_paper, cv2.COLOR_GRAY2RGBA if window.ndim == 2 else cv2.COLOR_RGB2RGBA
    )
    planes[..., 3] = cv2.convertScaleAbs(
        to_grey(window), None, LEVELS_PER_UNIT / 128, 128 - 1.25 * LEVELS_PER_UNIT
    )
    return planes
