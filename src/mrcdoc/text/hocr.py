"""hOCR, as HTML or XHTML, to words with boxes."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from lxml import etree

from mrcdoc.support.model import Box, Line
from mrcdoc.text.placing import NOMINAL_SIZE, Loose, bands_of, placed_block, placed_line, union
from mrcdoc.text.words import PageText

_LINES = {"ocr_line", "ocrx_line", "ocr_header", "ocr_footer", "ocr_caption", "ocr_textfloat"}
_WORDS = {"ocrx_word", "ocr_word"}
_PARTS = _LINES | _WORDS | {"ocr_par", "ocr_carea", "ocrx_block", "ocr_column"}
# How Tesseract names the lists of what else a character might be.
_CHOICES = re.compile(r"(lstm_choices|timestep|symbol)_?\d")
_BREAK = "\u2028"
_BOX = re.compile(r"\b(?:x_)?bbox(?:es)?" + r"\s+(-?\d{1,9}(?:\.\d+)?)" * 4)


def parse_hocr(text: str) -> list[PageText]:
    # The HTML parser forgives what OCR tools write, and never fetches or expands an entity.
    parser = etree.HTMLParser(
        encoding="utf-8", no_network=True, remove_comments=True, huge_tree=True
    )
    root = etree.fromstring(text.encode("utf-8", "replace") or b" ", parser)
    if root is None:
        return []
    pages = []
    for page in _outermost(root, {"ocr_page"}):
        _keep_first_readings(page)
        box = _box(page)
        size = (box[2], box[3]) if box and box[2] > 0 and box[3] > 0 else None
        # A page's box away from the corner is the part of the scan that was read.
        is_part = bool(box and (box[0] > 0 or box[1] > 0))
        lines = tuple(_lines(page, box or (0, 0, *NOMINAL_SIZE)))
        if not any(map(_box, page.iter("*"))):
            pages.append(PageText(lines, NOMINAL_SIZE, has_boxes=False))
        else:
            pages.append(PageText(lines, None if is_part else size))
    return pages


def _keep_first_readings(page: Any) -> None:
    dropped = list(page.iter("del", "script", "style"))
    for group in page.iterfind(".//*[@class]"):
        if "alternatives" in _classes(group):
            dropped += [child for child in group if child.tag != "del"][1:]
        elif _WORDS & _classes(group):
            lists = [child for child in group if _is_choice_list(child)]
            own = [
                group.text,
                *(c.tail for c in group),
                *(_text(c) for c in group if c not in lists),
            ]
            has_text = any(text and text.strip() for text in own)
            dropped += lists if has_text else [other for one in lists for other in one[1:]]
    for element in dropped:
        element.clear(keep_tail=True)


def _is_choice_list(element: Any) -> bool:
    titles = [child.get("title") or "" for child in element]
    is_ranked = len(titles) > 1 and all(
        "x_conf" in title and "bbox" not in title for title in titles
    )
    return is_ranked or bool(_CHOICES.match(element.get("id") or ""))


def _lines(holder: Any, box: Box) -> Iterator[Line]:
    """`box` is the holder's own, or its share of its parent's."""
    runs: list[Any] = []
    for piece in _pieces(holder):
        if not isinstance(piece, str) and not _WORDS & _classes(piece):
            runs.append(piece)
        elif runs and isinstance(runs[-1], list):
            runs[-1].append(piece)
        else:
            runs.append([piece])
    runs = [run for run in runs if not isinstance(run, list) or _words(run)]
    for run, band in zip(runs, bands_of(box, len(runs)), strict=True):
        if not isinstance(run, list):
            yield from _lines(run, _box(run) or band)
        elif _LINES & _classes(holder):
            yield placed_line(_words(run), band)
        else:
            yield from _unlined(run, band)


def _unlined(pieces: list[Any], box: Box) -> Iterator[Line]:
    """Text or words that a paragraph or a page holds directly."""
    words = _words(pieces)
    if not any(own for _, own in words):
        text = " ".join(piece if isinstance(piece, str) else _text(piece) for piece in pieces)
        rows = [" ".join(row.split()) for row in text.split(_BREAK) if row.strip()]
        yield from placed_block(rows, box)
        return
    line: list[Loose] = []
    boxes: list[Box] = []
    for word, own in words:
        if own and boxes and not boxes[-1][1] <= (own[1] + own[3]) / 2 <= boxes[-1][3]:
            yield placed_line(line, _row_of(box, boxes))
            line, boxes = [], []
        line.append((word, own))
        boxes += [own] if own else []
    yield placed_line(line, _row_of(box, boxes))


def _row_of(holder: Box, words: list[Box]) -> Box:
    """As wide as the holder, so that words without a box have room beside the others."""
    left, top, right, bottom = union(words)
    return min(left, holder[0]), top, max(right, holder[2]), bottom


def _pieces(holder: Any) -> Iterator[Any]:
    """In order: its text, and the outermost words, lines and blocks in it."""
    pending: list[Any] = [holder]
    while pending:
        item = pending.pop()
        if isinstance(item, str) or (item is not holder and _is_part(item)):
            yield item
            continue
        inner = [part for child in item for part in (child, child.tail)]
        text = _BREAK if item.tag in ("br", "p", "div") else ""
        pending += [
            part for part in reversed([text + (item.text or ""), *inner]) if part is not None
        ]


def _is_part(element: Any) -> bool:
    return bool(_PARTS & _classes(element)) or (element.tag in ("p", "div") and bool(_box(element)))


def _words(pieces: list[Any]) -> list[Loose]:
    words: list[Loose] = []
    for is_text, run in groupby(pieces, lambda piece: isinstance(piece, str)):
        if is_text:
            words += [(word, None) for word in "".join(run).split()]
        else:
            words += [(text, _word_box(word)) for word in run if (text := _text(word).strip())]
    return words


def _word_box(word: Any) -> Box | None:
    inner = [box for box in map(_box, word.iterdescendants("*")) if box]
    return _box(word) or (union(inner) if inner else None)


def _text(word: Any) -> str:
    """Tools that mark each character indent them, which is no part of the word."""
    return "".join(part.strip() if "\n" in part else part for part in word.itertext())


def _outermost(parent: Any, classes: set[str]) -> Iterator[Any]:
    pending = list(parent)[::-1]
    while pending:
        element = pending.pop()
        if classes & _classes(element):
            yield element
        else:
            pending += list(element)[::-1]


def _classes(element: Any) -> set[str]:
    return set((element.get("class") or "").split())


def _box(element: Any) -> Box | None:
    match = _BOX.search(re.sub(r'"[^"]*"', "", element.get("title") or ""))
    if not match:
        return None
    left, top, right, bottom = (round(float(number)) for number in match.groups())
    return left, top, right, bottom
