"""Finished pages wait on disk, so memory does not grow with a book and a batch can resume."""

import base64
import json
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mrcdoc.pipeline.coding import PageResult
from mrcdoc.pipeline.greys import Greys
from mrcdoc.support.files import whole_file
from mrcdoc.support.model import CodedPage, Colour, Layer, Word


@dataclass(frozen=True)
class PageStore:
    """Plain data with a checksum: a folder that others can write must not be able to run code."""

    folder: Path
    names: tuple[str, ...] = ()
    """Each page's file name; its number if there are none."""
    original: "PageStore | None" = None
    """Where pages that were never put here are read from."""

    def put(self, index: int, result: PageResult) -> None:
        if result.greys is not None:
            with (
                whole_file(self._path(index, "npz"), durable=False) as partial,
                partial.open("wb") as file,
            ):
                np.savez(file, allow_pickle=False, **result.greys._asdict())
        body = json.dumps([asdict(result.coded), result.facts], default=_encode).encode()
        with whole_file(self._path(index, "page"), durable=False) as partial:
            partial.write_bytes(b"%08x" % zlib.crc32(body) + body)

    def has(self, index: int) -> bool:
        """Whole: after a power cut a file may have its name and not its content."""
        try:
            content = self._path(index, "page").read_bytes()
            self.greys(index)
        except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
            return False
        return content[:8] == b"%08x" % zlib.crc32(content[8:])

    def get(self, index: int) -> PageResult:
        if self.original and not self._path(index, "page").exists():
            return self.original.get(index)
        page, facts = json.loads(self._path(index, "page").read_bytes()[8:])
        page |= {name: base64.b64decode(page[name]) for name in ("mask", "dictionary")}
        page |= {name: _layer(page[name]) for name in ("foreground", "background")}
        page["lines"] = tuple(
            tuple(Word(word["text"], tuple(word["box"])) for word in line) for line in page["lines"]
        )
        return PageResult(CodedPage(**page), facts)

    def has_greys(self, index: int) -> bool:
        return self._path(index, "npz").exists() or bool(
            self.original and self.original.has_greys(index)
        )

    def greys(self, index: int) -> Greys | None:
        if not self._path(index, "npz").exists():
            return self.original.greys(index) if self.original else None
        with np.load(self._path(index, "npz")) as arrays:
            return Greys(*(arrays[name] for name in Greys._fields))

    def only(self, indices: Sequence[int]) -> "PageStore":
        """The same files, numbered anew."""
        names = tuple(self.names[index] if self.names else str(index) for index in indices)
        return PageStore(self.folder, names, self.original and self.original.only(indices))

    def results(self, count: int) -> Iterator[PageResult]:
        return map(self.get, range(count))

    def _path(self, index: int, suffix: str) -> Path:
        return self.folder / f"{self.names[index] if self.names else index}.{suffix}"


def _encode(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _layer(stored: Any) -> Layer | Colour:
    if isinstance(stored, list):
        return stored[0], stored[1], stored[2]
    return Layer(**stored | {"data": base64.b64decode(stored["data"])})
