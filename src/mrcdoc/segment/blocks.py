"""The block contrast segmenter: Algorithm 1 of Yagoubi, Serir and Beghdadi."""

from typing import Literal

import cv2
import numpy as np

from mrcdoc.imaging.components import touching
from mrcdoc.imaging.grids import cell_maxima, cell_minima, grid_shape, replicate
from mrcdoc.imaging.levels import at_rank, mark_threshold
from mrcdoc.support.arrays import Floats, Grey, Mask

Rule = Literal["stable", "gap"]

# Shares of Otsu's split: blocks above _SURE are writing, and so are their neighbours above _FAINT.
_SURE, _FAINT = 1.0, 0.6
_ABOVE_GRAIN = 2.0


def block_contrast(grey: Grey, shadow: Grey, size: int) -> tuple[Floats, Mask]:
    """λ of each block (equation 16), and whether the shadow image raised its contrast."""
    raised = _michelson(shadow, size) > _michelson(grey, size)
    return _michelson(cv2.addWeighted(grey, 0.5, shadow, 0.5, 0), size), raised


def _michelson(image: Grey, size: int) -> Floats:
    high, low = cell_maxima(image, size).astype(np.float32), cell_minima(image, size)
    contrast: Floats = (high - low) / (high + low + 1)
    return contrast


def largest_gap(contrast: Floats, raised: Mask) -> Mask:
    """The published rule: cut at the first of the two largest relative gaps."""
    ranked = np.sort(contrast[~raised & (contrast > 0)])[::-1]
    if ranked.size < 2:
        return raised | (contrast > 0)
    gaps = 1 - ranked[1:] / ranked[:-1]
    kept: Mask = raised | (contrast >= ranked[np.argsort(gaps, kind="stable")[-2:].min()])
    return kept


def stable_split(contrast: Floats, raised: Mask) -> Mask:
    """Hysteresis around Otsu's split, above a floor set by the paper's grain."""
    split = mark_threshold(contrast)
    # The floor yields on a page so full of writing that no block shows bare paper.
    floor = max(min(_ABOVE_GRAIN * at_rank(contrast, 0.2), max(split, 0.05)), 0.01)
    faint = contrast >= max(_FAINT * split, floor)
    # Ringing raises the contrast of blank paper too, so that sign counts only above the floor.
    return touching(faint, raised | (contrast >= _SURE * split))


def kept_cells(
    grey: Grey, shadow: Grey, sizes: tuple[int, ...], votes: int, rule: Rule
) -> tuple[Mask, int]:
    """The cells that at least `votes` block sizes keep, and the cells' side in pixels."""
    cell = int(np.gcd.reduce(sizes))
    shape = grid_shape(grey.shape, cell)
    choose = largest_gap if rule == "gap" else stable_split
    ballots = np.zeros(shape, np.uint8)
    for size in sizes:
        ballots += replicate(choose(*block_contrast(grey, shadow, size)), size // cell, shape)
    return ballots >= min(votes, len(sizes)), cell
