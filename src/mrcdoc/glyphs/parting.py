"""Part letters from rules and from each other, so that they can match. No pixel changes."""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from mrcdoc.codecs.stamps import Stamp, trimmed
from mrcdoc.glyphs.likeness import EDGES, LARGEST_PX, NONE, Shapes
from mrcdoc.glyphs.matching import BITS_PER_EDGE
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.measures import long_runs
from mrcdoc.support.arrays import Mask

# In multiples of the page's usual letter.
_RULE_LETTERS, _LEAST_FREED_LETTERS = 3, 0.6
_WIDTH_LETTERS, _NECK_LETTERS = (0.25, 2), 0.35
_LEAST_LETTER_PX, _SLIVER_PX = 6, 2
_ALIKE = 0.8  # Pixels that may differ, for each step along the outline.
_BITS_PER_PIECE, _BITS_PER_DIFFERENCE = 45, 1.6
_MOST_CUTS = 60


def parted(stamps: list[Stamp]) -> list[Stamp]:
    heights = [len(s.bitmap) for s in stamps if len(s.bitmap) >= _LEAST_LETTER_PX]
    if not heights:
        return stamps
    letter_px = float(np.median(heights))
    return _from_each_other([p for s in stamps for p in _from_rules(s, letter_px)], letter_px)


def _from_rules(stamp: Stamp, letter_px: float) -> Iterator[Stamp]:
    length, ink = round(_RULE_LETTERS * letter_px) | 1, stamp.bitmap
    lowest = _LEAST_FREED_LETTERS * letter_px
    if max(ink.shape) <= length or min(ink.shape) <= lowest:
        yield stamp
        return
    rest = Components.of(ink > (long_runs(ink, length, 0) | long_runs(ink, length, 1)))
    shorter, longer = rest.sides().T
    letters = rest.renumbered((longer > lowest) & (shorter > _SLIVER_PX) & (shorter < length))
    for top, left, bitmap in letters.crops():
        yield Stamp(stamp.top + top, stamp.left + left, bitmap)
    if (rules := ink > letters.mask()).any():
        yield trimmed(stamp.top, stamp.left, rules)


def _from_each_other(stamps: list[Stamp], letter_px: float) -> list[Stamp]:
    """A shape that has no like is cut at those necks which leave pieces like other shapes."""
    small = [n for n, stamp in enumerate(stamps) if max(stamp.bitmap.shape) <= LARGEST_PX]
    shapes = Shapes.of([stamps[n].bitmap for n in small])
    leaders = shapes.leaders((_ALIKE * shapes.facts[:, EDGES]).astype(np.int64))[:, 0]
    followers = np.bincount(leaders, minlength=len(small))
    common = {small[n] for n in np.flatnonzero(followers[leaders] > 2)}
    narrowest, widest = (letter_px * share for share in _WIDTH_LETTERS)
    cuts = {
        number: [0, *necks, stamp.bitmap.shape[1]]
        for number, stamp in enumerate(stamps)
        if number not in common and len(stamp.bitmap) < min(_RULE_LETTERS * letter_px, LARGEST_PX)
        if stamp.bitmap.shape[1] > letter_px and stamp.bitmap.any(axis=0).all()
        if 0 < len(necks := _necks(stamp.bitmap, letter_px)) <= _MOST_CUTS
    }
    spans = [
        (number, start, stop)
        for number, places in cuts.items()
        for start, stop in combinations(places, 2)
        if narrowest <= stop - start <= min(widest, LARGEST_PX)
    ]
    pieces = Shapes.of([_piece(stamps[number], *span).bitmap for number, *span in spans])
    edges, models = pieces.facts[:, EDGES], shapes.part(np.flatnonzero(followers > 1))
    found = pieces.nearest(models, (_ALIKE * edges).astype(np.int64), 1)[:, 0]
    saved = BITS_PER_EDGE * edges - _BITS_PER_DIFFERENCE * found[:, 3] - _BITS_PER_PIECE
    # Spans come in the order of their starts, so the best cutting up to each is known by then.
    best: dict[int, list[tuple[int, float, tuple[int, ...]]]] = {}
    for place in np.flatnonzero((found[:, 0] != NONE) & (saved > 0)):
        number, start, stop = spans[place]
        ways = best.setdefault(number, [(0, 0.0, ())])
        _, gain, earlier = max((way for way in ways if way[0] <= start), key=lambda way: way[1])
        ways.append((stop, gain + saved[place], (*earlier, start, stop)))
    result = [stamp for number, stamp in enumerate(stamps) if number not in best]
    for number, ways in best.items():
        places = sorted({0, *max(ways, key=lambda way: way[1])[2], cuts[number][-1]})
        result += [_piece(stamps[number], *span) for span in pairwise(places)]
    return result


def _necks(ink: Mask, letter_px: float) -> list[int]:
    """The middles of the stretches where least ink passes from one column to the next."""
    passing = np.count_nonzero(ink[:, 1:] & ink[:, :-1], axis=0).tolist()
    necks, start = [], 0
    for x in range(1, len(passing)):
        if passing[x] < passing[x - 1]:
            start = x
        elif passing[x] > passing[x - 1] and start:
            necks += [(start + x + 1) // 2] * (passing[start] <= _NECK_LETTERS * letter_px)
            start = 0
    return necks


def _piece(stamp: Stamp, start: int, stop: int) -> Stamp:
    return trimmed(stamp.top, stamp.left + start, stamp.bitmap[:, start:stop])
