"""Shapes as rows of bits about their centres, and the search for the most alike among many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Array, Integers, Mask

WORDS = 3
LARGEST_PX = 32 * WORDS * 2
"""Of a shape's longer side. Only what lies within half of it from the centre is compared."""
_SLACK_PX = 3  # By which the sides of two alike shapes may differ.
NONE = -1
# Columns of `Shapes.facts`.
START, ROWS, COLUMNS, FIRST_ROW, DOWN, ACROSS, AREA, EDGES = range(8)


@dataclass(frozen=True)
class Shapes:
    pixels: Array
    """All the bitmaps, end to end."""
    facts: Integers
    bits: Array
    """(WORDS, rows): the columns left of the centre's word, that word, and those right of it."""

    @classmethod
    def of(cls, bitmaps: Sequence[Mask]) -> "Shapes":
        facts = np.zeros((len(bitmaps), 8), np.int64)
        facts[:, ROWS : COLUMNS + 1] = np.array([b.shape for b in bitmaps]).reshape(-1, 2)
        for start, sizes in (
            (START, facts[:, ROWS] * facts[:, COLUMNS]),
            (FIRST_ROW, facts[:, ROWS]),
        ):
            facts[:, start] = np.cumsum(sizes) - sizes
        pixels = np.concatenate([np.zeros(0, np.bool_), *(b.ravel() for b in bitmaps)]).view(
            np.uint8
        )
        bits = np.zeros((WORDS, facts[:, ROWS].sum()), np.uint64)
        _measure(pixels, facts, bits)
        return cls(pixels, facts, bits)

    def part(self, some: slice | Integers) -> "Shapes":
        return Shapes(self.pixels, self.facts[some], self.bits)

    def leaders(self, limits: Integers) -> Integers:
        """Each shape follows the nearest earlier leader within its limit, or else leads."""
        found = np.full((len(self.facts), 1, 4), NONE, np.int64)
        _search(self.facts, self.bits, self.facts, self.bits, limits, True, found)
        return found[:, 0]

    def nearest(self, others: "Shapes", limits: Integers, count: int) -> Integers:
        """(shapes, count, 4): which of `others` or NONE, its corner here, and the difference."""
        found = np.full((len(self.facts), count, 4), NONE, np.int64)
        _search(self.facts, self.bits, others.facts, others.bits, limits, False, found)
        return found


@kernel
def _measure(pixels: Array, facts: Integers, bits: Array) -> None:
    for own in facts:
        shape = pixels[own[START] : own[START] + own[ROWS] * own[COLUMNS]].reshape(own[ROWS], -1)
        area = down = across = edges = 0
        for y in range(own[ROWS]):
            for x in range(own[COLUMNS]):
                if shape[y, x]:
                    area, down, across = area + 1, down + y, across + x
                    edges += (x == 0 or shape[y, x - 1] == 0) + (y == 0 or shape[y - 1, x] == 0)
        own[AREA], own[EDGES] = area, edges
        own[DOWN], own[ACROSS] = (2 * down + area) // (2 * area), (2 * across + area) // (2 * area)
        for y in range(own[ROWS]):
            for x in range(own[COLUMNS]):
                place = x - own[ACROSS] + LARGEST_PX // 2
                if shape[y, x] and 0 <= place < LARGEST_PX:
                    bits[place >> 6, own[FIRST_ROW] + y] |= np.uint64(1) << np.uint64(place & 63)


@kernel
def _ones(word: np.uint64) -> int:
    """The compiler knows this for one instruction."""
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count


@kernel
def _apart(
    own: Integers, bits: Array, other: Integers, their_bits: Array, down: int, right: int
) -> int:
    """With the other's centre moved that far from this one's."""
    top = own[DOWN] - other[DOWN] + down
    first, last = max(top, 0), min(own[ROWS], top + other[ROWS])
    is_narrow = own[ACROSS] <= 32 and own[COLUMNS] - own[ACROSS] <= 32
    up, back = np.uint64(max(right, 0)), np.uint64(max(-right, 0))
    common = 0
    for word in range(is_narrow, WORDS - is_narrow):
        ours = bits[word, own[FIRST_ROW] + first : own[FIRST_ROW] + last]
        theirs = their_bits[word, other[FIRST_ROW] + first - top :]
        for y in range(len(ours)):
            common += _ones(ours[y] & (theirs[y] << up >> back))
    return int(own[AREA] + other[AREA] - 2 * common)


@kernel
def _rank(best: Integers, offer: int, top: int, left: int, apart: int) -> None:
    place = len(best)
    while place and apart < best[place - 1, 3]:
        place -= 1
        for column in range(4 * (place + 1 < len(best))):
            best[place + 1, column] = best[place, column]
    if place < len(best):
        best[place, 0], best[place, 1], best[place, 2], best[place, 3] = offer, top, left, apart


@kernel
def _search(
    facts: Integers,
    bits: Array,
    others: Integers,
    their_bits: Array,
    limits: Integers,
    grow: bool,
    found: Integers,
) -> None:
    # Those on offer are chained by their height and width.
    side = LARGEST_PX + _SLACK_PX + 1
    latest, earlier = np.full((side, side), NONE), np.full(len(others), NONE)
    for index in range(0 if grow else len(others)):
        rows, columns = others[index, ROWS], others[index, COLUMNS]
        if max(rows, columns) <= LARGEST_PX:
            earlier[index], latest[rows, columns] = latest[rows, columns], index
    for index in range(len(facts)):
        own, best = facts[index], found[index]
        best[:, 3] = limits[index] + 1
        for rows in range(max(own[ROWS] - _SLACK_PX, 1), own[ROWS] + _SLACK_PX + 1):
            for columns in range(max(own[COLUMNS] - _SLACK_PX, 1), own[COLUMNS] + _SLACK_PX + 1):
                offer = latest[rows, columns]
                while offer != NONE:
                    other, bar = others[offer], best[-1, 3]
                    if abs(own[AREA] - other[AREA]) < bar:
                        centred = _apart(own, bits, other, their_bits, 0, 0)
                        # A shift by one pixel mends only so much.
                        for shift in range(9 if centred < bar + own[EDGES] // 3 else 0):
                            down, right = shift // 3 - 1, shift % 3 - 1
                            apart = _apart(own, bits, other, their_bits, down, right)
                            top = own[DOWN] - other[DOWN] + down
                            _rank(best, offer, top, own[ACROSS] - other[ACROSS] + right, apart)
                    offer = earlier[offer]
        if grow and best[0, 0] == NONE:
            best[0] = 0
            best[0, 0] = index
            earlier[index], latest[own[ROWS], own[COLUMNS]] = latest[own[ROWS], own[COLUMNS]], index


@kernel
def add_votes(pixels: Array, facts: Integers, corners: Integers, votes: Integers) -> None:
    """Each shape's ink, at its corner in `votes`."""
    for index in range(len(facts)):
        own, top, left = facts[index], corners[index, 0], corners[index, 1]
        for y in range(own[ROWS]):
            for x in range(own[COLUMNS]):
                votes[top + y, left + x] += pixels[own[START] + y * own[COLUMNS] + x]
