"""How many pixels the letters have, which decides what can show them."""

import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging.components import Components
from mrcdoc.mrc.layout.depth import Depth
from mrcdoc.support.arrays import Floats, Mask

_REGION_CELLS = 3
_CLEAR_LEVELS = 100
_LOW_SHARE = 0.85  # A small letter's height, of the mean size of all shapes.
_LEAST_PX, _MOST_PX = 4, 20  # Lesser shapes are dots, and greater ones would outweigh the rest.


def heights(ink: Components, written: Mask, content: Content) -> Floats:
    """Per cell, of the small letters nearby. The map and the shapes each miss some tiny type."""

    def mean(sums: Floats, counts: Floats) -> Floats:
        return (pooled(sums, _REGION_CELLS) + _MOST_PX / 100) / (
            pooled(counts, _REGION_CELLS) + 1 / 100
        )

    boxes = ink.boxes()
    sides = np.sort(boxes[:, 2:] - boxes[:, :2], axis=1)
    # The shorter side, since letters run together and a page may lie on its side.
    sizes = np.minimum(np.minimum(1.25 * sides[:, 0], sides[:, 1]), _MOST_PX)
    is_dot = (ink.areas() > 0.7 * sides.prod(axis=1)) & (sides[:, 1] < 2 * sides[:, 0])
    letters = ink.only((sides[:, 0] >= _LEAST_PX) & ~is_dot).sampled()
    measured = mean(
        *(letters.cell_sums(each[letters.labels], CELL_PX) for each in (sizes, np.ones_like(sizes)))
    )
    counts = written.astype(np.float32)
    seen = mean(content.letter_px * counts, counts)
    return np.where(measured < _MOST_PX / 2, np.minimum(seen, _LOW_SHARE * measured), seen)


def clearness(written: Mask, depth: Depth) -> Floats:
    """Up to 1. The outline of a pale letter is as unsure as that of one so much smaller."""
    counts = written.astype(np.float32)
    levels = pooled(depth.of_ink_around(1) * counts, _REGION_CELLS) / (
        pooled(counts, _REGION_CELLS) + 1e-6
    )
    return np.minimum(levels / _CLEAR_LEVELS, 1)
