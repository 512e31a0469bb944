"""Draw a group's shape from the mean of its members, and place it on each of them.

Members lie at different fractions of a pixel, so together they show the shape at twice their own
resolution. That gives four drawings, half a pixel apart. A large group may use several.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.glyphs.patches import COLUMNS, ROWS, Patches, patch_of
from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Floats, Grey, Integers, Mask

_PHASES = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
_SPREAD_PX = 0.8  # On the doubled grid. It fills the places at which no member has a pixel.
_MASK_SHARE = 0.5  # In the mean. The mask has kept the hairlines, which are pale in the scan.
# Estimates: for a shape that is not a plain copy, for each pixel that differs, and for each step
# along the outline of one more drawing.
_BITS_TO_REFINE, _BITS_PER_PIXEL, _BITS_PER_EDGE = 15, 5, 3


@dataclass(frozen=True)
class Model:
    drawings: Mask
    """(4, rows, columns)."""
    chosen: Integers
    """For each member, its drawing; and the corner of its patch on that."""
    corners: Integers

    def placed(self) -> list[Mask]:
        """Each member's drawing, from the corner of its patch."""
        places = zip(self.chosen.tolist(), self.corners.tolist(), strict=True)
        return [self.drawings[chosen, top:, left:] for chosen, (top, left) in places]


def model_of(glyphs: Patches, members: Integers, shifts: Floats, doubt: Integers) -> Model:
    """Between the two levels of `doubt`, a pixel can change."""
    layout, centres = glyphs.layout[members], glyphs.centres[members] + shifts[members]
    offsets = np.ceil(centres.max(axis=0)) + 1 - centres
    rows, columns = np.ceil((offsets + layout[:, ROWS : COLUMNS + 1]).max(axis=0)).astype(int) + 1
    sums = np.zeros((2 * rows, 2 * columns, 2), np.float32)
    area = _add(glyphs.ink, glyphs.darkness, layout, np.rint(2 * offsets).astype(np.int64), sums)
    sums = cv2.GaussianBlur(sums, (5, 5), _SPREAD_PX)
    mean = sums[..., 0] / (sums[..., 1] + 1e-6)
    # As much ink as the members have.
    level = np.partition(mean, -(inked := round(4 * area / len(members))), axis=None)[-inked]
    drawings = (
        (mean >= level).reshape(rows, 2, columns, 2).transpose(1, 3, 0, 2).reshape(4, rows, columns)
    )
    drawings = np.ascontiguousarray(drawings)
    corners = np.rint(offsets[:, None] - _PHASES / 2).astype(np.int64)
    bits = np.empty((len(members), 4))
    _price(glyphs.ink, glyphs.darkness, layout, drawings, corners, doubt, bits)
    edges = sum(np.count_nonzero(np.diff(drawings[0], axis=axis)) for axis in (0, 1)) / 2
    chosen = _cheapest(bits, _BITS_PER_EDGE * edges)
    return Model(drawings, chosen, corners[np.arange(len(members)), chosen])


@kernel
def _cheapest(bits: Floats, bits_per_drawing: float) -> Integers:
    """Each member's drawing, from that subset of the four which costs least."""
    least, best, chosen = np.inf, np.zeros(len(bits), np.int64), np.zeros(len(bits), np.int64)
    for subset in range(1, 16):
        count = (subset & 1) + (subset >> 1 & 1) + (subset >> 2 & 1) + (subset >> 3)
        total = count * bits_per_drawing + len(bits) * np.log2(count)
        for member in range(len(bits)):
            own = np.inf
            for drawing in range(4):
                if subset >> drawing & 1 and bits[member, drawing] < own:
                    own, chosen[member] = bits[member, drawing], drawing
            total += own
        if total < least:
            least, best = total, chosen.copy()
    return best


@kernel
def _add(inks: Grey, darknesses: Grey, layout: Integers, corners: Integers, sums: Floats) -> int:
    """Returns the members' whole area."""
    area = 0
    for index in range(len(layout)):
        ink, darkness = patch_of(inks, layout[index]), patch_of(darknesses, layout[index])
        top, left = corners[index]
        for y in range(len(ink)):
            for x in range(ink.shape[1]):
                level = _MASK_SHARE * ink[y, x] + (1 - _MASK_SHARE) / 255 * darkness[y, x]
                sums[top + 2 * y, left + 2 * x, 0] += level
                sums[top + 2 * y, left + 2 * x, 1] += 1
                area += ink[y, x]
    return area


@kernel
def _price(
    inks: Grey,
    darknesses: Grey,
    layout: Integers,
    drawings: Mask,
    corners: Integers,
    doubt: Integers,
    bits: Floats,
) -> None:
    for index in range(len(layout)):
        ink, darkness = patch_of(inks, layout[index]), patch_of(darknesses, layout[index])
        for number in range(4):
            (top, left), differing, sure = corners[index, number], 0, 0
            for y in range(len(ink)):
                own, levels, wanted = ink[y], darkness[y], drawings[number, top + y, left:]
                for x in range(len(own)):
                    differing += wanted[x] != own[x]
                    sure += (wanted[x] > own[x]) & (levels[x] < doubt[0])
                    sure += (wanted[x] < own[x]) & (levels[x] > doubt[1])
            # Among drawings that it could copy, the nearest is best.
            bits[index, number] = (
                _BITS_TO_REFINE * (sure > 0) + _BITS_PER_PIXEL * sure + differing / 100
            )
