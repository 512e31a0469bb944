"""Find writing that the segmenter missed: accents, stops, hairlines, pale letters and notes.

Bleed-through, stains and grain come in crowds, so a mark counts by how far it stands out from
whatever else was left out around it.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Array, Floats, Grey, Integers, Mask
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.mrc.leftovers import Leftovers
from mrcdoc.mrc.marks import Yardstick
from mrcdoc.mrc.pictures import CELL_PX
from mrcdoc.mrc.sheet import Sheet

_PALEST_DOT, _PALEST_NOTE = 0.36, 0.33  # As shares of the writing's depth.
_AS_SHARP = 0.95
_RIDGE = 0.15
_PLAUSIBLE, _LIKELY = 0.15, 0.4  # The network's belief; it was trained to lean towards strokes.
_MOST_DOUBTFUL = 16
_NEAR_MISSES = 0.08  # As a share of the ink; this many double the evidence needed.


@dataclass(frozen=True)
class Rescue:
    pixels: Integers
    """Flat positions to add to the mask."""
    count: int
    doubtful: Components
    """Pencil or bleed-through. The mask would settle which, so the background must keep them."""


@dataclass(frozen=True)
class _Setting:
    """How each leftover mark compares with what is around it."""

    against_usual: Floats
    against_nearby: Floats
    """Its depth, as a share of that of the page's writing and of the writing nearby."""
    crowd: Floats
    soft_crowd: Floats
    """The depth of the leftovers around it, all and blurred ones, as shares of its own."""
    ink_around: Floats
    """Of 255."""

    @classmethod
    def of(cls, left: Leftovers, marks: Components, yardstick: Yardstick, mask: Mask) -> "_Setting":
        """`marks` is a sample of the leftovers' pixels."""
        # A coloured ink is deeper by this measure than by the yardstick's.
        against_usual = left.depths / max(yardstick.usual, left.ink_depth)
        # The words of a pencilled paragraph are sharp, and must not count against each other.
        soft = ~grids.grow(left.marks.only(left.sharpness > _AS_SHARP).cells(CELL_PX), 1)
        soft_clutter = _around(marks, left.clutter * soft, 11) / (_around(marks, soft, 11) + 0.01)
        return cls(
            against_usual,
            against_usual * yardstick.usual / yardstick.beside(marks),
            _around(marks, left.clutter, 31) / left.depths,
            soft_clutter / left.depths,
            _around(marks, grids.share_of(mask, CELL_PX), 5),
        )


def rescue(
    sheet: Sheet, yardstick: Yardstick, mask: Mask, excluded: Mask, confidence: Grey | None
) -> Rescue:
    """`excluded` is at half resolution."""
    left = Leftovers.of(sheet, mask, excluded, yardstick.boldness)
    marks, sample, stroke = left.marks, left.marks.sampled(), sheet.stroke
    setting = _Setting.of(left, sample, yardstick, mask)
    areas, boxes = marks.areas(), marks.boxes()
    sides = boxes[:, 2:] - boxes[:, :2]
    length = sides.max(axis=1)
    thickness = areas / length / stroke
    is_long, joins = length > max(3 * stroke, 12), left.necks.areas() > 0
    is_sharp, by_ink = left.sharpness > _AS_SHARP, setting.ink_around > 3

    # In the mask a speck takes the ink's colour, and a pale one would become an accent.
    wanted = (_evidence(left, setting, thickness, mask) > 1) & (
        joins | (setting.against_nearby > _PALEST_DOT)
    )
    wanted |= joins & (left.ridge > _RIDGE) & (setting.crowd < 0.25)  # A hairline.
    wanted |= is_long & is_sharp & (setting.soft_crowd < 0.1)  # A note on clear paper.
    wanted |= (  # The rest of a pale word.
        (setting.against_nearby > 0.55) & (left.sharpness > 1.05) & (setting.crowd < 0.3) & by_ink
    )
    # The haze inside a letter would close it.
    is_haze = joins & (left.ridge < _RIDGE / 3) & (areas < stroke**2)
    is_edge = (is_long & (_around(sample, _border(sheet), 1) > 0.3)) | (
        (length > 40 * stroke) & (thickness > 1) & (sides.min(axis=1) < length / 8)
    )
    wanted &= ~is_haze & ~is_edge & (areas > 0.06 * stroke**2)
    if confidence is not None:
        belief = marks.means(marks.sample(confidence)) / 255
        wanted = (wanted & (belief > _PLAUSIBLE)) | (belief > _LIKELY)

    # Folds, rules and the sheet's edges are straight, and stains are wide.
    is_pen_like = (left.paths > 1.3 * np.hypot(*sides.T)) & (areas < 1.3 * stroke * left.paths)
    stands_out = (setting.against_usual > _PALEST_NOTE) & (setting.crowd < 0.22)
    doubtful = is_pen_like & stands_out & (left.sharpness > 0.75) & (length > max(2 * stroke, 20))
    doubtful &= ~wanted & ~is_edge & (sides.min(axis=1) < 20 * stroke)  # No grid or frame.
    # More than a few are bleed-through, or else a paragraph that the windows will notice.
    by_crowd = np.flatnonzero(doubtful)[np.argsort(setting.crowd[doubtful], kind="stable")]
    doubtful[by_crowd[_MOST_DOUBTFUL:]] = False
    pixels = np.concatenate([part.only(wanted).pixels for part in (marks, left.necks)])
    return Rescue(pixels, int(wanted.sum()), marks.renumbered(doubtful))


def _evidence(left: Leftovers, setting: _Setting, thickness: Floats, mask: Mask) -> Floats:
    """That a mark is ink; 1 is enough."""
    evidence: Floats = (
        np.minimum(setting.against_nearby, 1.1)
        * np.minimum(setting.against_usual, 1.1)
        * np.minimum(left.sharpness, 1.1) ** 2
        * left.evenness**3  # A stain has one dark spot and much pale fringe.
        * (1 + np.minimum(setting.ink_around, 40) / 15)
        / np.maximum(thickness, 1)
        / (np.minimum(setting.crowd, setting.soft_crowd) + 0.02)
    )
    # Where many marks narrowly fail, those that pass are the darker part of a bleed-through.
    near_misses = left.marks.areas()[(evidence > 0.3) & (evidence <= 1)].sum()
    return evidence / float(1 + near_misses / (_NEAR_MISSES * np.count_nonzero(mask) + 100))


def _border(sheet: Sheet) -> Mask:
    cells = grids.grow(sheet.surround, 4)
    cells[:2] = cells[-2:] = cells[:, :2] = cells[:, -2:] = True
    return cells


def _around(marks: Components, cells: Array, side: int) -> Floats:
    means = cv2.blur(cells.astype(np.float32), (side, side))
    return marks.means(marks.sample_cells(means, CELL_PX))
