"""`-` for standard input and output."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import BinaryIO

from mrcdoc.errors import OptionError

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
