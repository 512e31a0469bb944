"""OCR of a page the right way up, however it lies."""

from dataclasses import dataclass

import numpy as np

from mrcdoc.geometry.framing import Framer, Wishes
from mrcdoc.support.arrays import Pixels
from mrcdoc.support.model import Line
from mrcdoc.text import tesseract

_CLEARLY_MORE = 1.5  # Times the letters that are read with confidence as the page lies.


@dataclass(frozen=True)
class Reading:
    lines: tuple[Line, ...]
    """On the page as it lies."""
    turns: int = 0
    """The clockwise quarter turns that set them upright."""


def read_upright(pixels: Pixels, dpi: float, languages: str) -> Reading:
    """In doubt it reads the likeliest ways too, and Tesseract's confidence decides."""
    bearing = Framer(pixels, dpi, Wishes()).bearing
    ways = bearing.turns[:1] if bearing.is_sure else dict.fromkeys((0, *bearing.turns[:2]))
    readings = {
        way: tesseract.read_words(np.ascontiguousarray(np.rot90(pixels, -way)), dpi, languages)
        for way in ways
    }
    turns = max(ways, key=lambda way: readings[way].sure_letters / (_CLEARLY_MORE if way else 1))
    height, width = np.rot90(pixels, -turns).shape[:2]
    lines = readings[turns].fitted(width, height)
    for _ in range(-turns % 4):
        lines = tuple(tuple(word.turned(height) for word in line) for line in lines)
        width, height = height, width
    return Reading(lines, turns)
