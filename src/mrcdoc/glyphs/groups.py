"""Group glyphs by their grey pictures: leaders first, then rounds of k-means."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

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
_FOUNDING = T('FO',1.8)
_JOINING = T('JO',2.5)
_NOISE_SAMPLE, _NOISE_VOTES, _LEAST_NOISE, _FAR = 1000, 150, 0.02, 3.0
_TO_OTHERS, _TO_LEADERS, _TO_MEANS = range(3)
_Pictures = tuple[Grey, Integers, Array, Integers]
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

    @classmethod
    def none(cls, count: int) -> "Groups":
        return cls(np.full(count, NONE), np.zeros(count), np.zeros((count, 2), np.float32))

    def members(self) -> list[Integers]:
        """Of each group of two or more, the best fitting first."""
        order = np.lexsort((self.misfits, self.numbers))
        order = order[self.numbers[order] != NONE]
        parts = np.split(order, np.flatnonzero(np.diff(self.numbers[order])) + 1)
        return [part for part in parts if len(part) > 1]


def grouped(glyphs: Patches, most_noise: Floats) -> Groups:
    """`most_noise` is each glyph's, as `misfit` takes it. A clean scan is allowed less."""
    count, sketches = len(glyphs.layout), sketches_of(glyphs.soft, glyphs.layout)
    own = glyphs.soft, glyphs.layout, sketches, glyphs.layout[:, ROWS : COLUMNS + 1].copy()
    found = Groups.none(count)
    everyone, alone = np.arange(count), np.ones(count)

    def join(models: _Pictures, sizes: Floats, limits: Floats, some: Integers, kind: int) -> None:
        results = found.numbers, found.misfits, found.shifts
        _join(own, models, sizes, most_noise, limits, some, kind, *results)

    # The noise is how far a glyph usually lies from the most alike of the others.
    sample = everyone[:: count // _NOISE_SAMPLE + 1]
    join(own, alone, np.full(count, _FAR), sample, _TO_OTHERS)
    usual = _usual_misfits(found, sample, glyphs.type_px)
    join(own, alone, np.minimum(_FOUNDING * usual, T('FC',1.2)), everyone, _TO_LEADERS)
    limits = np.minimum(_JOINING * usual, 1)
    if T('DBG',0):print('usual %.2f'%np.median(usual),end=' ')
    for _ in range(_ROUNDS):
        if not (members := found.members()):
            break
        members = _merged(glyphs, members, most_noise, np.minimum(usual, T('MC',.6)))
        means, sizes = _means(glyphs, members), np.array([len(some) for some in members], float)
        found.numbers[:] = NONE
        found.numbers[np.concatenate(members)] = np.arange(len(sizes)).repeat(sizes.astype(int))
        parts = np.array_split(everyone, count // _GLYPHS_AT_A_TIME + 1)
        map_threads(partial(join, means, sizes, limits, kind=_TO_MEANS), parts)
    return found


def _merged(glyphs: Patches, members: list[Integers], noise: Floats, usual: Floats) -> list[Integers]:
    """A mean has little noise, so two must be far more alike than two glyphs. The larger leads."""
    members = sorted(members, key=len, reverse=True)
    means, best = _means(glyphs, members), [some[0] for some in members]
    sizes, order = np.array([len(some) for some in members], float), np.arange(len(members))
    limits = usual[best] * np.sqrt(T('MA',.9)**2 + T('MB',1.5) / sizes)
    found = Groups.none(len(members))
    results = found.numbers, found.misfits, found.shifts
    _join(means, means, sizes, noise[best], limits, order, _TO_LEADERS, *results)
    merged = defaultdict(list)
    for leader, some in zip(found.numbers.tolist(), members, strict=True):
        merged[leader].append(some)
    return [np.concatenate(parts) for parts in merged.values()]


def _usual_misfits(found: Groups, sample: Integers, type_px: Floats) -> Floats:
    """For each glyph, the median among those of the sample whose type is nearest to its size."""
    sample = sample[found.numbers[sample] != NONE]
    sizes, kinds = np.unique(type_px, return_inverse=True)
    order = np.argsort(np.abs(np.log(type_px[sample] / sizes[:, None])), kind="stable")
    nearest = found.misfits[sample[order[:, :_NOISE_VOTES]]]
    return np.asarray(np.median(nearest, axis=1)[kinds] + _LEAST_NOISE if sample.size else 0 * type_px)


def _means(glyphs: Patches, members: list[Integers]) -> _Pictures:
    """Their pixels, layout and sketches, and the mean sides of their members."""
    places, sizes = glyphs.layout[np.concatenate(members)], np.array([len(m) for m in members])
    numbers = np.arange(len(sizes)).repeat(sizes)
    sides, centres = places[:, ROWS : COLUMNS + 1], places[:, DOWN:]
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
    glyphs: _Pictures,
    models: _Pictures,
    sizes: Floats,
    noise: Floats,
    limits: Floats,
    some: Integers,
    kind: int,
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
    for model in range(0 if kind == _TO_LEADERS else len(their_layout)):
        rows, columns = their_sides[model]
        earlier[model], latest[rows, columns] = latest[rows, columns], model
    offers = np.empty((_OFFERS, 2), np.int64)
    for index in some:
        _nearest(sketches[index], sides[index], their_sketches, sizes, latest, earlier, offers)
        former, least, numbers[index] = numbers[index], np.inf, NONE
        for model in offers[:, 0]:
            if model != NONE and not (kind == _TO_OTHERS and model == index):
                found = misfit(pixels, layout[index], their_pixels, their_layout[model], noise[index], scratch, shift)
                if kind == _TO_MEANS and model == former:  # It has drawn the mean towards itself.
                    found *= sizes[model] / (sizes[model] - 1)
                cost = found * (1 + _SMALL_GROUP_COST / np.sqrt(sizes[model]))
                if found <= limits[index] and cost < least:
                    least, numbers[index], misfits[index] = cost, model, found
                    shifts[index, 0], shifts[index, 1] = shift
        if kind == _TO_LEADERS and numbers[index] == NONE:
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
