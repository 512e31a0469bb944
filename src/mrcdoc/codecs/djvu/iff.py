"""DjVu's container: nested chunks, each a name, a length and data padded to an even size."""

import struct
from collections.abc import Iterable, Iterator

MAGIC = b"AT&T"
SCALE = b"MRCs"
"""Our own chunk, which decoders skip: the page's resolution in multiples of its scan's."""
MOVES = b"MRCm"
"""Likewise: how the page was made from its scan."""
Chunk = tuple[bytes, bytes]


def file_of(kind: bytes, chunks: Iterable[Chunk]) -> bytes:
    body = kind
    for name, data in chunks:
        body += b"\0" * (len(body) % 2) + name + struct.pack(">I", len(data)) + data
    return MAGIC + b"FORM" + struct.pack(">I", len(body)) + body


def chunks_of(content: bytes) -> list[Chunk]:
    """The chunks of a file's outer form. Raises ValueError if it is not whole."""
    if content[:8] != MAGIC + b"FORM" or len(content) < 16:
        raise ValueError("not a DjVu file")
    return list(children(next(children(content[4:], 0))[1]))


def children(form: bytes, start: int = 4) -> Iterator[Chunk]:
    """The chunks in a form's data, which opens with its kind."""
    while start < len(form):
        size = int.from_bytes(form[start + 4 : start + 8])
        if start + 8 + size > len(form):
            raise ValueError("a truncated DjVu file")
        yield form[start : start + 4], form[start + 8 : start + 8 + size]
        start += 8 + size + size % 2


def info_chunk(width: int, height: int, dpi: int = 300) -> Chunk:
    return b"INFO", struct.pack(">HHBB", width, height, 24, 0) + struct.pack("<HBB", dpi, 22, 1)
