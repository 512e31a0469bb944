"""Read the bracketed lists in which djvused prints text, outlines and metadata."""

import codecs
import re
from typing import Any

_TOKEN = re.compile(rb'"((?:[^"\\]|\\.)*)"|([()])|([^\s()"]+)', re.DOTALL)


def parsed(printed: bytes) -> list[Any]:
    """Strings come back as `str`, whole numbers as `int`, and other words as `bytes`."""
    open_lists: list[list[Any]] = [[]]
    for match in _TOKEN.finditer(printed):
        string, bracket, word = match.groups()
        if bracket == b"(":
            open_lists.append([])
            open_lists[-2].append(open_lists[-1])
        elif bracket and len(open_lists) > 1:
            open_lists.pop()
        elif word:
            open_lists[-1].append(int(word) if word.lstrip(b"-").isdigit() else word)
        elif string is not None:
            # Its escapes are C's, and stand for the bytes of UTF-8.
            raw = codecs.decode(string, "unicode_escape").encode("latin-1", "replace")
            open_lists[-1].append(raw.decode(errors="replace"))
    return open_lists[0]
