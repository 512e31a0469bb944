"""Group glyphs by their grey pictures: leaders first, then rounds of k-means."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np

from mrcdoc.glyphs.fitting import sketches_of
from mrcdoc.glyphs.joining import TO_LEADERS, TO_MEANS, TO_OTHERS, Pictures, join
from mrcdoc.glyphs.likeness import NONE
from mrcdoc.glyphs.patches import ACROSS, COLUMNS, DOWN, ROWS, Patches, laid_out, patch_of
from mrcdoc.imaging.bands import map_threads
from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Array, Floats, Grey, Integers

_ROUNDS = 2
_NOISE_SAMPLE, _NOISE_VOTES = 1000, 150  # Glyphs.
_LEAST_MISFIT, _FAR_MISFIT = 0.02, 3.0  # Type that was never on paper has no noise at all.
# Limits, in multiples of the usual misfit and at most: to follow a leader, and to join a mean.
_FOUNDING, _JOINING = (1.8, 1.2), (2.5, 1)
# For two means to merge, likewise; and the share of a glyph's noise that a mean of one would have.
_MERGING, _MEAN_NOISE = (0.9, 0.54), 1.85
_CHANCE_MEMBERS = 2  # A group of this size has half of the limit.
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

    def offer(models: Pictures, sizes: Floats, limits: Floats, some: Integers, kind: int) -> None:
        results = found.numbers, found.misfits, found.shifts
        join(own, models, sizes, most_noise, limits, some, kind, *results)

    # The noise is how far a glyph usually lies from the most alike of the others.
    sample = everyone[:: count // _NOISE_SAMPLE + 1]
    offer(own, alone, np.full(count, _FAR_MISFIT), sample, TO_OTHERS)
    usual = _usual_misfits(found, sample, glyphs.type_px)
    offer(own, alone, _limits(usual, _FOUNDING), everyone, TO_LEADERS)
    limits = _limits(usual, _JOINING)
    for _ in range(_ROUNDS):
        if not (members := found.members()):
            break
        members = _merged(glyphs, members, most_noise, _limits(usual, _MERGING))
        means, sizes = _means(glyphs, members), np.array([len(some) for some in members], float)
        found.numbers[:] = NONE
        found.numbers[np.concatenate(members)] = np.arange(len(sizes)).repeat(sizes.astype(int))
        parts = np.array_split(everyone, count // _GLYPHS_AT_A_TIME + 1)
        map_threads(partial(offer, means, sizes, limits, kind=TO_MEANS), parts)
    # Among many small groups, a glyph can find one that fits by chance, so those must fit better.
    for some in found.members():
        share = len(some) / (len(some) + _CHANCE_MEMBERS)
        found.numbers[some[found.misfits[some] > share * limits[some]]] = NONE
    return found


def _limits(usual: Floats, rule: tuple[float, float]) -> Floats:
    return np.minimum(rule[0] * usual, rule[1])


def _merged(
    glyphs: Patches, members: list[Integers], noise: Floats, limits: Floats
) -> list[Integers]:
    """A mean has little noise, so two must be far more alike than two glyphs. The larger leads."""
    members = sorted(members, key=len, reverse=True)
    means, best = _means(glyphs, members), [some[0] for some in members]
    sizes, order = np.array([len(some) for some in members], float), np.arange(len(members))
    limits = limits[best] * np.sqrt(1 + _MEAN_NOISE / sizes)
    found = Groups.none(len(members))
    results = found.numbers, found.misfits, found.shifts
    join(means, means, sizes, noise[best], limits, order, TO_LEADERS, *results)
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
    return np.asarray(
        np.median(nearest, axis=1)[kinds] + _LEAST_MISFIT if sample.size else 0 * type_px
    )


def _means(glyphs: Patches, members: list[Integers]) -> Pictures:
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
    return (
        pixels,
        layout,
        sketches_of(pixels, layout),
        np.rint(total / sizes[:, None]).astype(np.int64),
    )


@kernel
def _add(pixels: Grey, places: Integers, numbers: Integers, sums: Array, layout: Integers) -> None:
    for index in range(len(places)):
        own, mean = places[index], layout[numbers[index]]
        patch, total = patch_of(pixels, own), patch_of(sums, mean)
        top, left = mean[DOWN] - own[DOWN], mean[ACROSS] - own[ACROSS]
        for y in range(len(patch)):
            for x in range(patch.shape[1]):
                total[top + y, left + x] += patch[y, x]
