"""Give boxes to words that have none of their own, within the box of what holds them."""

import math
import textwrap
from itertools import groupby

from mrcdoc.model import Box, Line, Word

Loose = tuple[str, Box | None]
"""A word, and its box if it has one."""

NOMINAL_SIZE = (2100, 2970)
"""For a page that states neither a size nor any box."""
_LETTER_SHAPE = 0.4  # A letter's width, as a share of its line's height.


def coordinate(text: str) -> int:
    if not abs(value := float(text)) < 1e9:
        raise ValueError(f"{text!r:.40} is no coordinate")
    return round(value)


def union(boxes: list[Box]) -> Box:
    left, top, right, bottom = zip(*boxes, strict=True)
    return min(left), min(top), max(right), max(bottom)


def placed_line(words: list[Loose], box: Box) -> Line:
    """Each run of words without boxes shares out the gap between its neighbours."""
    placed: list[Word] = []
    for is_boxed, group in groupby(words, lambda word: word[1] is not None):
        run = list(group)
        if is_boxed:
            placed += [Word(text, own or box) for text, own in run]
            continue
        following = words[len(placed) + len(run) :]
        left = placed[-1].box[2] if placed else box[0]
        right = (following[0][1] or box)[0] if following else box[2]
        left, right = (left, right) if left < right else (box[0], box[2])
        step = (right - left) / (sum(len(text) + 1 for text, _ in run) - 1 or 1)
        start = 0
        for text, _ in run:
            end = start + len(text)
            placed.append(
                Word(text, (round(left + step * start), box[1], round(left + step * end), box[3]))
            )
            start = end + 1
    return tuple(placed)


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
