"""Estimate the colour of bare paper at each place, under its shadows and stains.

1. Close the scan morphologically, which removes the writing.
2. Take as paper what the content map calls nothing else.
3. Leave out coloured or dark patches that have a sharp edge, since those are marks.
4. Continue the paper smoothly under all that was left out.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components, touching
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

GRID_PX = 4
_WIDEST_STROKE_PX = 28
_CAPITAL_RATIO = 2.2  # The largest letters, in heights of the small ones.
# A patch narrower than this, with less than this share of the level around it, may be a filled box.
_BLOT_PX, _BLOT_SHARE = 100, 0.78
# How far a channel's share departs from that of the paper around: on a tint, and on no stain.
_TINT_SHARE, _VIVID_SHARE = 0.13, 0.33
# Stains and lamps shift the paper towards yellow or blue, so a small drop in green means ink.
_GREEN_DROP_WEIGHT = 9
_AROUND_CELLS = 24  # The Gaussian window in which the paper's usual hue is taken.
_SHARP_EDGE_SHARE = 0.85  # Of an edge's step over seven grid pixels, what three of them take.
# Hysteresis on the chance of a picture or tint. Its doubtful parts would be bleached in patches.
_PRINTED_CHANCES = (0.22, 0.6)
_LEAST_PAPER_SHARE = 0.02  # With less, the page is all picture or tint.


@dataclass(frozen=True)
class Light:
    ground: Pixels
    """On a grid of `GRID_PX`. Under all else it continues the paper around."""
    colour: Floats
    """Of the paper where it is well lit."""
    is_paper: Floats
    """Per cell, from 0 to 1."""

    @classmethod
    def of(cls, half: Pixels, content: Content) -> "Light | None":
        """None if the page shows no paper."""
        ground = _without_writing(half, content)
        cells = np.atleast_3d(grids.cell_means(ground, CELL_PX // GRID_PX)) + np.float32(1)
        levels, is_paper = cells.mean(axis=2), _paper_by_the_map(content)
        is_paper = grids.shrink(is_paper & ~_broad_marks(ground, cells, is_paper), 1)
        if is_paper.mean() < _LEAST_PAPER_SHARE:
            return None
        lit = is_paper & (levels >= at_rank(levels[is_paper], 0.5))
        trust = grids.interpolate(is_paper.astype(np.float32), CELL_PX // GRID_PX, ground.shape)
        filled = grids.fill_smoothly(ground.astype(np.float32), trust)
        ground = cv2.convertScaleAbs(cv2.GaussianBlur(filled, (0, 0), 1))
        return cls(ground, cells[lit].mean(axis=0) - 1, is_paper.astype(np.float32))

    def levelled(self, pixels: Pixels) -> Pixels:
        """As if the whole page were lit alike."""
        gains = (self.colour / np.maximum(np.atleast_3d(self.ground), 1)).astype(np.float32)
        # In 64ths, so that the page is multiplied in bytes.
        fine = grids.interpolate(cv2.convertScaleAbs(gains, alpha=64), GRID_PX, pixels.shape)
        return cv2.multiply(pixels, fine, scale=1 / 64)


def _without_writing(half: Pixels, content: Content) -> Pixels:
    ground = cv2.blur(grids.cell_means(half, GRID_PX // 2), (2, 2))
    ground = _closed(ground, _WIDEST_STROKE_PX // GRID_PX)
    if not (written := content.holds("writing")).any():
        return ground
    # No paper shows inside a dense or blurred letter, so there the window spans a whole one.
    side = min(_CAPITAL_RATIO * at_rank(content.letter_px[written]), _BLOT_PX)
    under = grids.replicate(grids.grow(written, 1), CELL_PX // GRID_PX, ground.shape)
    return cv2.copyTo(_closed(ground, round(side / GRID_PX)), under.view(np.uint8), ground)


def _paper_by_the_map(content: Content) -> Mask:
    other = np.maximum.reduce([content.picture, content.tint, content.surround, content.light])
    printed = pooled(content.tint + content.picture, 2)
    is_printed = touching(*(printed > chance for chance in _PRINTED_CHANCES))
    return np.asarray((other < 0.5) & ~is_printed)


def _broad_marks(ground: Pixels, cells: Floats, is_paper: Mask) -> Mask:
    """The cells of highlighter, stamps and filled boxes. `cells` holds the `ground`'s means."""
    levels = cells.mean(axis=2)
    hues, weights = cells / levels[..., None], (is_paper * levels**2).astype(np.float32)
    usual = np.atleast_3d(pooled(hues * weights[..., None], _AROUND_CELLS))
    usual /= pooled(weights, _AROUND_CELLS)[..., None] + 1e-6
    green_drop = (usual - hues)[..., cells.shape[2] // 2]
    tints = np.maximum(np.abs(hues - usual).max(axis=2), _GREEN_DROP_WEIGHT * green_drop)
    is_blot = levels < _BLOT_SHARE * _closed(levels, _BLOT_PX // CELL_PX)
    is_candidate = is_blot | (tints > _TINT_SHARE)
    is_vivid = touching(is_candidate, tints > _VIVID_SHARE)
    return np.asarray(is_vivid | _with_sharp_edges(is_candidate & is_paper, ground))


def _with_sharp_edges(cells: Mask, ground: Pixels) -> Mask:
    """The areas whose edges are steep. Those of stains and shadows are gradual."""

    def steps(side: int) -> Grey:
        spans = cv2.morphologyEx(ground, cv2.MORPH_GRADIENT, grids.square(side))
        return grids.cell_maxima(np.maximum.reduce(cv2.split(spans)), CELL_PX // GRID_PX)

    areas, narrow = Components.of(cells), cv2.dilate(steps(3), grids.NEIGHBOURS)
    sudden, whole = (areas.sums(areas.sample(s) ** 2.0) for s in (narrow, steps(7)))
    return areas.only(sudden > _SHARP_EDGE_SHARE**2 * whole).mask()


def _closed(image: Pixels, side: int) -> Pixels:
    return cv2.morphologyEx(image, cv2.MORPH_CLOSE, grids.square(side | 1))
