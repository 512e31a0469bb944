"""Group glyphs around prototypes that each of them agrees with."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrcdoc.glyphs.agreement import REJECTED, Strictness
from mrcdoc.glyphs.collection import MARGIN, Collection
from mrcdoc.glyphs.prototype import Prototype
from mrcdoc.support.arrays import Integers, Mask

_FEWEST = 2
_FIRST_MEAN_OF = 6
_MOST_CANDIDATES = 500
_SKETCH_DISTANCE = 2.8


@dataclass(frozen=True)
class Cluster:
    bitmap: Mask
    members: Integers
    places: Integers
    """For each member, the top and left of the bitmap on its page."""
    changed: Integers


def find_clusters(glyphs: Collection) -> Iterator[Cluster]:
    sizes = glyphs.layout[:, 1:] - 2 * MARGIN
    by_size: dict[tuple[int, int], list[int]] = {}
    for index, (rows, columns) in enumerate(sizes.tolist()):
        by_size.setdefault((rows, columns), []).append(index)
    shelves = {size: np.array(indices) for size, indices in by_size.items()}
    free = np.ones(len(sizes), np.bool_)
    for (rows, columns), shelf in shelves.items():
        near = [(rows + down, columns + across) for down in range(-2, 3) for across in range(-2, 3)]
        pool = np.concatenate([shelves[size] for size in near if size in shelves])
        pool = pool[free[pool]]
        if len(pool) < _FEWEST:
            continue
        # The weakest evidence among the glyphs that could meet here sets the rule for them all.
        strictness = Strictness.of(
            max(rows, columns),
            int(glyphs.type_px[pool].min()),
            bool(glyphs.from_bilevel[pool].any()),
        )
        sketches = glyphs.sketches[pool]
        norms = np.square(sketches).sum(axis=1)
        for seed in shelf:
            if free[seed]:
                own = glyphs.sketches[seed]
                distances = (
                    norms
                    - 2 * np.einsum("ij,j->i", sketches, own)
                    + np.square(own).sum()
                    - (pool == seed)
                )
                close = np.flatnonzero((distances < _SKETCH_DISTANCE**2) & free[pool])
                candidates = pool[
                    close[np.argsort(distances[close], kind="stable")[:_MOST_CANDIDATES]]
                ]
                if cluster := _grow(glyphs, candidates, strictness):
                    free[cluster.members] = False
                    yield cluster


def _grow(glyphs: Collection, candidates: Integers, strictness: Strictness) -> Cluster | None:
    """`candidates` are the seed, then its likely matches from the nearest."""
    if len(candidates) < _FEWEST:
        return None
    # Two noisy glyphs differ by more than each does from their mean, so founders get some slack.
    # Only agreement with the finished prototype, under the full rule, changes a glyph.
    lenient = replace(
        strictness,
        least_added=0,
        most_removed=255,
        grey_slack=1.3 * strictness.grey_slack,
        changed_share=1.5 * strictness.changed_share,
    )
    founders = candidates[:40]
    members = founders[
        Prototype.mean_of(glyphs, founders[:1]).judge(glyphs, founders, lenient)[0] != REJECTED
    ][:_FIRST_MEAN_OF]
    if len(members) < _FEWEST:
        return None
    prototype = Prototype.mean_of(glyphs, members)
    changed, corners = prototype.judge(glyphs, candidates, strictness)
    agreed = changed != REJECTED
    if len(members := candidates[agreed]) < _FEWEST:
        return None
    rows, columns = np.nonzero(prototype.ink)
    bitmap = prototype.ink[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1] > 0
    patches = np.array([(glyphs.glyphs[index].top, glyphs.glyphs[index].left) for index in members])
    places = patches - corners[agreed] + (rows.min(), columns.min())
    return Cluster(bitmap, members, places, changed[agreed])
