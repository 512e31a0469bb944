"""The objects in a PDF's bytes, found without its cross-reference table."""

import mmap
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from mrcdoc.scans.page import ObjectId

_HEAD = rb"(?<!\d)(\d{1,10})[\s\0]+(\d{1,5})[\s\0]+obj"
_START = re.compile(_HEAD)
_END_OF_ENTRIES = re.compile(rb">>\s*stream[ \t]*(\r\n|\r|\n)?|endobj|(?=" + _HEAD + rb")|\Z")
_END_OF_DATA = re.compile(rb"\s*(endstream\s*(endobj)?|endobj)")
_END_WORD = re.compile(rb"end(stream|obj)")
_LENGTH = re.compile(rb"/Length\s+(\d{1,15})(?:\s+(\d{1,5})\s+R)?")
_TRAILER = re.compile(rb"(?s)trailer.{0,8192}?startxref")
_BOOKKEEPING = re.compile(rb"%[^\r\n]{0,200}|(start)?xref|[\s\0\dfn]+")
_HEADER = re.compile(rb"%PDF-\d\.\d")
_TABLE_PLACE = re.compile(rb"startxref\s+(\d{1,15})")


@dataclass(frozen=True)
class FoundObject:
    number: ObjectId
    offset: int
    entries: bytes
    """Its source text, without a stream's data."""
    is_stream: bool
    has_wrong_length: bool = False
    """Each reader then guesses where its data ends."""


@dataclass
class Layout:
    objects: list[FoundObject] = field(default_factory=list)
    table_offsets: list[int] = field(default_factory=list)
    """Where each revision says that its cross-reference table is."""
    has_later_header: bool = False
    has_fragments: bool = False
    """The ends of objects whose start is missing."""
    foreign_bytes: int = 0
    """Outside all objects, and no part of a table, a trailer or a short comment."""

    @classmethod
    def of(cls, content: mmap.mmap, number_in: Callable[[ObjectId], object]) -> "Layout":
        """`number_in` gives the value of an object that holds a stream's length."""
        layout = cls()
        for gap, found in _in_order(content, number_in):
            layout.has_later_header |= bool(layout.objects and _HEADER.search(gap))
            layout.has_fragments |= bool(_END_WORD.search(gap))
            layout.table_offsets += map(int, _TABLE_PLACE.findall(gap))
            layout.foreign_bytes += len(_BOOKKEEPING.sub(b"", _TRAILER.sub(b"", gap)))
            layout.objects += [found] if found else []
        return layout


def _in_order(
    content: mmap.mmap, number_in: Callable[[ObjectId], object]
) -> Iterator[tuple[bytes, FoundObject | None]]:
    """Each object with what lies before it, and then what lies after the last."""
    at = 0
    while start := _START.search(content, at):
        end = _END_OF_ENTRIES.search(content, start.end())
        assert end
        entries, is_stream = content[start.end() : end.start()], end[0].startswith(b">>")
        gap, at, has_wrong_length = content[at : start.start()], end.end(), False
        if is_stream:
            # By its length where that is right, since an attached PDF has the same words in it.
            last = _END_OF_DATA.match(content, at + _stated_length(entries, number_in))
            if (has_wrong_length := not last) and (word := _END_WORD.search(content, at)):
                last = _END_OF_DATA.match(content, word.start())
            at = last.end() if last else len(content)
        number = int(start[1]), int(start[2])
        yield gap, FoundObject(number, start.start(), entries, is_stream, has_wrong_length)
    yield content[at:], None


def _stated_length(entries: bytes, number_in: Callable[[ObjectId], object]) -> int:
    if not (stated := _LENGTH.search(entries)):
        return 0
    length = number_in((int(stated[1]), int(stated[2]))) if stated[2] else int(stated[1])
    return max(length, 0) if isinstance(length, int) else 0
