"""A PDF page's text, hidden or not, as words with boxes."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pypdfium2.raw as raw

from mrcdoc.scans.pdf.layout import bounds_of, to_shown
from mrcdoc.support.arrays import Floats
from mrcdoc.support.model import Line, Word
from mrcdoc.text import scripts

_Letters = list[tuple[str, tuple[float, ...]]]


def text_lines(page: Any, grid: Floats, size: tuple[int, int]) -> tuple[Line, ...]:
    """Words that the crop hides are dropped."""
    to_pixels, lines = to_shown(page) @ grid, []
    for line in _lines(_upright_text(page)):
        words = []
        for letters in line:
            boxes = np.array([box for _, box in letters])
            bounds = bounds_of((*boxes.min(axis=0)[:2], *boxes.max(axis=0)[2:]), to_pixels)
            shown = bounds.clip(0, size)
            if (
                (np.diff(shown, axis=0) >= 0.4 * np.diff(bounds, axis=0)).all()
                and (shown[0] < size).all()
                and shown[1].all()
            ):
                left, top, right, bottom = np.rint(shown).astype(int).ravel().tolist()
                units = "".join(letter for letter, _ in letters).encode("utf-16", "surrogatepass")
                words.append(Word(units.decode("utf-16", "replace"), (left, top, right, bottom)))
        if words:
            lines.append(tuple(words))
    return tuple(lines)


def _upright_text(page: Any) -> Any:
    """PDFium orders a line's words as the page is shown, so show the text upright."""
    rotation = page.get_rotation()
    page.set_rotation(0)
    text = page.get_textpage()
    turns = Counter(
        round(raw.FPDFText_GetCharAngle(text, index) / (math.pi / 2)) % 4
        for index in range(text.count_chars())
        if not raw.FPDFText_IsGenerated(text, index)
    )
    if turns and (usual := turns.most_common(1)[0][0]):
        page.set_rotation(-90 * usual % 360)
        text = page.get_textpage()
    page.set_rotation(rotation)
    return text


def _lines(text: Any) -> Iterator[list[_Letters]]:
    words: list[_Letters] = [[]]
    count = text.count_chars()
    for index in range(count + 1):
        code = raw.FPDFText_GetUnicode(text, index) if index < count else 0x0A
        # PDFium marks a hyphen at the end of a line with a control code.
        hyphen = code in (0x02, 0xFFFE)
        letter = "-" if hyphen else chr(code) if 0 < code < 0x110000 else " "
        if letter.isspace():
            words.append([])
        else:
            words[-1].append((letter, text.get_charbox(index, loose=True)))
        if letter == "\n" or hyphen:
            yield _in_reading_order([word for word in words if word])
            words = [[]]


def _in_reading_order(words: list[_Letters]) -> list[_Letters]:
    """PDFium turns the letters of Arabic and Hebrew words round, but not always the words."""
    texts = ["".join(letter for letter, _ in word) for word in words]
    if scripts.direction("".join(texts)) >= 0:
        return words
    order = sorted(range(len(words)), key=lambda index: -words[index][0][1][0])
    return [words[order[n]] for n in scripts.from_the_right([texts[index] for index in order])]
