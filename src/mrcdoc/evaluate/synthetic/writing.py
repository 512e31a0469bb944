"""Writing as ink coverage (float32, 0-1), from which both a page and its truth are made."""

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from mrcdoc.support.arrays import Floats

_WORDS = [
    "the",
    "of",
    "and",
    "to",
    "in",
    "for",
    "with",
    "from",
    "by",
    "at",
    "parish",
    "register",
    "harbour",
    "letter",
    "ledger",
    "council",
    "received",
    "paid",
    "witness",
    "daughter",
    "merchant",
    "vessel",
    "winter",
    "bridge",
    "mill",
    "orchard",
    "granted",
    "record",
    "twelve",
    "shillings",
    "between",
    "northern",
    "boundary",
    "county",
    "school",
    "market",
    "signed",
    "copy",
    "eighty",
    "acres",
    "journey",
    "quarter",
    "1786",
    "1838",
    "1863",
    "42",
    "6.8",
]
_SUPERSAMPLE = 3
_SUBPIXEL_BITS = 3


def sentence(rng: Generator, words: int) -> str:
    return " ".join(rng.choice(_WORDS, words)).capitalize() + "."


def print_lines(
    shape: tuple[int, int], lines: list[str], size_px: float, origin: tuple[int, int]
) -> Floats:
    """Lines set in Pillow's bundled typeface, from `origin` (x, y) downwards."""
    canvas = Image.new("L", shape[::-1])
    font = ImageFont.load_default(size_px)
    for index, line in enumerate(lines):
        ImageDraw.Draw(canvas).text((origin[0], origin[1] + 1.5 * size_px * index), line, 255, font)
    return np.asarray(canvas, np.float32) / 255


def handwriting(
    rng: Generator, shape: tuple[int, int], x_height_px: float, pen_px: float, slant: float = 0.45
) -> Floats:
    """Rows of looped, right-leaning scribble with heavy downstrokes and light upstrokes."""
    canvas = np.zeros((shape[0] * _SUPERSAMPLE, shape[1] * _SUPERSAMPLE), np.uint8)
    for baseline in np.arange(2.5 * x_height_px, shape[0] - x_height_px, 4.2 * x_height_px):
        left = rng.uniform(0.5, 2) * x_height_px
        while left < shape[1] - 5 * x_height_px:
            letters = min(int(rng.integers(2, 9)), int((shape[1] - left) / x_height_px) - 3)
            x, y = _word(rng, letters)
            path = np.stack([left + x_height_px * (x + slant * y), baseline - x_height_px * y], 1)
            _draw_pen(canvas, path * _SUPERSAMPLE, pen_px * _SUPERSAMPLE)
            left += x_height_px * (x[-1] + rng.uniform(1, 1.8))
    reduced = cv2.resize(canvas, shape[::-1], interpolation=cv2.INTER_AREA)
    return reduced.astype(np.float32) / 255


def _word(rng: Generator, letters: int) -> tuple[Floats, Floats]:
    """One loop per letter, in x-heights: short, ascending or descending."""
    phase = np.linspace(0, 1, 20, endpoint=False)
    heights = rng.choice([1.0, 0.9, 0.8, 2.2, -1.4], (letters, 1), p=[0.3, 0.25, 0.2, 0.16, 0.09])
    loops = rng.uniform(-0.1, 0.45, (letters, 1))
    advances = rng.uniform(0.7, 1.1, (letters, 1))
    starts = np.cumsum(advances, 0) - advances
    x = starts + advances * phase + loops * np.sin(2 * np.pi * phase)
    y = heights * (1 - np.cos(2 * np.pi * phase)) / 2 + 0.15 * np.sin(starts + advances * phase)
    return x.ravel(), y.ravel()


def _draw_pen(canvas: Floats, path: Floats, width: float) -> None:
    steps = np.diff(path, axis=0)
    downward = np.clip(steps[:, 1] / (np.hypot(*steps.T) + 1e-6), 0, 1)
    widths = np.maximum(1, np.rint(width * (0.55 + 0.55 * downward))).astype(int).tolist()
    points = np.rint(path * 2**_SUBPIXEL_BITS).astype(int).tolist()
    for start, end, thickness in zip(points, points[1:], widths, strict=False):
        cv2.line(canvas, start, end, 255, thickness, shift=_SUBPIXEL_BITS)
