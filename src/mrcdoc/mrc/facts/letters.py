"""The size and kind of the letters. The content map overrates those that run together."""

import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.mrc.facts.fit import local_mean
from mrcdoc.support.arrays import Floats, Mask

_LEAST_SIDE_PX, _GREATEST_SIDE_PX = 4, 18  # Less is a speck. More says only that it is not tiny.
_LETTER_FILL = (0.25, 0.7)  # Of its box. A curve fills less, and a dot more.
# From the shapes' mean height to the most that small letters can have. Shapes tell only of tiny
# type, since larger letters also fall apart into small ones.
_SHAPE_PX, _LETTER_PX = (0, 8.5, 11), (0, 7.7, 25)
_HAND_CELLS = 8  # The Gaussian window, so that a word has one weight.


def letter_heights(ink: Components, written: Mask, content: Content) -> Floats:
    """Per cell, the height of the small letters nearby."""
    # A mean of the inverse square, so that a headline does not outweigh small print beside it.
    seen = local_mean(content.letter_px**-2, written, 1e-4) ** -0.5
    most = np.interp(_shape_heights(ink), _SHAPE_PX, _LETTER_PX, right=np.inf)
    return np.asarray(np.minimum(seen, most), np.float32)


def pen_shares(ink: Components, written: Mask) -> Floats:
    """Per cell, how much of the writing nearby is by hand: it fills little of its boxes."""
    is_penned = ink.areas() < _LETTER_FILL[0] * ink.sides().prod(axis=1)
    shapes = ink.sampled()
    is_written = shapes.means(shapes.sample_cells(written, CELL_PX)) > 0.5
    penned, counts = (
        shapes.cell_sums(each[shapes.labels], CELL_PX)
        for each in (is_penned & is_written, is_written)
    )
    return local_mean(penned / (counts + 1e-3), counts, cells=_HAND_CELLS)


def mean_stroke_px(mask: Mask, cells: Mask) -> float:
    """Within those cells: twice the area over the outline."""
    mask = mask & grids.replicate(cells, CELL_PX, mask.shape)
    steps = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    return float(2 * np.count_nonzero(mask) / (np.pi / 4 * steps + 1))


def _shape_heights(ink: Components) -> Floats:
    """By the shorter side, since a shape may be a whole word, and a page may lie on its side."""
    sides = ink.sides()
    fill = ink.areas() / sides.prod(axis=1)
    is_dot = (fill > _LETTER_FILL[1]) & (sides[:, 1] < 2 * sides[:, 0])
    is_letter = (sides[:, 0] >= _LEAST_SIDE_PX) & (fill > _LETTER_FILL[0]) & ~is_dot
    shapes = ink.only(is_letter).sampled()
    heights = np.minimum(sides[shapes.labels, 0], _GREATEST_SIDE_PX)
    sums, counts = (shapes.cell_sums(each, CELL_PX) for each in (heights, np.ones_like(heights)))
    return local_mean(sums / (counts + 1e-3), counts, _GREATEST_SIDE_PX)
