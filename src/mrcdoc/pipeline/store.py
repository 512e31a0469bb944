"""Finished pages wait on disk, so memory does not grow with a book and a batch can resume."""

import base64
import json
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mrcdoc.errors import writing
from mrcdoc.model import CodedPage, Colour, Layer, Word
from mrcdoc.pipeline.page import Evidence, PageResult


@dataclass(frozen=True)
class PageStore:
    """Plain data with a checksum: a folder that others can write must not be able to run code."""

    folder: Path

    def put(self, index: int, result: PageResult) -> None:
        with writing(self.folder):
            if evidence := result.evidence:
                grey = {} if evidence.grey is None else {"grey": evidence.grey}
                np.savez(self._path(index, "npz"), mask=np.packbits(evidence.mask, axis=1), **grey)  # type: ignore[arg-type]
            body = json.dumps([asdict(result.coded), result.facts], default=_encode).encode()
            partial = self._path(index, "part")
            partial.write_bytes(b"%08x" % zlib.crc32(body) + body)
            partial.replace(self._path(index, "page"))

    def has(self, index: int) -> bool:
        try:
            content = self._path(index, "page").read_bytes()
        except OSError:
            return False
        return content[:8] == b"%08x" % zlib.crc32(content[8:])

    def get(self, index: int) -> PageResult:
        page, facts = json.loads(self._path(index, "page").read_bytes()[8:])
        page |= {name: base64.b64decode(page[name]) for name in ("mask", "dictionary")}
        page |= {name: _layer(page[name]) for name in ("foreground", "background")}
        page["lines"] = tuple(
            tuple(Word(word["text"], tuple(word["box"])) for word in line) for line in page["lines"]
        )
        return PageResult(CodedPage(**page), facts)

    def evidence(self, index: int, width: int) -> Evidence:
        with np.load(self._path(index, "npz")) as arrays:
            mask = np.unpackbits(arrays["mask"], axis=1, count=width).view(np.bool_)
            return Evidence(mask, arrays.get("grey"))

    def results(self, count: int) -> Iterator[PageResult]:
        return map(self.get, range(count))

    def _path(self, index: int, suffix: str) -> Path:
        return self.folder / f"{index}.{suffix}"


def _encode(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _layer(stored: Any) -> Layer | Colour:
    if isinstance(stored, list):
        return stored[0], stored[1], stored[2]
    return Layer(**stored | {"data": base64.b64decode(stored["data"])})
