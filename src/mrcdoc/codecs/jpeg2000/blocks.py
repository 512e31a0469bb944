"""Code blocks as the decisions of T.800, Annex D.

Every coefficient is known beforehand, and so is the moment at which it becomes significant. A
context is then a comparison of moments, and only samples beside a coefficient are ever visited.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from mrcdoc.codecs.mq import MqEncoder, is_worth_compiling
from mrcdoc.support.arrays import Integers

SIDE = 64
PLAIN, ACROSS, DIAGONAL = range(3)
"""Kinds of band: LL and LH, HL, and HH."""

_PITCH = SIDE + 2  # Each block lies in a frame of zeros.
_AROUND = np.array([-1, 1, -_PITCH, _PITCH, -_PITCH - 1, 1 - _PITCH, _PITCH - 1, _PITCH + 1])
_SIGN, _FIRST_REFINEMENT, _REFINEMENT, _RUN, _UNIFORM = 9, 14, 16, 17, 18
_FIRST_STATES = {0: 4, _RUN: 3, _UNIFORM: 46}
# A moment counts planes from the top, then the three passes, then a block's samples.
_PASS, _PLANE, _TOP, _NEVER = 1 << 12, 1 << 14, 30, 1 << 20
_CLEANUP = 2 * _PASS
_GAP, _RUN_BIT, _HIGH_BIT, _LOW_BIT, _OWN_BIT, _SIGN_BIT, _LAST = range(7)  # Within a moment.


@dataclass(frozen=True)
class Blocks:
    """None is empty."""

    values: Integers
    """(blocks, `SIDE`, `SIDE`), in steps."""
    shapes: Integers
    """The rows and columns of each that lie in its band."""
    kinds: Integers

    def planes(self) -> Integers:
        return _bit_lengths(np.abs(self.values).max(axis=(1, 2)))


def coded(blocks: Blocks) -> list[bytes]:
    """Each block's passes as one segment."""
    events = np.sort(np.concatenate(list(_events(blocks))))
    block, decisions = events >> 40, events >> 11 & 63
    starts = np.flatnonzero(np.diff(block << 6 | decisions, prepend=-1))
    counts = np.add.reduceat(events & 2047, starts)
    decisions, block = decisions[starts].astype(np.uint32), block[starts]
    bounds = np.searchsorted(block, np.arange(len(blocks.values) + 1)).tolist()
    compiled, segments = is_worth_compiling(len(decisions)), []
    for start, stop in zip(bounds, bounds[1:], strict=False):
        coder = MqEncoder(_UNIFORM + 1, compiled, _FIRST_STATES)
        coder.code(decisions[start:stop], counts[start:stop])
        segments.append(coder.finish()[:-2])  # Less JBIG2's closing marker.
    return segments


