"""The shadow foreground image: the page rebuilt from the directions that writing takes."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from mrcdoc.imaging.bands import map_threads
from mrcdoc.imaging.windows import to_levels
from mrcdoc.segment import wave_atoms
from mrcdoc.support.arrays import Floats, Grey, Mask

TILE_PX = 256
_MARGIN_PX = 16


@dataclass(frozen=True)
class Directions:
    """Equations 3, 13 and 14 of Yagoubi, Serir and Beghdadi, with their values.

    Angles are those of oscillation: 0 is an upright stroke, and -25 one that leans right.
    """

    angles: tuple[float, ...] = (0, -25, -50, -75)
    sigma: float = 300
    xi: float = 0.05

    def __call__(self, theta: Floats) -> Mask:
        apart = (theta[..., None] - np.array(self.angles) + 90) % 180 - 90
        relevance = np.exp(-np.square(apart) / self.sigma).sum(axis=-1)
        kept: Mask = relevance > self.xi * len(self.angles)
        return kept


def exact_shadow(grey: Grey, directions: Directions) -> Floats:
    """By the full transform: the reference for `shadow`."""
    tone = float(grey.mean())
    return wave_atoms.inverse(wave_atoms.forward(grey - tone).filtered(directions)) + tone


def shadow(grey: Grey, directions: Directions) -> Grey:
    """Cells are kept or dropped whole, so one Fourier gain on mirror-padded tiles does it."""
    gain = _packed_gain(directions)
    core = TILE_PX - 2 * _MARGIN_PX
    height, width = grey.shape
    below, after = -height % core + _MARGIN_PX, -width % core + _MARGIN_PX
    padded = cv2.copyMakeBorder(grey, _MARGIN_PX, below, _MARGIN_PX, after, cv2.BORDER_REFLECT)

    def filter_row(top: int) -> Grey:
        tiles = []
        for left in range(0, width, core):
            tile: Floats = padded[top : top + TILE_PX, left : left + TILE_PX].astype(np.float32)
            tile = cv2.idft(cv2.dft(tile) * gain, flags=cv2.DFT_REAL_OUTPUT)
            tiles.append(tile[_MARGIN_PX:-_MARGIN_PX, _MARGIN_PX:-_MARGIN_PX])
        return to_levels(np.hstack(tiles))

    return np.vstack(map_threads(filter_row, range(0, height, core)))[:height, :width]


@lru_cache(maxsize=8)
def _packed_gain(directions: Directions) -> Floats:
    """The gain in OpenCV's layout for real spectra, which interleaves real and imaginary parts."""
    gain = wave_atoms.multiplier(TILE_PX, directions) / TILE_PX**2
    paired = (np.arange(TILE_PX) + 1) // 2
    packed = gain[:, paired]
    packed[:, 0], packed[:, -1] = gain[paired, 0], gain[paired, TILE_PX // 2]
    return packed.astype(np.float32)
