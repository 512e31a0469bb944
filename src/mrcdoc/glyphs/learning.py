"""Learn the letters of some pages from their grey scans, and redraw each glyph with its model.

By default only outline pixels that the scan leaves in doubt change. With substitution, all may.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrcdoc.codecs.stamps import Stamp, draw, trimmed
from mrcdoc.glyphs.adopting import adopt
from mrcdoc.glyphs.groups import grouped
from mrcdoc.glyphs.models import model_of
from mrcdoc.glyphs.patches import COLUMNS, MARGIN_PX, ROWS, Patches, patch_of
from mrcdoc.glyphs.sheets import Sheet
from mrcdoc.imaging.bands import map_threads
from mrcdoc.support.arrays import Floats, Mask

LARGEST_CHANGE_PX = 1
"""In the scan's pixels."""
_DOUBT_LEVELS, _ALL_LEVELS = np.array([50, 205]), np.array([0, 255])
# For type of these heights in the scan, the most that counts as noise: the grain, and an edge's
# move. Small type tells letters apart by single pixels.
_TYPE_PX, _GRAIN_LEVELS, _EDGE_PX = (11, 15, 20, 26), (5, 30, 55, 85), (0.01, 0.25, 0.55, 1.2)
_MARK_TO_TYPE_PX = 5  # A point, an accent or a bare stem counts as type only this much larger.
# An intricate glyph, such as a Chinese one, counts as type of this many times its strokes' pitch.
_PITCHES = 4
_BILEVEL_SHARE = 0.7  # A bilevel scan holds less evidence, so its type counts as smaller.


class Redrawn(NamedTuple):
    number: int
    """Among its sheet's stamps."""
    stamp: Stamp
    changed_pixels: int
    is_copy: bool


def learnt(sheets: Sequence[Sheet], substitutes: bool) -> tuple[list[list[Redrawn]], list[Mask]]:
    """Each sheet's changes, and the models. The sheets are all of one scale and kind."""
    glyphs, scale = Patches.joined([sheet.patches for sheet in sheets]), sheets[0].scale
    doubt = _ALL_LEVELS if substitutes else _DOUBT_LEVELS
    groups = grouped(glyphs, _most_noise(glyphs, scale, sheets[0].is_bilevel))
    wanted, drawings = dict[int, Mask](), []
    for members in groups.members():
        model = model_of(glyphs, members, groups.shifts, doubt)
        drawings += [trimmed(0, 0, model.drawings[n]).bitmap for n in np.unique(model.chosen)]
        wanted.update(zip(members.tolist(), model.placed(), strict=True))
    firsts = np.cumsum([0, *(len(sheet.letters) for sheet in sheets)]).tolist()

    def redrawn(number: int) -> list[Redrawn]:
        sheet, changes, reach = sheets[number], [], scale * LARGEST_CHANGE_PX
        page = draw(sheet.stamps, np.zeros(sheet.shape, np.bool_))
        for glyph, letter in enumerate(sheet.letters, firsts[number]):
            if glyph in wanted:
                place, old = glyphs.layout[glyph], sheet.stamps[letter]
                ink, darkness = patch_of(glyphs.ink, place), patch_of(glyphs.darkness, place)
                top, left = old.top - MARGIN_PX, old.left - MARGIN_PX
                result = adopt(ink, darkness, wanted[glyph], page[top:, left:], doubt, reach)
                changes.append(Redrawn(letter, trimmed(top, left, ink.view(np.bool_)), *result))
        return changes

    return map_threads(redrawn, range(len(sheets))), drawings


def _most_noise(glyphs: Patches, scale: int, is_bilevel: bool) -> Floats:
    sides = glyphs.layout[:, ROWS : COLUMNS + 1] - 2 * MARGIN_PX
    own_px, pitch_px = np.sqrt(sides.prod(axis=1)), sides.max(axis=1) ** 2 / glyphs.outline_steps()
    sizes = glyphs.type_px, own_px + scale * _MARK_TO_TYPE_PX, _PITCHES * pitch_px
    type_px = np.min(sizes, axis=0) / scale * (_BILEVEL_SHARE if is_bilevel else 1)
    grain, move = (np.interp(type_px, _TYPE_PX, each) for each in (_GRAIN_LEVELS, _EDGE_PX))
    return np.stack([grain, scale * move], axis=1, dtype=np.float32)
