"""Learn the letters of some pages from their grey scans, and redraw each glyph with its model.

By default only outline pixels that the scan leaves in doubt change. With substitution, a glyph
that its model explains takes the whole of it.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from mrcdoc.codecs.stamps import Stamp, draw, trimmed
from mrcdoc.glyphs.adopting import adopt
from mrcdoc.glyphs.groups import grouped
from mrcdoc.glyphs.models import model_of
from mrcdoc.glyphs.patches import COLUMNS, MARGIN_PX, ROWS, Patches, patch_of
from mrcdoc.imaging.bands import map_threads
from mrcdoc.support.arrays import Array, Floats, Mask
from mrcdoc.support.tune import T

LARGEST_CHANGE_PX = 1
"""In the scan's pixels."""
_SMALLEST_PX, _LARGEST_PX = 4, 160
_PLACE_PX = (96, 768)  # A few lines of a column, so that footnotes have their own type size.
_DOUBT_LEVELS = np.array([T('D0',50), T('D1',205)], np.int64)
_ALL_LEVELS = np.array([0, 255])
# For type of these heights in the scan, the noise: the grain in levels, and an edge's move in pixels.
_TYPE_PX = (T('T0',11), T('T1',15), T('T2',20), T('T3',26))
_GRAIN_LEVELS = np.array((T('N0',5), T('N1',30), T('N2',55), T('N3',85)))*T('NG',1)
_EDGE_PX = np.array((T('E0',0.01), T('E1',0.25), T('E2',0.55), T('E3',1.2)))*T('NE',1)
_BILEVEL_BLUR_PX = 0.7


@dataclass(frozen=True)
class Sheet:
    """A page's shapes, and the patches of those that may be letters."""

    shape: tuple[int, ...]
    scale: int
    is_bilevel: bool
    stamps: list[Stamp]
    letters: list[int]
    patches: Patches

    @classmethod
    def of(cls, mask: Mask, stamps: list[Stamp], contrast: Array | None, scale: int) -> "Sheet":
        """`contrast` is the paper less the scan, at the mask's size."""
        height, width = mask.shape
        is_bilevel = contrast is None
        if contrast is None:  # Blurring tells the noise of an edge from a feature.
            contrast = cv2.GaussianBlur(mask * np.int16(255), (0, 0), _BILEVEL_BLUR_PX)
        elif T('PB',.45):
            contrast = cv2.GaussianBlur(contrast, (0, 0), scale * T('PB',.45))
        letters = [
            number
            for number, stamp in enumerate(stamps)
            if scale * _SMALLEST_PX <= max(stamp.bitmap.shape) <= _LARGEST_PX
            and MARGIN_PX <= stamp.top <= height - len(stamp.bitmap) - MARGIN_PX
            and MARGIN_PX <= stamp.left <= width - stamp.bitmap.shape[1] - MARGIN_PX
        ]
        glyphs = [stamps[number] for number in letters]
        patches = Patches.of(glyphs, _type_sizes(glyphs, scale), mask, contrast, scale)
        return cls(mask.shape, scale, is_bilevel, stamps, letters, patches)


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
    own_px = glyphs.layout[:, ROWS : COLUMNS + 1].max(axis=1) - 2 * MARGIN_PX
    type_px = np.minimum(np.minimum(glyphs.type_px, T('CX',4.5) * own_px**2 / glyphs.outline_steps()), own_px + T('OW',5) * scale) / scale * (T('BI',.7) if sheets[0].is_bilevel else 1)
    noise = [np.interp(type_px, _TYPE_PX, each) for each in (_GRAIN_LEVELS, scale * _EDGE_PX)]
    groups = grouped(glyphs, np.stack(noise, axis=1, dtype=np.float32))
    wanted, drawings = dict[int, Mask](), []
    for members in groups.members():
        model = model_of(glyphs, members, groups.shifts, doubt)
        drawings += [trimmed(0, 0, model.drawings[n]).bitmap for n in set(model.chosen.tolist())]
        for member, chosen, (top, left) in zip(members.tolist(), model.chosen.tolist(), model.corners.tolist(), strict=True):
            wanted[member] = model.drawings[chosen, top:, left:]
    firsts = np.cumsum([0, *(len(sheet.letters) for sheet in sheets)]).tolist()

    def redrawn(number: int) -> list[Redrawn]:
        sheet, changes = sheets[number], []
        page = draw(sheet.stamps, np.zeros(sheet.shape, np.bool_))
        for glyph, letter in enumerate(sheet.letters, firsts[number]):
            if glyph in wanted:
                place, old = glyphs.layout[glyph], sheet.stamps[letter]
                ink, darkness = patch_of(glyphs.ink, place), patch_of(glyphs.darkness, place)
                top, left = old.top - MARGIN_PX, old.left - MARGIN_PX
                rule = doubt, scale * LARGEST_CHANGE_PX
                result = adopt(ink, darkness, wanted[glyph], page[top:, left:], *rule)
                changes.append(Redrawn(letter, trimmed(top, left, ink.view(np.bool_)), *result))
        return changes
    if T('DBG',0): print(len(type_px),'grouped',len(wanted),'groups',len(groups.members()),'drawings',len(drawings),'misfit',np.percentile(groups.misfits[groups.numbers>=0],[50,90]).round(2),'type',np.median(type_px),end=' ')
    return map_threads(redrawn, range(len(sheets))), drawings


def _type_sizes(glyphs: Sequence[Stamp], scale: int) -> Floats:
    places = [(g.top // (scale * _PLACE_PX[0]), g.left // (scale * _PLACE_PX[1])) for g in glyphs]
    sizes = defaultdict(list)
    for place, glyph in zip(places, glyphs, strict=True):
        sizes[place].append(max(glyph.bitmap.shape))
    medians = {place: sorted(some)[len(some) // 2] for place, some in sizes.items()}
    return np.array([medians[place] for place in places], np.float32)
