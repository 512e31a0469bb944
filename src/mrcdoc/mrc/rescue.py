"""Find writing that the segmenter missed: visible marks as sharp as the ink in the mask.

Blurred ones may be bleed-through, and are left for the background to keep.
"""

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Grey, Integers, Mask
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.mrc.marks import DOT_AREA, VISIBLE_LEVELS, Yardstick
from mrcdoc.mrc.sheet import Sheet

_AS_SHARP = 1.02
_USUAL_SHARPNESS = 0.25
_MOST_CLUTTER = 0.14
# As shares of the depth of the writing nearby.
_DOT_ABOVE, _LETTER_ABOVE = 0.42, 0.85


def rescued_marks(
    sheet: Sheet, yardstick: Yardstick, mask: Mask, excluded: Mask, confidence: Grey | None
) -> Components:
    """`excluded` is at half resolution."""
    darkness, covered = sheet.darkness, grids.share_of(mask, 2)
    visible = round(max(VISIBLE_LEVELS * yardstick.boldness, 12) + 1.5 * darkness.grain)
    body = (darkness.depth > darkness.peak // 2) & (darkness.depth > visible // 2)
    marks = Components.of(body & (covered == 0) & ~excluded)
    depths, peaks = marks.sample(darkness.depth), marks.sample(darkness.peak)
    # The fringe of a stroke in the mask has no summit of its own.
    summit = marks.maxima(depths * (depths == peaks))
    marks = marks.only(summit > visible)
    pixels, owners, sharpness = _at_full_size(sheet, marks)
    found = Components(mask.shape, pixels, owners, marks.count)
    is_sharp = sharpness > _AS_SHARP * _sharpness_of_ink(sheet, covered)

    # Bleed-through and stains come in crowds and lie among the lines; a note has clear paper.
    rest = darkness.depth * (covered == 0)
    rest.ravel()[marks.pixels[is_sharp[marks.labels]]] = 0
    stands_clear = marks.means(marks.sample(cv2.blur(rest, (9, 9)))) < _MOST_CLUTTER * summit
    among_lines = marks.means(marks.sample(cv2.blur(covered, (15, 15)))) > 12

    boxes, nearby = found.boxes(), yardstick.beside(found)
    is_long = (boxes[:, 2:] - boxes[:, :2]).max(axis=1) > max(3 * sheet.stroke, 12)
    is_note = is_long & ~among_lines & (marks.means(marks.sample(darkness.peak)) > visible)
    is_dot = (found.areas() < max(DOT_AREA * sheet.stroke**2, 24)) & (summit > _DOT_ABOVE * nearby)
    is_letter = summit > _LETTER_ABOVE * np.maximum(nearby, yardstick.usual)
    wanted = is_sharp & (((is_note | is_dot) & stands_clear) | is_letter)
    if confidence is not None:
        belief = found.means(found.sample(confidence)) / 255
        wanted = (wanted & (belief > 0.1)) | (belief > 0.3)
    return found.only(wanted & (found.areas() >= 3))


def _sharpness_of_ink(sheet: Sheet, covered: Grey) -> float:
    """On a sample of the mask, measured as a mark's is."""
    rows, columns = np.divmod(np.flatnonzero(covered[::3] > 127), covered.shape[1])
    sample = (3 * rows * covered.shape[1] + columns)[:: len(rows) // 4000 + 1]
    if len(sample) <= 100:
        return _USUAL_SHARPNESS
    return float(
        _at_full_size(sheet, Components(covered.shape, sample, np.zeros_like(sample), 1))[2][0]
    )


def _at_full_size(sheet: Sheet, marks: Components) -> tuple[Integers, Integers, Floats]:
    """The pixels past half of each mark's depth, their marks, and each mark's edge sharpness."""
    darkness, (height, width) = sheet.darkness, sheet.shape
    half_rows, half_columns = marks.coordinates()
    reach = np.arange(-1, 3)
    rows = np.clip(2 * half_rows[:, None, None] + reach[:, None], 0, height - 1)
    columns = np.clip(2 * half_columns[:, None, None] + reach, 0, width - 1)
    places = (rows * width + columns).reshape(-1, 16)

    # Work in whichever colour channel shows each mark best.
    channels = sheet.pixels.size // sheet.grey.size
    paper = marks.sample(darkness.paper).reshape(-1, channels).astype(np.float32)
    drops = paper - marks.sample(sheet.half).reshape(-1, channels)
    channel = np.argmax([marks.sums(drop) for drop in drops.T], axis=0)[marks.labels]
    levels = sheet.pixels.ravel()[places * channels + channel[:, None]].astype(np.float32)
    ground = paper[np.arange(len(channel)), channel] - darkness.grain / 2
    peak = np.maximum(ground - levels.min(axis=1, initial=255), marks.sample(darkness.peak))
    cut = ground - 0.55 * peak

    patches = levels.reshape(-1, 4, 4)
    across = patches[:, 1:3, 2:].mean(axis=(1, 2)) - patches[:, 1:3, :2].mean(axis=(1, 2))
    down = patches[:, 2:, 1:3].mean(axis=(1, 2)) - patches[:, :2, 1:3].mean(axis=(1, 2))
    slope = np.hypot(across, down) / 2
    # Weighting by the slope itself measures the edges and ignores flat insides.
    sharpness = marks.sums(slope * slope) / np.maximum(marks.sums(slope * peak), 1)
    inked = levels < cut[:, None]
    inked[:, [0, 3, 12, 15]] = False
    pixels, first = np.unique(places[inked], return_index=True)
    return pixels, np.broadcast_to(marks.labels[:, None], inked.shape)[inked][first], sharpness
