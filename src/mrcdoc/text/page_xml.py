"""PAGE XML, to words with boxes in reading order."""

import re
from collections.abc import Iterator
from typing import Any

from mrcdoc.support.model import Box, Line
from mrcdoc.text.placing import (
    NOMINAL_SIZE,
    Loose,
    bands_of,
    bounds_of,
    coordinate,
    placed_block,
    placed_line,
)
from mrcdoc.text.words import PageText

_HOLDERS = ("TextRegion", "TableCell")


def parse_page(root: Any) -> list[PageText]:
    pages = []
    for page in root.iter("Page"):
        width, height = (
            coordinate(page.get(name) or "0") for name in ("imageWidth", "imageHeight")
        )
        size = (width, height) if min(width, height) > 0 else None
        regions = _in_reading_order(page)
        bands = bands_of((0, 0, *(size or NOMINAL_SIZE)), len(regions))
        lines = tuple(
            line
            for region, band in zip(regions, bands, strict=True)
            for line in _lines(region, _box(region) or band)
        )
        has_boxes = page.find(".//Coords") is not None
        pages.append(PageText(lines, size or (None if has_boxes else NOMINAL_SIZE), has_boxes))
    return pages


def _in_reading_order(page: Any) -> list[Any]:
    """Regions that the order leaves out come last."""
    ranks: dict[str, int] = {}
    pending = page.findall("ReadingOrder")
    while pending:
        item = pending.pop()
        if name := item.get("regionRef"):
            ranks.setdefault(name, len(ranks))
        pending += sorted(item.iterchildren("*"), key=_index)[::-1]

    def rank(region: Any) -> int:
        names = (holder.get("id") for holder in (region, *region.iterancestors()))
        return next((ranks[name] for name in names if name in ranks), len(ranks))

    return sorted(page.iter(*_HOLDERS), key=rank)


def _lines(region: Any, box: Box) -> Iterator[Line]:
    """Text is repeated at each level, so only the finest that has all of it is taken."""
    lines, found = sorted(region.iterfind("TextLine"), key=_index), False
    for line, band in zip(lines, bands_of(box, len(lines)), strict=True):
        words = [(text, _box(word)) for word in line.iterfind("Word") if (text := _text(word))]
        if words := _completed(words, _text(line)):
            found = True
            yield placed_line(words, _box(line) or band)
    has_parts = next(region.iterdescendants(*_HOLDERS), None) is not None
    if not (found or has_parts) and (text := _text(region)):
        yield from placed_block([row for row in text.splitlines() if row.strip()], box)


def _completed(words: list[Loose], line: str) -> list[Loose]:
    """With the parts of the line's own text that no word holds."""
    completed: list[Loose] = []
    start = 0
    for text, box in words:
        # A whole word first, so that "on" is not found in "one".
        whole = re.compile(rf"(?<!\w){re.escape(text)}(?!\w)").search(line, start)
        if (found := whole.start() if whole else line.find(text, start)) < 0:
            break
        completed += [*((part, None) for part in line[start:found].split()), (text, box)]
        start = found + len(text)
    else:
        return completed + [(part, None) for part in line[start:].split()]
    # The two levels disagree, so the one that has more words is taken.
    return words if len(words) >= len(line.split()) else [(part, None) for part in line.split()]


def _text(element: Any) -> str:
    """Of several readings, the one with the lowest index is the main one."""
    first = min(element.iterfind("TextEquiv"), key=_index, default=None)
    if first is None:
        return "".join(map(_text, element.iterfind("Glyph")))
    return str(first.findtext("Unicode") or first.findtext("PlainText") or "").strip()


def _index(element: Any) -> int:
    return coordinate(element.get("index") or "0")


def _box(element: Any) -> Box | None:
    if (outline := element.find("Coords")) is None:
        return None
    points = [pair.split(",") for pair in (outline.get("points") or "").split()]
    points += [[point.get("x", ""), point.get("y", "")] for point in outline.iterfind("Point")]
    return bounds_of([number for point in points for number in point])
