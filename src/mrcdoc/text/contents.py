"""Page labels and outlines, as users write them."""

import re
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path
from typing import Any

from mrcdoc.errors import InputError, OptionError
from mrcdoc.support.model import Bookmark
from mrcdoc.text.decoding import read_text
from mrcdoc.text.words import printable

_NUMERALS = {
    "m": 1000,
    "cm": 900,
    "d": 500,
    "cd": 400,
    "c": 100,
    "xc": 90,
    "l": 50,
    "xl": 40,
    "x": 10,
    "ix": 9,
    "v": 5,
    "iv": 4,
    "i": 1,
}
_OTHER_SIDE = str.maketrans("rvRV", "vrVR")
_DEEPEST = 60


def page_labels(spec: str, pages: int) -> tuple[str, ...]:
    """From `1=Cover,2=i,6=1`: numbers, Roman numerals and folios count on; others repeat."""
    starts = {}
    # A comma ends a label only where the next PAGE= follows it.
    for part in re.split(r",(?=\s*\d+\s*=)", spec.rstrip(", ")):
        match = re.fullmatch(r"\s*(\d{1,9})\s*=(.*)", part, re.DOTALL)
        if not match or not 1 <= int(match[1]) <= pages:
            raise OptionError(
                f"--page-labels: write {part!r} as PAGE=LABEL with a page from 1 to {pages}, "
                "as in 1=Cover,2=i,6=1"
            )
        starts[int(match[1])] = printable(match[2])
    labels: list[str] = []
    for page in range(1, pages + 1):
        labels.append(starts[page] if page in starts else _next(labels[-1]) if labels else "1")
    return tuple(labels)


def _next(label: str) -> str:
    if match := re.fullmatch(r"(.*?)([0-9]{1,9})", label):
        return match[1] + str(int(match[2]) + 1).zfill(len(match[2]))
    if match := re.fullmatch(r"(.*[0-9])( ?)([rvRV])", label):
        leaf, gap, side = match.groups()
        return (leaf if side in "rR" else _next(leaf)) + gap + side.translate(_OTHER_SIDE)
    if re.fullmatch(r"[ivxlcdm]+|[IVXLCDM]+", label):
        value = next((n for n in range(1, 4000) if _roman(n) == label.lower()), None)
        if value:
            return _roman(value + 1) if label.islower() else _roman(value + 1).upper()
    return label


def _roman(value: int) -> str:
    text = ""
    for numeral, worth in _NUMERALS.items():
        count, value = divmod(value, worth)
        text += numeral * count
    return text


def outline_text(entries: Iterable[Any], depth: int = 0) -> str:
    """As a file holds it. Each entry is such a line, (page, title) or (page, title, entries)."""
    text = ""
    for entry in entries:
        match entry:
            case str():
                text += " " * depth + entry.rstrip("\r\n") + "\n"
            case (Integral() as page, str(title), *rest) if len(rest) <= 1 and all(
                isinstance(children, list | tuple) and depth < _DEEPEST for children in rest
            ):
                text += f"{' ' * depth}{page} {printable(title)}\n"
                text += outline_text(entry[2], depth + 1) if rest else ""
            case _:
                raise OptionError(
                    "an outline's entry must be (page, title) or (page, title, entries), "
                    f"not {entry!r:.60}"
                )
    return text


def read_outline(path: Path, pages: int) -> tuple[tuple[Bookmark, ...], tuple[str, ...]]:
    """One `PAGE TITLE` a line; indenting nests. Also returns any warnings."""
    text, warnings = read_text(path)
    entries = []
    indents: list[int] = []
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        match = re.fullmatch(r"(\s*)(\d{1,9})\s+(\S.*)", line.expandtabs())
        if not match or not 1 <= int(match[2]) <= pages:
            raise InputError(
                f"{path}, line {number}: write a page from 1 to {pages}, a space and a title"
            )
        indents = [indent for indent in indents if indent < len(match[1])] + [len(match[1])]
        entries.append((min(len(indents), _DEEPEST), printable(match[3]), int(match[2]) - 1))
    if not entries:
        warnings += (f"{path}: is empty, so it adds no bookmarks",)
    return Bookmark.tree(entries), warnings
