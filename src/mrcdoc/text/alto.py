"""ALTO 2 to 4, to words with boxes."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from mrcdoc.support.model import Box, Line
from mrcdoc.text.placing import NOMINAL_SIZE, Loose, bands_of, bounds_of, coordinate, placed_line
from mrcdoc.text.words import PageText

_UNITS_PER_INCH = {"pixel": None, "mm10": 254, "inch1200": 1200}


def parse_alto(root: Any) -> list[PageText]:
    unit = (root.findtext(".//MeasurementUnit") or "pixel").strip().lower()
    if unit not in _UNITS_PER_INCH:
        raise ValueError(f"its measurement unit is {unit!r:.40}")
    pages, ranks = [], dict[str, int]()
    for reference in root.iterfind(".//ReadingOrder//ElementRef"):
        for name in (reference.get("REF") or "").split():
            ranks.setdefault(name, len(ranks))
    for page in root.iter("Page"):
        width, height = (coordinate(page.get(name) or "0") for name in ("WIDTH", "HEIGHT"))
        size = (width, height) if min(width, height) > 0 else None
        lines = tuple(_lines(_in_reading_order(page, ranks), (0, 0, *(size or NOMINAL_SIZE))))
        if any(map(_box, page.iter("TextBlock", "TextLine", "String"))):
            pages.append(PageText(lines, size, True, None if size else _UNITS_PER_INCH[unit]))
        else:
            pages.append(PageText(lines, size or NOMINAL_SIZE, has_boxes=False))
    return pages


def _in_reading_order(page: Any, ranks: dict[str, int]) -> list[Any]:
    """Its lines, by the stated order or else by each block's next. Those left out come last."""
    if not ranks:
        following = {b.get("ID"): b.get("IDNEXT") for b in page.iter("TextBlock", "ComposedBlock")}
        led_to, ranks = set(following.values()), {}
        for name in [name for name in following if name not in led_to] if any(led_to) else ():
            while name and name not in ranks:
                ranks[name], name = len(ranks), following.get(name)

    def rank(line: Any) -> int:
        names = (item.get("ID") for item in (*line, line, *line.iterancestors()))
        return next((ranks[name] for name in names if name in ranks), len(ranks))

    return sorted(page.iter("TextLine"), key=rank)


def _lines(ordered: list[Any], whole: Box) -> Iterator[Line]:
    """A hyphenated word is stored whole where it starts, so that a search finds it."""
    begun = None
    blocks = [list(own) for _, own in groupby(ordered, lambda e: e.getparent())]
    for lines, place in zip(blocks, bands_of(whole, len(blocks)), strict=True):
        bands = bands_of(_box(lines[0].getparent()) or place, len(lines))
        for line, band in zip(lines, bands, strict=True):
            words: list[Loose] = []
            is_whole = False
            for item in line:
                content, full = item.get("CONTENT") or "", item.get("SUBS_CONTENT")
                if item.tag == "HYP" and words and not is_whole:
                    words[-1] = words[-1][0].removesuffix("-") + "-", words[-1][1]
                elif item.tag == "String":
                    is_whole = item.get("SUBS_TYPE") == "HypPart1" and bool(full)
                    if is_whole:
                        begun = content = full
                    elif item.get("SUBS_TYPE") == "HypPart2" and begun and full in (begun, None):
                        begun, content = None, ""
                    # Some programs put a whole line in one string.
                    parts = [(part, None) for part in content.split()]
                    if box := _box(item):
                        words += [(word.text, word.box) for word in placed_line([*parts], box)]
                    else:
                        words += parts
            if words:
                yield placed_line(words, _box(line) or band)


def _box(element: Any) -> Box | None:
    values = [element.get(name) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT")]
    if not all(values):
        outline = element.find("Shape/Polygon")
        points = "" if outline is None else outline.get("POINTS") or ""
        return bounds_of(re.findall(r"[^\s,()]+", points))
    left, top, width, height = map(coordinate, values)
    return left, top, left + width, top + height
