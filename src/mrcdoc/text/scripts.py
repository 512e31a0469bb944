"""What differs between writing systems: the direction of a line, and whether words have spaces."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby

from mrcdoc.support.model import Box

_FULL_WIDTH = re.compile(
    "[\u2e80-\u30ff\u3100-\u312f\u31f0-\u31ff\u3400-\u9fff\uf900-\ufaff\ufe30-\ufe4f"
    "\uff01-\uff9f\U00020000-\U000323af]"
)
_UNSPACED = re.compile("[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff]")  # Thai and its neighbours.
# Gaps, as shares of the line's height. A narrow kana leaves much of its square empty.
_WITHIN_FULL_WIDTH, _TOUCHING = 0.6, 0.2


def direction(text: str) -> int:
    """Above 0 if most of its letters are written from the left, and below if from the right."""
    kinds = [unicodedata.bidirectional(character) for character in text]
    return kinds.count("L") - kinds.count("R") - kinds.count("AL")


def from_the_right(words: Sequence[str]) -> list[int]:
    """The order of a right-to-left line's words, from its right end. It is its own inverse.

    Latin words that follow each other are still read from the left.
    """
    runs = groupby(range(len(words)), lambda index: direction(words[index]) > 0)
    return [index for is_latin, run in runs for index in list(run)[:: -1 if is_latin else 1]]


def is_vertical(box: Box, letters: int) -> bool:
    return letters > 2 and box[3] - box[1] > 2 * (box[2] - box[0])


def widest_gap_within_a_word(before: str, after: str) -> float:
    """Between these two characters, as a share of the line's height; negative if there is none."""
    wide = [bool(_FULL_WIDTH.match(character)) for character in (before, after)]
    if all(wide):
        return _WITHIN_FULL_WIDTH
    return _TOUCHING if any(wide) or (_UNSPACED.match(before) and _UNSPACED.match(after)) else -9
