"""Group glyphs by their grey pictures: leaders first, then rounds of k-means."""

from dataclasses import dataclass

import numpy as np

from mrcdoc.glyphs.fitting import misfit, sketches_of
from mrcdoc.glyphs.patches import ACROSS, COLUMNS, DOWN, ROWS, Patches, laid_out, patch_of
from mrcdoc.imaging.bands import map_threads
from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Array, Floats, Grey, Integers
from mrcdoc.support.tune import T

NONE = -1
_ROUNDS = int(T('RO',2))
_OFFERS = int(T('OF',3))
_SLACK_PX, _SLACK_SHARE = 2, 0.06  # By which the sides of a glyph and its model may differ.
_SKETCH_LEVELS = T('SK',45)  # The mean difference of two sketches that is worth a fit.
_FOUNDING = T('FO',1.2)  # Two noisy glyphs differ by more than each does from their mean.
_SMALL_GROUP_COST = T('SG',0.5)  # A glyph prefers a larger group, unless the smaller fits much better.
_GLYPHS_AT_A_TIME = 1000


@dataclass(frozen=True)
class Groups:
    """For each glyph."""

    numbers: Integers
    """Its group, or `NONE`."""
    misfits: Floats
    """Against the mean of the group's other members."""
    shifts: Floats
    """Of its centre from the group's, in pixels."""

    def members(self) -> list[Integers]:
        """Of each group of two or more, the best fitting first."""
        order = np.lexsort((self.misfits, self.numbers))
        order = order[self.numbers[order] != NONE]
        parts = np.split(order, np.flatnonzero(np.diff(self.numbers[order])) + 1)
        return [part for part in parts if len(part) > 1]


def grouped(glyphs: Patches, noise: Floats, limit: float) -> Groups:
    """`noise` is each glyph's, as `misfit` takes it. No member's misfit passes `limit`."""
    count, sketches = len(glyphs.layout), sketches_of(glyphs.soft, glyphs.layout)
    own = glyphs.soft, glyphs.layout, sketches, glyphs.layout[:, ROWS : COLUMNS + 1].copy()
    found = Groups(np.full(count, NONE), np.zeros(count), np.zeros((count, 2), np.float32))
    results = found.numbers, found.misfits, found.shifts
    _join(own, own, np.ones(count), noise, _FOUNDING * limit, 0, count, True, *results)
    for _ in range(_ROUNDS):
        if not (members := found.members()):
            break
        found.numbers[:] = NONE
        for number, some in enumerate(members):
            found.numbers[some] = number
        means, sizes = _means(glyphs, found.numbers), np.array([len(m) for m in members], float)

        def join(first: int, means: tuple[Array, ...] = means, sizes: Floats = sizes) -> None:
            last = min(first + _GLYPHS_AT_A_TIME, count)
            _join(own, means, sizes, noise, limit, first, last, False, *results)

        map_threads(join, range(0, count, _GLYPHS_AT_A_TIME))
    return found


def _means(glyphs: Patches, numbers: Integers) -> tuple[Array, ...]:
    """Their pixels, layout and sketches, and the mean sides of their members."""
    places, numbers = glyphs.layout[numbers != NONE], numbers[numbers != NONE]
    sides, centres, sizes = places[:, ROWS : COLUMNS + 1], places[:, DOWN:], np.bincount(numbers)
    before, after, total = np.zeros((3, len(sizes), 2), np.int64)
    np.maximum.at(before, numbers, centres)
    np.maximum.at(after, numbers, sides - centres)
    np.add.at(total, numbers, sides)
    layout, areas = laid_out(before + after), (before + after).prod(axis=1)
    layout[:, DOWN:], sums = before, np.zeros(areas.sum(), np.int32)
    _add(glyphs.soft, places, numbers, sums, layout)
    pixels = (sums / sizes.repeat(areas) + 0.5).astype(np.uint8)
    return pixels, layout, sketches_of(pixels, layout), np.rint(total / sizes[:, None]).astype(np.int64)


