"""The words of a command line, as click must see them."""

import glob
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from mrcdoc.scans.kinds import natural_key
from mrcdoc.support.files import TEXT_SUFFIXES

_TEXT_FLAGS = ("--text", "--hocr")


def tidied(arguments: list[str], app: click.Command) -> list[str]:
    """Allow `--text a.xml b.xml`, and existing files whose names start with a dash."""
    words: list[str] = []
    for word in _expanded(arguments, app) if sys.platform == "win32" else arguments:
        if word.startswith("-") and "." in word and os.path.lexists(word):
            word = f"{os.curdir}/{word}"
        follows_text = len(words) > 1 and words[-2] in _TEXT_FLAGS
        if follows_text and word[:1] != "-" and Path(word).suffix.lower() in TEXT_SUFFIXES:
            words.append("--text")
        words.append(word)
    return words


def _expanded(arguments: list[str], app: click.Command) -> Iterator[str]:
    """Windows's shells leave `*` and `?` to the program. click's own way would change a title."""
    literal_after = set(_flags_with_values(app)) - set(_TEXT_FLAGS)
    for before, word in zip(["", *arguments], arguments, strict=False):
        is_pattern = before not in literal_after and ("*" in word or "?" in word)
        found = glob.glob(word.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        yield from sorted(found, key=natural_key) or [word]


def _flags_with_values(command: click.Command) -> Iterator[str]:
    for parameter in command.params:
        if isinstance(parameter, click.Option) and not parameter.is_flag:
            yield from parameter.opts
    for inner in getattr(command, "commands", {}).values():
        yield from _flags_with_values(inner)
