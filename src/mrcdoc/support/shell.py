"""Commands for a user to paste, in which a file's name stays a name."""

import os
import re
import shlex
import sys
from collections.abc import Iterable


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(_for_windows if sys.platform == "win32" else _for_posix, words))


def _for_posix(word: str) -> str:
    """What a page cannot show or a reader copy is written as its bytes."""
    if word.isprintable():
        return shlex.quote(word)
    plain = (
        chr(b) if 32 <= b < 127 and b not in b"\\'" else f"\\{b:03o}" for b in os.fsencode(word)
    )
    return f"$'{''.join(plain)}'"


def _for_windows(word: str) -> str:
    """For PowerShell, and where possible in a way that cmd reads alike."""
    if re.fullmatch(r"[\w./\\:][\w./\\:-]*|-[a-z-]+", word):
        return word
    if not re.search(r'["$`%!“”„]|\\$', word):
        return f'"{word}"'
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
