"""Text that was read from the same page lying another way: find which way, by where its ink is."""

from collections import Counter

import cv2
import numpy as np

from mrcdoc.support.arrays import Grey
from mrcdoc.support.model import Box, Line, Word
from mrcdoc.text import scripts
from mrcdoc.text.words import PageText

_SAME_SHAPE = 0.03
_QUARTER_TURNS = (6, 8)  # As EXIF numbers orientations.
_CLEARLY_BETTER = 1.2
_PREVIEW_PX = 1000


def upright(
    text: PageText, grey: Grey, orientation: int, stored_size: tuple[int, int] | None
) -> tuple[PageText, tuple[str, ...]]:
    """`orientation` and `stored_size` are the scan's file's. Raises ValueError if nothing fits."""
    if not (text.size and text.has_boxes and any(text.lines)):
        return text, ()
    size, ways = (grey.shape[1], grey.shape[0]), []
    if _same_shape(text.size, size):
        ways.append(1)
    if stored_size and _same_shape(text.size, stored_size):
        ways.append(orientation)
    guessed = not ways
    if guessed and _same_shape(text.size[::-1], size):
        ways += _QUARTER_TURNS
    if not ways:
        raise ValueError(
            f"its text was made for a page of {text.size[0]}×{text.size[1]}, and it is "
            f"{size[0]}×{size[1]}; give the text of this very scan"
        )
    first, last = _turned(text, ways[0]), _turned(text, ways[-1])
    margin = 1 if guessed else _CLEARLY_BETTER
    if ways[0] != ways[-1] and _ink_under(last, grey) > margin * _ink_under(first, grey):
        first = last
    return first, ("its text was made for the page lying on its side, and was turned",) * guessed


def turns_of(lines: tuple[Line, ...]) -> int:
    """The clockwise quarter turns that set them upright, by the way in which their words follow.

    Lines that run downwards need none, and those that are read from the right have no say.
    """
    votes = Counter[int]({0: 0})
    for line in lines:
        if scripts.direction("".join(word.text for word in line)) >= 0:
            across, down = np.subtract(line[-1].box, line[0].box).reshape(2, 2).sum(axis=0)
            votes[2 * int(across < 0) if abs(across) > abs(down) else int(down < 0)] += (
                len(line) - 1
            )
    return max(votes, key=votes.__getitem__)


def _same_shape(a: tuple[int, ...], b: tuple[int, ...]) -> bool:
    slack = _SAME_SHAPE + 1 / min(*a, *b)
    return abs(a[0] * b[1] / (a[1] * b[0]) - 1) <= slack


def _turned(text: PageText, orientation: int) -> PageText:
    width, height = (text.size or (1, 1))[:: -1 if orientation >= 5 else 1]

    def turn(box: Box) -> Box:
        x0, y0, x1, y1 = (box[1], box[0], box[3], box[2]) if orientation >= 5 else box
        x0, x1 = (width - x1, width - x0) if orientation in (2, 3, 6, 7) else (x0, x1)
        y0, y1 = (height - y1, height - y0) if orientation in (3, 4, 7, 8) else (y0, y1)
        return x0, y0, x1, y1

    lines = tuple(tuple(Word(word.text, turn(word.box)) for word in line) for line in text.lines)
    return PageText(lines, (width, height))


def _ink_under(text: PageText, grey: Grey) -> float:
    scale = min(_PREVIEW_PX / max(grey.shape), 1)
    size = [max(round(side * scale), 1) for side in grey.shape[::-1]]
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
    edges = cv2.morphologyEx(small, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    boxes = (word.box for line in text.fitted(*size) for word in line)
    return float(sum(edges[top:bottom, left:right].sum() for left, top, right, bottom in boxes))
