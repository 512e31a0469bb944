"""Lossless matching: every shape is coded exactly, as its difference from a clean model of it.

A model is the majority of many alike shapes. It has none of their noise, so it predicts each of
them better than they predict one another. A wrong match costs bytes, and cannot change a pixel.
"""

from collections import Counter
from collections.abc import Sequence

import cv2
import numpy as np

from mrcdoc.codecs.stamps import Stamp, trimmed
from mrcdoc.glyphs.likeness import COLUMNS, EDGES, LARGEST_PX, NONE, ROWS, Shapes, add_votes
from mrcdoc.glyphs.pricing import Prices
from mrcdoc.imaging.bands import map_threads
from mrcdoc.support.arrays import Floats, Integers, Mask

# Pixels that may differ, for each edge pixel: to found a model together, and to use one.
_FOUNDING, _USING = 0.7, 1.2
_OFFERS = 6
_STEPS = ("vote", "polish")  # They improve voted models, and not those learnt from the greys.
BITS_PER_EDGE, _BITS_PER_SHAPE = 1.7, 8  # For a shape that is coded without a model.
_BITS_PER_MODEL_EDGE = 2.5  # What a model must save: its own bits, and its founders' bias.
_WORTH_CHANGING_BITS = 7
_WORTH_COPYING_PX = 30  # Height and width, summed over the repeats.
_SHAPES_AT_A_TIME = 2000


def matched(
    pages: Sequence[tuple[tuple[int, ...], list[Stamp]]], given: Sequence[Mask]
) -> list[Mask]:
    """Returns the models, and makes the stamps refer to them.

    Each page is its shape and its stamps. The `given` models are offered too.
    """
    places = [
        (stamps, n, shape)
        for shape, stamps in pages
        for n, stamp in enumerate(stamps)
        if stamp.reference is None and max(stamp.bitmap.shape) <= LARGEST_PX
    ]
    bitmaps = [stamps[n].bitmap for stamps, n, _ in places]
    keys = [(bitmap.shape, bitmap.tobytes()) for bitmap in bitmaps]
    # Learnt letters repeat exactly, as do another coder's substitutions.
    fixed, counts, numbers = list[Mask](), Counter(keys), {}
    for key, bitmap in zip(keys, bitmaps, strict=True):
        if key not in numbers and (counts[key] - 1) * sum(bitmap.shape) >= _WORTH_COPYING_PX:
            numbers[key] = len(fixed)
            fixed.append(bitmap)
    found = np.array([(numbers.get(key, NONE), 0, 0, 0) for key in keys], np.int64).reshape(-1, 4)
    rest = np.flatnonzero(found[:, 0] == NONE)
    offered = [model for model in given if (model.shape, model.tobytes()) not in numbers]
    models, found[rest] = _modelled(Shapes.of([bitmaps[n] for n in rest]), fixed, offered)
    used = np.unique(found[found[:, 0] != NONE, 0]).tolist()
    renumbered = {model: number for number, model in enumerate(used)}
    for (stamps, n, shape), (model, *corner, _) in zip(places, found.tolist(), strict=True):
        if model != NONE:
            stamps[n] = _placed(stamps[n], models[model], renumbered[model], corner, shape)
    return [models[model] for model in used]


def _modelled(
    shapes: Shapes, fixed: list[Mask], offered: list[Mask]
) -> tuple[list[Mask], Integers]:
    """As in k-means, shapes choose their models and models follow their shapes, in turn."""
    edges = shapes.facts[:, EDGES]
    own = offered + _majorities(shapes, shapes.leaders((_FOUNDING * edges).astype(np.int64)))
    for step in (*(() if offered else _STEPS), "end"):
        models = Shapes.of([*fixed, *own])
        if not len(models.facts) or not len(edges):
            return fixed, np.full((len(edges), 4), NONE)
        found, gains, prices = _choices(shapes, models)
        if step == "end":
            break
        chosen = found[:, 0] != NONE
        earned = np.bincount(found[chosen, 0], gains[chosen], len(models.facts))
        pays = earned > _BITS_PER_MODEL_EDGE * models.facts[:, EDGES]
        kept = len(fixed) + np.flatnonzero(pays[len(fixed) :])
        if step == "vote":
            own = [_majority(shapes, found, np.flatnonzero(found[:, 0] == n)) for n in kept]
        else:
            saved = np.split(prices.savings(found), models.facts[1:, 0])
            own = [_polished(own[n - len(fixed)], saved[n]) for n in kept]
    return [*fixed, *own], found


