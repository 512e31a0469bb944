"""How many pixels the letters have, which decides what can show them."""

import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import CELL_PX
from mrcdoc.imaging.components import Components
from mrcdoc.mrc.layout.fit import mean_of
from mrcdoc.support.arrays import Floats, Mask

_DOT_PX, _MISJUDGED_PX = 4, 9
_LOW = 0.85  # A small letter, of the mean size of all.


def heights(ink: Components, written: Mask, content: Content) -> Floats:
    """Per cell, of the small letters nearby. The map misjudges those that have run together."""
    boxes = ink.boxes()
    sides = np.sort(boxes[:, 2:] - boxes[:, :2], axis=1)
    is_dot = (ink.areas() > 0.7 * sides.prod(axis=1)) & (sides[:, 1] < 2 * sides[:, 0])
    is_letter = (sides[:, 0] >= _DOT_PX) & (ink.areas() > 0.25 * sides.prod(axis=1)) & ~is_dot
    shapes = ink.only(is_letter).sampled()
    # The shorter side, since a page may lie on its side.
    sizes = np.minimum(sides[shapes.labels, 0], 2 * _MISJUDGED_PX)
    sums, counts = (shapes.cell_sums(each, CELL_PX) for each in (sizes, np.ones_like(sizes)))
    measured = mean_of(sums / (counts + 1e-3), counts, 2 * _MISJUDGED_PX)
    # A headline must not outweigh the small print beside it.
    seen = mean_of(content.letter_px**-2, written.astype(np.float32), 1e-4) ** -0.5
    return np.where(measured < _MISJUDGED_PX, np.minimum(seen, _LOW * measured), seen)