@kernel
def _add(pixels: Grey, places: Integers, numbers: Integers, sums: Array, layout: Integers) -> None:
    for index in range(len(places)):
        own, mean = places[index], layout[numbers[index]]
        patch, total = patch_of(pixels, own), patch_of(sums, mean)
        top, left = mean[DOWN] - own[DOWN], mean[ACROSS] - own[ACROSS]
        for y in range(len(patch)):
            for x in range(patch.shape[1]):
                total[top + y, left + x] += patch[y, x]


@kernel
def _join(
    glyphs: tuple[Array, ...],
    models: tuple[Array, ...],
    sizes: Floats,
    noise: Floats,
    limit: float,
    first: int,
    last: int,
    may_lead: bool,
    numbers: Integers,
    misfits: Floats,
    shifts: Floats,
) -> None:
    """If `may_lead`, the models are the glyphs, and each is on offer once it has fitted no other."""
    (pixels, layout, sketches, sides), (their_pixels, their_layout, their_sketches, their_sides) = glyphs, models
    side = max(layout[:, ROWS : COLUMNS + 1].max(), their_layout[:, ROWS : COLUMNS + 1].max())
    scratch, shift = np.empty((5, 4 * side * side), np.float32), np.empty(2, np.float32)
    # Those on offer are chained by their height and width.
    latest, earlier = np.full((2 * side, 2 * side), NONE), np.full(len(their_layout), NONE)
    for model in range(0 if may_lead else len(their_layout)):
        rows, columns = their_sides[model]
        earlier[model], latest[rows, columns] = latest[rows, columns], model
    offers = np.empty((_OFFERS, 2), np.int64)
    for index in range(first, last):
        _nearest(sketches[index], sides[index], their_sketches, sizes, latest, earlier, offers)
        former, least, numbers[index] = numbers[index], np.inf, NONE
        for model in offers[:, 0]:
            if model != NONE:
                found = misfit(pixels, layout[index], their_pixels, their_layout[model], noise[index], scratch, shift)
                if model == former:  # It has drawn the mean towards itself.
                    found *= sizes[model] / (sizes[model] - 1)
                cost = found * (1 + _SMALL_GROUP_COST / np.sqrt(sizes[model]))
                if found <= limit and cost < least:
                    least, numbers[index], misfits[index] = cost, model, found
                    shifts[index, 0], shifts[index, 1] = shift
        if may_lead and numbers[index] == NONE:
            rows, columns = sides[index]
            numbers[index], earlier[index], latest[rows, columns] = index, latest[rows, columns], index


@kernel
def _nearest(
    sketch: Array,
    sides: Integers,
    sketches: Array,
    sizes: Floats,
    latest: Integers,
    earlier: Integers,
    offers: Integers,
) -> None:
    """Fills `offers` with models and their distances, the nearest first."""
    offers[:, 0], offers[:, 1] = NONE, _SKETCH_LEVELS * len(sketch)
    slack = max(_SLACK_PX, round(_SLACK_SHARE * sides.max()))
    for rows in range(max(sides[0] - slack, 0), sides[0] + slack + 1):
        for columns in range(max(sides[1] - slack, 0), sides[1] + slack + 1):
            model = latest[rows, columns]
            while model != NONE:
                other, apart, place = sketches[model], 0, len(offers)
                for cell in range(len(sketch)):
                    apart += abs(sketch[cell] - other[cell])
                if apart < offers[-1, 1]:
                    apart = int(apart * (1 + _SMALL_GROUP_COST / np.sqrt(sizes[model])))
                while place and apart < offers[place - 1, 1]:
                    place -= 1
                    if place + 1 < len(offers):
                        offers[place + 1, 0], offers[place + 1, 1] = offers[place]
                if place < len(offers):
                    offers[place, 0], offers[place, 1] = model, apart
                model = earlier[model]
