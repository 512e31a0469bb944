"""hOCR, as HTML or XHTML, to words with boxes."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lxml import etree

from mrcdoc.errors import InputError
from mrcdoc.model import Box, Line, Word
from mrcdoc.text.decoding import read_text
from mrcdoc.text.words import PageText

_LINES = {"ocr_line", "ocrx_line", "ocr_header", "ocr_footer", "ocr_caption", "ocr_textfloat"}
_WORDS = {"ocrx_word", "ocr_word"}
_BOX = re.compile(r"\bbbox" + r"\s+(-?\d{1,9}(?:\.\d+)?)" * 4)


def read_hocr(path: Path) -> tuple[list[PageText], tuple[str, ...]]:
    """The file's pages, and any warning about its encoding."""
    text, warnings = read_text(path)
    pages = parse_hocr(text)
    if not pages:
        raise InputError(f"{path}: is not hOCR (it has no ocr_page); export hOCR from the OCR tool")
    if re.search(r"<html", text[:4000], re.IGNORECASE) and not re.search(
        r"</(html|body)", text[-4000:], re.IGNORECASE
    ):
        raise InputError(f"{path}: is truncated (it never closes its body); export it again")
    return pages, warnings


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
        box = _box(page)
        size = (box[2], box[3]) if box and box[2] > 0 and box[3] > 0 else None
        pages.append(PageText(tuple(_lines(page)), size))
    return pages


def _lines(page: Any) -> Iterator[Line]:
    for element in _outermost(page, _LINES | _WORDS):
        if any(True for _ in _outermost(element, _LINES)):
            yield from _lines(element)
            continue
        whole = _box(element) or (0, 0, 0, 0)
        words = list(_outermost(element, _WORDS))
        if words or _WORDS & _classes(element):
            yield tuple(Word(_text(word), _box(word) or whole) for word in words or [element])
        else:
            yield _spread(" ".join("".join(element.itertext()).split()), whole)


def _text(word: Any) -> str:
    """Tools that mark each character indent them, which is no part of the word."""
    return "".join(part.strip() if "\n" in part else part for part in word.itertext())


def _spread(text: str, box: Box) -> Line:
    """A line without word boxes: share its width out by characters."""
    step = (box[2] - box[0]) / max(len(text), 1)
    return tuple(
        Word(
            word[0],
            (
                round(box[0] + step * word.start()),
                box[1],
                round(box[0] + step * word.end()),
                box[3],
            ),
        )
        for word in re.finditer(r"\S+", text)
    )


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
