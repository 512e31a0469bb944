"""The strokes that a mask leaves to the background, which must stay legible there."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Grey, Mask
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.levels import at_rank
from mrcdoc.mrc.layout.depth import Depth

_FAINTEST_LEVELS, _FAINT_INK_LEVELS = 6, 80
# As shares of the ink nearby. Show-through is soft, so sharp strokes count from less.
_SHARP_BESIDE_INK, _BESIDE_INK, _SHOWS_THROUGH = 0.15, 0.25, 0.45
# RMS slopes, as shares of the depth: the greatest for sharp strokes, and the least for letters.
_SHARP, _LETTERS, _FAINT_LETTERS, _SMALL_LETTERS = 0.115, 0.075, 0.07, 0.11
# Of the cells around. Fewer are a speck, or where rules cross.
_WORD_SHARE, _FAINT_WORD_SHARE = 0.25, 0.4
_SOFT_LETTERS = 0.033  # On a page that is all faint, nothing is show-through.
_ON_THE_PAGE = 0.16  # Of the usual ink. Only whole words count when they are fainter.
_EVEN, _UNEVEN = 0.15, 0.5  # The ground's range, as a share of the depth.
_KNOWN_DEPTH = 0.2  # Of the usual ink, for strokes where the layout has seen tiny type.
_LETTERS_UNEVEN, _LETTERS_SPECKLE = 0.4, 0.7  # Past these, fine detail is a picture or a screen.
_NEIGHBOURS, _ALONG_A_LINE = np.ones((3, 3), np.uint8), np.ones((3, 13), np.uint8)


@dataclass(frozen=True)
class Lettering:
    """Maps of cells."""

    strokes: Mask
    writing: Mask
    """Strokes on even ground. The others are more likely a picture's."""
    plain: Mask
    """Writing that is too sharp or too dark to be show-through."""
    small_print: Mask
    """Writing that is too fine for a layer at half the resolution."""
    thresholds: Floats
    """The largest coefficient of the finest detail that letters can do without."""

    @classmethod
    def of(cls, hidden: Mask, tiny_type: Mask | None, depth: Depth, gauge: Gauge) -> "Lettering":
        left = grids.pad_to_multiple(depth.levels * ~grids.grow(hidden, 1), CELL_PX)
        deepest = grids.cell_maxima(left, CELL_PX)
        depths = cv2.dilate(deepest, _NEIGHBOURS).astype(np.float32) + 1
        ink = cv2.dilate(grids.cell_maxima(depth.levels, CELL_PX), np.ones((9, 9), np.uint8))
        ink = ink.astype(np.float32)
        usual = at_rank(ink[gauge.marked], 0.7) if gauge.marked.any() else 0
        is_pale = ink < _FAINT_INK_LEVELS
        floor = np.maximum(_FAINTEST_LEVELS + (3 - is_pale) * depth.grain, _SHARP_BESIDE_INK * ink)
        noticed = gauge.marked | (gauge.noticed & is_pale)
        found = (deepest > floor) & grids.grow(noticed, 3) & ~gauge.screened
        steepest, slope, speckle = _slopes(left, found)
        noise = 0.3 * depth.grain
        is_sharp = steepest - speckle > _SHARP * depths
        stands_out = found & (deepest > _BESIDE_INK * ink)
        known = stands_out & (deepest > _KNOWN_DEPTH * usual)
        known &= False if tiny_type is None else grids.grow(tiny_type, 3)
        unevenness = cv2.erode(depth.unevenness, _NEIGHBOURS) / depths * ~known
        fineness = (slope - noise) / depths * stands_out
        is_deep = deepest > _ON_THE_PAGE * usual
        is_clean = (unevenness < _LETTERS_UNEVEN) & (speckle < _LETTERS_SPECKLE * slope)
        sharp_letters = known | _in_words((fineness > _LETTERS) & is_deep & is_clean, _WORD_SHARE)
        least = _SOFT_LETTERS if usual < _FAINT_INK_LEVELS else _FAINT_LETTERS
        faint = is_pale & (fineness > least) & (unevenness < 2 * _EVEN)
        # Letters that are all stems look like rules, so the rest of a word counts too.
        seeds = _in_words(faint, _FAINT_WORD_SHARE)
        in_line = cv2.dilate(deepest * seeds, _ALONG_A_LINE)
        faint = found & (
            grids.grow(seeds, 1) | (is_pale & (in_line > 0) & (deepest > 0.6 * in_line))
        )
        letters = sharp_letters | faint
        strokes = letters | (is_deep & (stands_out | (found & is_sharp)))
        writing = strokes & (unevenness < _UNEVEN)

        # What letters need follows their contrast, but never goes down into the noise.
        needed = 0.35 * slope + 0.036 * np.minimum(usual, 2 * ink) + 1.3
        thresholds = np.maximum(needed, 1.7 * speckle * ~known + 1.2 * depth.grain + 1)
        thresholds *= 1 + 6 * np.maximum(unevenness - _EVEN, 0)
        thresholds = cv2.dilate(thresholds * letters, _NEIGHBOURS)
        is_small = (fineness > _SMALL_LETTERS) & (known | (speckle < 0.6 * slope))
        return cls(
            strokes,
            writing,
            writing & (sharp_letters | (depths > _SHOWS_THROUGH * usual)),
            writing & sharp_letters & is_small,
            np.where(thresholds > 0, thresholds, np.inf),
        )


def _in_words(cells: Mask, share: float) -> Mask:
    return cells & (pooled(cells.astype(np.float32), 1.2) > share)


def _slopes(levels: Grey, cells: Mask) -> tuple[Floats, Floats, Floats]:
    """RMS values: the slope in the directions where it is greatest and least, and the speckle.

    Rules have the first, letters the second too, and noise or screens all three. Speckle is the
    chequered part of 2×2 pixels.
    """
    rows, columns = np.nonzero(cells)
    blocks = levels.reshape(len(cells), CELL_PX, -1, CELL_PX)[rows, :, columns].astype(np.float32)
    a, b, c, d = blocks[:, 1:, 1:], blocks[:, :-1, :-1], blocks[:, 1:, :-1], blocks[:, :-1, 1:]
    falling, rising, chequer = a - b, c - d, (a + b - c - d) * np.float32(0.5**0.5)
    pairs = (falling, falling), (rising, rising), (falling, rising), (chequer, chequer)
    means = np.zeros((*cells.shape, len(pairs)), np.float32)
    for index, pair in enumerate(pairs):
        means[rows, columns, index] = np.einsum("ijk,ijk->i", *pair) / (2 * (CELL_PX - 1) ** 2)
    first, second, mixed, speckle = cv2.split(pooled(means, 0.6))
    mean, spread = (first + second) / 2, np.hypot((first - second) / 2, mixed)
    return np.sqrt(mean + spread), np.sqrt(np.maximum(mean - spread, 0)), np.sqrt(speckle)