def _choices(shapes: Shapes, models: Shapes) -> tuple[Integers, Floats, Prices]:
    """Each shape's cheapest model, and the bits that it saves."""
    edges = shapes.facts[:, EDGES]
    parts = [np.s_[n : n + _SHAPES_AT_A_TIME] for n in range(0, len(edges), _SHAPES_AT_A_TIME)]
    limits = (_USING * edges).astype(np.int64)
    offers = np.concatenate(
        map_threads(lambda p: shapes.part(p).nearest(models, limits[p], _OFFERS), parts)
    )
    prices = Prices(shapes, models, offers[:, 0])
    bits = np.concatenate(map_threads(lambda part: prices.of(offers, part), parts))
    bits += np.log2(len(models.facts))  # To name one.
    found = offers[np.arange(len(offers)), bits.argmin(axis=1)]
    gains = BITS_PER_EDGE * edges + _BITS_PER_SHAPE - bits.min(axis=1)
    found[gains <= 0, 0] = NONE
    return found, gains, prices


def _majorities(shapes: Shapes, found: Integers) -> list[Mask]:
    order = np.argsort(found[:, 0], kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(found[order, 0])) + 1)
    return [_majority(shapes, found, members) for members in groups if len(members) > 1]


def _majority(shapes: Shapes, found: Integers, members: Integers) -> Mask:
    """The first member breaks ties."""
    members = np.append(members, members[: 1 - len(members) % 2])
    corners, facts = found[members, 1:3].max(axis=0) - found[members, 1:3], shapes.facts[members]
    votes = np.zeros((corners + facts[:, ROWS : COLUMNS + 1]).max(axis=0), np.int64)
    add_votes(shapes.pixels, facts, corners, votes)
    return _trimmed(2 * votes > len(members))


def _polished(model: Mask, saved: Floats) -> Mask:
    """Neighbours do not change together, since each one's saving assumed that the other stays."""
    saved = saved.reshape(model.shape)
    is_best = saved >= cv2.dilate(saved, np.ones((3, 3), np.uint8))
    return _trimmed(model ^ (is_best & (saved > _WORTH_CHANGING_BITS)))


def _trimmed(ink: Mask) -> Mask:
    return trimmed(0, 0, ink).bitmap if ink.any() else np.ones((1, 1), np.bool_)


def _placed(
    stamp: Stamp, model: Mask, number: int, corner: list[int], page: tuple[int, ...]
) -> Stamp:
    """JB2 aligns two shapes by their boxes' centres, so the box is widened until that is right."""
    bitmap, margins = stamp.bitmap, list[int]()
    if np.array_equal(bitmap, model):
        return Stamp(stamp.top, stamp.left, model, number, is_copy=True)
    for axis, start in enumerate((stamp.top, stamp.left)):
        own, like, wanted = bitmap.shape[axis], model.shape[axis], corner[axis]
        before, after = max(-wanted, 0), max(wanted + like - own, 0)
        while off := (own + before + after + axis) // 2 - (like + axis) // 2 - wanted - before:
            before, after = before + (off > 0), after + (off < 0)
        fits = before <= start and start + own + after <= page[axis]
        margins += [before, after] if fits else [0, 0]
    above, below, left, right = margins
    padded = cv2.copyMakeBorder(
        bitmap.view(np.uint8), above, below, left, right, cv2.BORDER_CONSTANT
    )
    return Stamp(stamp.top - above, stamp.left - left, padded.view(np.bool_), number)