def _events(blocks: Blocks) -> Iterator[Integers]:
    """Integers that sort into coding order, each with its decision and how often that repeats."""
    values = np.pad(blocks.values, ((0, 0), (1, 1), (1, 1))).ravel()
    heights, widths = blocks.shapes.T
    found = np.flatnonzero(values)
    moments = _moments(values, found, widths)

    # The columns of four that ever have a context. The others are runs of zeros in every plane.
    is_seen = np.zeros(len(values), np.bool_)
    is_seen[found] = is_seen[found + _AROUND[:, None]] = True
    seen = is_seen.reshape(-1, _PITCH, _PITCH)[:, 1:-1, 1:-1].reshape(-1, SIDE // 4, 4, SIDE)
    rows_in = heights[:, None, None] - 4 * np.arange(SIDE // 4)[:, None]
    visited = (seen.any(axis=2) | (rows_in < 4)) & (rows_in > 0)
    block, stripe, x = np.nonzero(visited & (np.arange(SIDE) < widths[:, None, None]))
    rank, rows = stripe * widths[block] + x, np.arange(4)[:, None]
    is_first, is_last = np.diff(block, prepend=-1) > 0, np.diff(block, append=len(heights)) > 0
    gaps = np.where(is_first, rank, np.diff(rank, prepend=0) - 1)
    tails = is_last * (-(-heights[block] // 4) * widths[block] - rank - 1)
    places = (block * _PITCH + 4 * stripe + 1 + rows) * _PITCH + x + 1
    around = moments.take(places + _AROUND[:, None, None])
    whole = (block, rank, gaps, tails, rows < heights[block] - 4 * stripe, places, around)

    planes = blocks.planes()
    for plane in range(planes.max()):
        if not (is_coded := planes[whole[0]] > plane).all():
            whole = tuple(np.compress(is_coded, part, axis=-1) for part in whole)  # type: ignore[assignment]
        yield from _plane_events(plane, values, moments, blocks.kinds, *whole)


def _moments(values: Integers, found: Integers, widths: Integers) -> Integers:
    """When each coefficient becomes significant."""
    block, y, x = np.unravel_index(found, (len(widths), _PITCH, _PITCH))
    order = ((y - 1) // 4 * widths[block] + x - 1) * 4 + (y - 1) % 4
    early = (_TOP + 1 - _bit_lengths(np.abs(values[found]))) * _PLANE + order
    moments = np.full(len(values), _NEVER, np.int32)
    moments[found] = early + _CLEANUP
    # One that has a significant neighbour is coded in the first pass, and may bring others along.
    while (moves := moments.take(found + _AROUND[:, None]).min(axis=0) < early).any():
        moments[found[moves]] = early[moves]
        found, early = found[~moves], early[~moves]
    return moments


def _plane_events(
    plane: int,
    values: Integers,
    moments: Integers,
    kinds: Integers,
    block: Integers,
    rank: Integers,
    gaps: Integers,
    tails: Integers,
    exists: Integers,
    places: Integers,
    around: Integers,
) -> Iterator[Integers]:
    """The first three after `kinds` are by column, and the last three by its rows too."""
    start, rows = (_TOP - plane) * _PLANE, np.arange(4, dtype=np.int32)[:, None]
    column = (start + 4 * rank).astype(np.int32)
    sizes, nearest = np.abs(values.take(places)) >> plane, around.min(axis=0)
    is_new = sizes == 1

    def of_columns(which: Integers, turn: int, decisions: Integers | int) -> Integers:
        return _packed(block[which], column[which] + _CLEANUP, turn, decisions)

    yield of_columns(gaps > 0, _GAP, _RUN << 1) + gaps[gaps > 0] - 1
    yield _packed(block[tails > 0], start + 3 * _PASS, _LAST, _RUN << 1) + tails[tails > 0] - 1
    is_run = exists[3] & (nearest.min(axis=0) >= column + _CLEANUP)
    is_broken = is_run & is_new.any(axis=0)
    first = is_new.argmax(axis=0)
    yield of_columns(is_run, _RUN_BIT, _RUN << 1 | is_broken[is_run])
    yield of_columns(is_broken, _HIGH_BIT, _UNIFORM << 1 | first[is_broken] >> 1)
    yield of_columns(is_broken, _LOW_BIT, _UNIFORM << 1 | first[is_broken] & 1)

    early, blocks = column + rows, np.broadcast_to(block, sizes.shape)
    when = early + np.where(sizes > 1, _PASS, (nearest >= early) * _CLEANUP).astype(np.int32)
    asked = np.flatnonzero(exists & (~is_run | is_broken & (rows > first)))
    known = np.zeros(len(asked), np.uint8)
    moment, size, own = when.take(asked), sizes.take(asked), block.take(asked % len(block))
    for bit, neighbour in enumerate(around):
        known |= (neighbour.take(asked) < moment).view(np.uint8) << bit
    refined = np.where(size > 3, _REFINEMENT, _FIRST_REFINEMENT + (known > 0))
    contexts = np.where(size > 1, refined, _zero_contexts()[kinds[own], known])
    yield _packed(own, moment, _OWN_BIT, contexts << 1 | size & 1)

    place, moment = places[is_new], when[is_new]
    beside = place + _AROUND[:4, None]
    signs = np.sign(values.take(beside)) * (moments.take(beside) < moment)
    lean = 3 * np.sign(signs[0] + signs[1]) + np.sign(signs[2] + signs[3])
    is_odd = (values.take(place) < 0) ^ (lean < 0)
    yield _packed(blocks[is_new], moment, _SIGN_BIT, (_SIGN + np.abs(lean)) << 1 | is_odd)


def _packed(
    block: Integers, moment: Integers | int, turn: int, decisions: Integers | int
) -> Integers:
    """With a count of one."""
    return np.asarray((((block << 20 | moment) << 3 | turn) << 6 | decisions) << 11 | 1)


@cache
def _zero_contexts() -> Integers:
    """Table D.1, by the kind of band and a bit for each of `_AROUND`."""
    bits = np.arange(256)[:, None] >> np.arange(8) & 1
    h, v, d = (part.sum(axis=1) for part in np.split(bits, [2, 4], axis=1))

    def along(h: Integers, v: Integers) -> Integers:
        return np.select(
            [h == 2, h == 1, v > 0], [8, np.where(v, 7, 5 + (d > 0)), 2 + v], d.clip(0, 2)
        )

    diagonal = np.minimum(3 * d + np.minimum(h + v, np.where(d == 2, 1, 2)), 8)
    return np.stack([along(h, v), along(v, h), diagonal])


def _bit_lengths(sizes: Integers) -> Integers:
    return np.asarray(np.frexp(sizes)[1])
