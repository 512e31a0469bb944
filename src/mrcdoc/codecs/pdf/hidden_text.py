"""Invisible words laid over their ink, in page pixels with y upwards."""

import re
import statistics
import unicodedata
from itertools import groupby

from mrcdoc.codecs.pdf.font import ADVANCE, DESCENT, HiddenFont
from mrcdoc.support.model import CodedPage, Line
from mrcdoc.text.placing import union
from mrcdoc.text.scripts import is_vertical

_LONGEST_STRING_BYTES = 32_000  # PDF/A's limit is 32,767.


def text_content(page: CodedPage, font: HiddenFont, name: str = "/F") -> bytes:
    """Turned text is set upright and then turned back, so that readers find its words in order."""
    lines, width, height, turned = page.lines, page.width, page.height, b""
    for _ in range(page.text_turns):
        lines = tuple(tuple(word.turned(height) for word in line) for line in lines)
        turned += b"0 1 -1 0 %d 0 cm " % width
        width, height = height, width
    words = b"".join(_line(line, height, font, name.encode()) for line in lines)
    return turned + b"BT 3 Tr\n" + words + b"ET"


def _line(line: Line, height: int, font: HiddenFont, name: bytes) -> bytes:
    upright = not is_vertical(union([w.box for w in line]), sum(len(w.text) for w in line))
    # Each word's start and end along the line, and its bottom and top across it.
    spans = [
        (x0, x1, height - y1, height - y0) if upright else (y0, y1, x0, x1)
        for x0, y0, x1, y1 in (word.box for word in line)
    ]
    words = list(zip(spans, (word.text for word in line), strict=True))
    if upright and any(_is_right_to_left(character) for word in line for character in word.text):
        # Readers expect glyphs as they stand on the page, and restore the logical order.
        words = sorted((span, _as_seen(text)) for span, text in words)
    usual = statistics.median_high(top - bottom for _, _, bottom, top in spans)
    content = [b"1 0 0 1 0 0 Tm" if upright else b"0 -1 1 0 0 %d Tm" % height]
    x = y = size = 0
    for index, ((start, end, bottom, top), text) in enumerate(words):
        wanted = usual if top - bottom < 1.7 * usual else top - bottom
        baseline = round((bottom + top - wanted) / 2 - DESCENT / 1000 * wanted)
        if wanted != size:
            size = wanted
            content.append(b"%s %d Tf" % (name, size))
        elif abs(baseline - y) < 0.35 * size or (
            top - bottom < 0.6 * size and abs(baseline - y) < size
        ):
            baseline = y  # One baseline keeps the line together, and costs nothing to store.
        stretch = 100 * (end - start) / (len(text) * size * ADVANCE / 1000)
        content.append(b"%d %d Td %d Tz" % (start - x, baseline - y, max(round(stretch), 1)))
        shown = font.encode(text + " " * (index < len(words) - 1))
        for first in range(0, len(shown), _LONGEST_STRING_BYTES):
            part = re.sub(rb"[\\()]", rb"\\\g<0>", shown[first : first + _LONGEST_STRING_BYTES])
            content[-1] += b"(%s)Tj" % part.replace(b"\r", b"\\r")
        x, y = start, baseline
    return b" ".join(content) + b"\n"


def _is_right_to_left(character: str) -> bool:
    return unicodedata.bidirectional(character) in ("R", "AL")


def _as_seen(text: str) -> str:
    """A word's characters from left to right; numbers and Latin within it keep their order."""
    if not any(map(_is_right_to_left, text)):
        return text
    runs = groupby(
        text, lambda character: unicodedata.bidirectional(character) in ("L", "EN", "AN")
    )
    return "".join(reversed(["".join(run)[:: 1 if forwards else -1] for forwards, run in runs]))
