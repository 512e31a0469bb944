"""Give boxes to words that have none of their own, within the box of what holds them."""

import math
import textwrap
from collections.abc import Callable
from itertools import groupby

from mrcdoc.support.model import Box, Line, Word
from mrcdoc.text import scripts

Loose = tuple[str, Box | None]
"""A word, and its box if it has one."""

NOMINAL_SIZE = (2100, 2970)
"""For a page that states neither a size nor any box."""
_LETTER_SHAPE = 0.4  # A letter's width, as a share of its line's height.
_NARROWEST = 0.1


def coordinate(text: str) -> int:
    if not abs(value := float(text)) < 1e9:
        raise ValueError(f"{text!r:.40} is no coordinate")
    return round(value)


def union(boxes: list[Box]) -> Box:
    left, top, right, bottom = zip(*boxes, strict=True)
    return min(left), min(top), max(right), max(bottom)


def placed_line(words: list[Loose], box: Box) -> Line:
    """In the direction of the line's script, which may be downwards or from the right."""
    texts = [text for text, _ in words]
    if scripts.is_vertical(box, sum(map(len, texts))):
        return _placed(words, box, lambda b: (b[1], b[0], b[3], b[2]))
    if scripts.direction("".join(texts)) >= 0:
        return _placed(words, box, lambda b: b)
    order = scripts.from_the_right(texts)
    placed = _placed([words[n] for n in order], box, lambda b: (-b[2], b[1], -b[0], b[3]))
    return tuple(placed[n] for n in order)


def _placed(words: list[Loose], box: Box, turned: Callable[[Box], Box]) -> Line:
    """Each run of words without boxes shares out the gap between its neighbours.

    `turned` makes the line run from left to right, and is its own inverse.
    """
    boxes, (left, top, right, bottom) = [own and turned(own) for _, own in words], turned(box)
    for is_boxed, group in groupby(range(len(words)), lambda n: words[n][1] is not None):
        if is_boxed:
            continue
        run = list(group)
        before = boxes[run[0] - 1] if run[0] else None
        after = boxes[run[-1] + 1] if run[-1] + 1 < len(boxes) else None
        start, end = before[2] if before else left, after[0] if after else right
        if end - start < _NARROWEST * (bottom - top) * sum(len(words[n][0]) for n in run):
            # There is no room, so a neighbour's box must stand for these words too.
            if before:
                run, start, before = [run[0] - 1, *run], before[0], None
            elif after:
                run, end, after = [*run, run[-1] + 1], after[2], None
        start, end = (start, end) if start < end else (left, right)
        used, spaces = int(bool(before)), len(run) - 1 + bool(before) + bool(after)
        step = (end - start) / (sum(len(words[n][0]) for n in run) + spaces or 1)
        for n in run:
            last = used + len(words[n][0])
            boxes[n] = round(start + step * used), top, round(start + step * last), bottom
            used = last + 1
    return tuple(
        Word(text, turned(own) if own else box) for (text, _), own in zip(words, boxes, strict=True)
    )


def bounds_of(numbers: list[str]) -> Box | None:
    """Of a polygon, given as x, y, x, y and so on."""
    across, down = (list(map(coordinate, numbers[start::2])) for start in (0, 1))
    return (min(across), min(down), max(across), max(down)) if down else None


def placed_block(rows: list[str], box: Box) -> list[Line]:
    """Text that has only a paragraph's box. One long row is broken as print would be."""
    width, height = max(box[2] - box[0], 1), max(box[3] - box[1], 1)
    if len(rows) == 1:
        count = max(round(math.sqrt(len(rows[0]) * _LETTER_SHAPE * height / width)), 1)
        length = len(rows[0]) // count + 8
        rows = textwrap.wrap(rows[0], length, break_long_words=False, break_on_hyphens=False)
    return [
        placed_line([(word, None) for word in row.split()], band)
        for row, band in zip(rows, bands_of(box, len(rows)), strict=True)
    ]


def bands_of(box: Box, count: int) -> list[Box]:
    edges = [box[1] + (box[3] - box[1]) * n // max(count, 1) for n in range(count + 1)]
    return [(box[0], top, box[2], bottom) for top, bottom in zip(edges, edges[1:], strict=False)]
