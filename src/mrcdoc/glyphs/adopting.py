"""Change a glyph towards its model, on its page's mask."""

import numpy as np

from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Grey, Integers, Mask


def _simple_points() -> Mask:
    """By the ring of eight neighbours, from the top left: Yokoi's connectivity number is 1."""
    paper = 1 - (np.arange(256)[:, None] >> np.arange(8) & 1)
    sides = paper[:, 1::2]
    turns = sides * (1 - np.roll(paper, -2, axis=1)[:, ::2] * np.roll(sides, -1, axis=1))
    simple: Mask = turns.sum(axis=1) == 1
    return simple


_SIMPLE = _simple_points()


@kernel
def adopt(
    ink: Grey,
    darkness: Grey,
    model: Mask,
    page: Mask,
    doubt: Integers,
    reach: int,
) -> tuple[int, bool]:
    """Returns the number of pixels of `ink` that changed, and whether it now is the model.

    No outline moves by more than `reach`, and no pixel beside another shape changes. Of the rest,
    those whose darkness is in `doubt` do, one simple point at a time, so that no stroke is broken,
    joined or filled.

    All four pictures start at one corner. `page` gains the new ink and keeps the old, so that any
    glyph's change can be taken back.
    """
    rows, columns = ink.shape
    differing = [(y, x) for y in range(rows) for x in range(columns) if model[y, x] != ink[y, x]]
    free = [
        (y, x)
        for y, x in differing
        if reach <= y < rows - reach
        and reach <= x < columns - reach
        and _has_near(ink, y, x, reach, model[y, x])
        and _has_near(model, y, x, reach, ink[y, x])
        and (darkness[y, x] >= doubt[0] if model[y, x] else darkness[y, x] <= doubt[1])
        and not _touches_another(ink, page, y, x)
    ]
    changed, before = 0, -1
    while changed > before:
        before = changed
        for y, x in free:
            if model[y, x] != ink[y, x] and _is_simple(ink, y, x):
                ink[y, x], changed = model[y, x], changed + 1
                page[y, x] = True
    return changed, changed == len(differing)


@kernel
def _touches_another(ink: Grey, page: Mask, row: int, column: int) -> bool:
    for y in range(row - 1, row + 2):
        for x in range(column - 1, column + 2):
            if page[y, x] > ink[y, x]:
                return True
    return False


@kernel
def _has_near(shape: Grey, row: int, column: int, reach: int, value: int) -> bool:
    for y in range(row - reach, row + reach + 1):
        for x in range(column - reach, column + reach + 1):
            if shape[y, x] == value:
                return True
    return False


@kernel
def _is_simple(ink: Grey, y: int, x: int) -> bool:
    above, below = ink[y - 1], ink[y + 1]
    ring = above[x - 1] + 2 * above[x] + 4 * above[x + 1] + 8 * ink[y, x + 1]
    ring += 16 * below[x + 1] + 32 * below[x] + 64 * below[x - 1] + 128 * ink[y, x - 1]
    return bool(_SIMPLE[ring])
