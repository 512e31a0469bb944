"""Standard input and output, and `-` for them."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, BinaryIO

from mrcdoc.errors import OptionError, writing

DASH = "-"


def source(name: str) -> Path | BinaryIO:
    if name != DASH:
        return Path(name)
    if sys.stdin is None or sys.stdin.isatty():
        raise OptionError("- reads a scan from standard input; pipe one in, or name a file")
    return sys.stdin.buffer


def target(name: str | None) -> Path | BinaryIO | None:
    return None if name is None else sys.stdout.buffer if name == DASH else Path(name)


@contextmanager
def reporting(*outputs: str | None) -> Iterator[None]:
    """When standard output carries a document, what would be printed goes to standard error."""
    with redirect_stdout(sys.stderr if DASH in outputs else sys.stdout):
        yield


class _Stdout(io.FileIO):
    """A failure to write is reported once, and all that follows it is dropped."""

    has_failed = False

    def write(self, data: Any) -> int:
        if self.has_failed:
            return len(data)
        self.has_failed = True
        with writing("standard output"):
            written = super().write(data)
        self.has_failed = False
        return written


def guard() -> None:
    """For the command's own process, whose streams may be closed or full."""
    if sys.stdout is None:  # Its number must not pass to a file that is opened later.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 1)
    else:
        sys.stdout.flush()
    if sys.stdout is None or not sys.stdout.isatty():
        raw, encoding = _Stdout(1, "w", closefd=False), getattr(sys.stdout, "encoding", None)
        raw.name = "<stdout>"
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(raw), encoding)
    if sys.stderr is None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        sys.stderr = io.TextIOWrapper(io.FileIO(2, "w"))
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
