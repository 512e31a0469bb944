"""The rule: when a glyph's own pixels in the scan allow it to take a prototype's shape.

1. Every changed pixel lies on the outline of both shapes, and clear of every other shape.
2. The scan is uncertain there: its grey is between paper and ink.
3. The changes form no stroke: no 2×2 block is added or removed.
4. They can be made one simple point at a time, so holes and connections stay as they are.
5. Over the whole patch, the scan matches the prototype's own mean scan up to a shift of the
   edges. This catches what both masks lack, such as the faint bar of an e.
"""

from dataclasses import dataclass

import numpy as np

from mrcdoc.glyphs.collection import CROWDED, INK
from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Array, Floats, Grey, Integers, Mask

LARGEST_CHANGE_PX = 1
REJECTED = -1
TYPE_CLASSES_PX = (17, 21, 26)
"""Below the first, type is too small to change at all; from the last it gets all the room."""
# Beyond these, differences are the texture of paper or of ink.
BARE, FULL = 30, 205


@dataclass(frozen=True)
class Strictness:
    least_added: int
    most_removed: int
    """The levels between which the scan counts as uncertain."""
    edge_shift_px: float
    grey_slack: float
    changed_share: float
    """Of the glyph's ink."""

    @classmethod
    def of(cls, size_px: int, type_px: int, from_bilevel: bool) -> "Strictness":
        """Small type tells letters apart by single pixels, and gets less room."""
        if type_px < TYPE_CLASSES_PX[0]:
            return cls(128, 128, 0.15, 14, 0)  # Identical shapes only.
        room = min(max((min(size_px + 4, type_px) - 14) / 12, 0.0), 1.0)
        if from_bilevel:
            return cls(
                round(128 - 58 * room),
                round(128 + 58 * room),
                0.6 * room,
                12 + 20 * room,
                0.1 * room,
            )
        return cls(
            round(90 - 64 * room),
            round(185 + 45 * room),
            0.15 + 1.1 * room,
            14 + 32 * room,
            0.08 + 0.2 * room,
        )


def _simple_points() -> Mask:
    """By the ring of eight neighbours, from the top left: Yokoi's connectivity number is 1."""
    paper = 1 - (np.arange(256)[:, None] >> np.arange(8) & 1)
    sides = paper[:, 1::2]
    turns = sides * (1 - np.roll(paper, -2, axis=1)[:, ::2] * np.roll(sides, -1, axis=1))
    simple: Mask = turns.sum(axis=1) == 1
    return simple


SIMPLE = _simple_points()


@kernel
def judge(
    kinds: Array,
    levels: Array,
    layout: Integers,
    offsets: Floats,
    ink: Grey,
    outline: Grey,
    low: Floats,
    high: Floats,
    limits: Floats,
    simple: Mask,
    changed: Integers,
    corners: Integers,
) -> None:
    """Fill `changed` and `corners` for the glyphs in `layout`, against one prototype."""
    area = ink.sum()
    for index in range(len(layout)):
        start, rows, columns = layout[index, 0], layout[index, 1], layout[index, 2]
        own = kinds[start : start + rows * columns].reshape(rows, columns)
        scan = levels[start : start + rows * columns].reshape(rows, columns)
        changed[index] = REJECTED
        # The centres rarely differ by whole pixels, so both roundings are tried.
        for trial in range(4):
            top, left = (
                int(np.floor(offsets[index, 0])) + trial // 2,
                int(np.floor(offsets[index, 1])) + trial % 2,
            )
            if max(abs(top - offsets[index, 0]), abs(left - offsets[index, 1])) > 0.75:
                continue
            if top < 0 or left < 0 or top + rows > ink.shape[0] or left + columns > ink.shape[1]:
                continue
            count = _changes(own, scan, ink, outline, low, high, top, left, limits, area)
            better = count != REJECTED and (changed[index] == REJECTED or count < changed[index])
            if better and _keeps_topology(own, ink, top, left, simple):
                changed[index], corners[index, 0], corners[index, 1] = count, top, left


@kernel
def _changes(
    own: Grey,
    scan: Grey,
    ink: Grey,
    outline: Grey,
    low: Floats,
    high: Floats,
    top: int,
    left: int,
    limits: Floats,
    area: int,
) -> int:
    """Parts 1, 2, 3 and 5 of the rule."""
    rows, columns = own.shape
    count = covered = 0
    for y in range(1, rows - 1):
        for x in range(1, columns - 1):
            level, wanted = min(max(scan[y, x], BARE), FULL), ink[top + y, left + x] == 1
            covered += wanted
            if level < low[top + y, left + x] or (
                level > high[top + y, left + x] and own[y, x] != CROWDED
            ):
                return REJECTED
            if wanted == (own[y, x] == INK):
                continue
            count += 1
            uncertain = scan[y, x] >= limits[0] if wanted else scan[y, x] <= limits[1]
            if not uncertain or own[y, x] == CROWDED or not outline[top + y, left + x]:
                return REJECTED
            agreeing, block = 0, 0
            for down in range(-1, 2):
                for right in range(-1, 2):
                    agrees = (own[y + down, x + right] == INK) == wanted
                    agreeing += agrees
                    if down >= 0 and right >= 0:
                        block += (
                            not agrees and (ink[top + y + down, left + x + right] == 1) == wanted
                        )
            if agreeing == 0 or block == 4:
                return REJECTED
    return count if covered == area and count <= limits[2] * area else REJECTED


@kernel
def _keeps_topology(own: Grey, ink: Grey, top: int, left: int, simple: Mask) -> bool:
    """Part 4 of the rule."""
    shape = (own == INK).astype(np.uint8)
    waiting, progress = True, True
    while waiting and progress:
        waiting, progress = False, False
        for y in range(1, shape.shape[0] - 1):
            for x in range(1, shape.shape[1] - 1):
                if shape[y, x] != ink[top + y, left + x]:
                    above, below = shape[y - 1], shape[y + 1]
                    ring = above[x - 1] + 2 * above[x] + 4 * above[x + 1] + 8 * shape[y, x + 1]
                    ring += (
                        16 * below[x + 1]
                        + 32 * below[x]
                        + 64 * below[x - 1]
                        + 128 * shape[y, x - 1]
                    )
                    if simple[ring]:
                        shape[y, x] ^= 1
                        progress = True
                    else:
                        waiting = True
    return not waiting
