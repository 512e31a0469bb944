"""What Pillow misses or misreads in JPEG 2000: profiles, resolutions and deep samples."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from mrcdoc.scans import colour
from mrcdoc.support.arrays import Array, Pixels

_CODESTREAM = b"\xff\x4f\xff\x51"
_CMYK = b"\1\0\0\0\0\0\x0c"
_UNKNOWN_SPACE = b"\1\0\0\0\0\0\0"


@dataclass(frozen=True)
class Header:
    bits: int
    profile: bytes | None = None
    dpi: tuple[float, float] | None = None
    is_cmyk: bool = False


def header_of(path: Path) -> Header:
    with path.open("rb") as file:
        is_bare = file.read(4) == _CODESTREAM
        boxes = {} if is_bare else dict(reversed(list(_boxes(file, 0, path.stat().st_size))))
        file.seek(0)
        start = boxes.get(b"jp2c") or file.read(64)
    space = boxes.get(b"colr", b"\0")
    return Header(
        (start[42] & 0x7F) + 1,
        _profile(space),
        _dpi(boxes.get(b"resc", b"")) or _dpi(boxes.get(b"resd", b"")),
        space[:1] + b"\0\0" + space[3:] == _CMYK,
    )


def _boxes(file: BinaryIO, start: int, end: int) -> Iterator[tuple[bytes, bytes]]:
    while start + 8 <= end:
        file.seek(start)
        size, name = struct.unpack(">I4s", file.read(8))
        size = int.from_bytes(file.read(8)) if size == 1 else size or end - start
        if name in (b"jp2h", b"res "):
            yield from _boxes(file, file.tell(), start + size)
        elif name in (b"colr", b"resc", b"resd", b"jp2c"):
            yield name, file.read(64 if name == b"jp2c" else max(start + size - file.tell(), 0))
        start += max(size, 8)


def profile_in(content: bytes) -> bytes | None:
    return _profile(_colour_box(content))


def samples_in(content: bytes) -> Array:
    """(height, width, channels), as they are stored.

    imagecodecs would apply a colour profile by itself, and wrongly to 16-bit grey. The other
    boxes must stay, since they hold any palette and the order of the channels.
    """
    import imagecodecs

    if _profile(box := _colour_box(content)):
        content = content.replace(box, _UNKNOWN_SPACE.ljust(len(box), b"\0"), 1)
    return np.atleast_3d(imagecodecs.jpeg2k_decode(content, planar=False))


def _colour_box(content: bytes) -> bytes:
    boxes = () if content.startswith(_CODESTREAM) else _boxes(io.BytesIO(content), 0, len(content))
    return next((body for name, body in boxes if name == b"colr"), b"")


def _profile(box: bytes) -> bytes | None:
    return box[3:] if box[:1] in (b"\2", b"\3") else None


def _dpi(box: bytes) -> tuple[float, float] | None:
    """A box holds fractions and powers of ten of pixels to the metre, down and then across."""
    if len(box) < 10 or not all((numbers := struct.unpack_from(">4H2b", box))[:4]):
        return None
    down, across = (
        0.0254 * numbers[2 * n] / numbers[2 * n + 1] * 10.0 ** numbers[4 + n] for n in (0, 1)
    )
    return across, down


def deep_pixels(path: Path, header: Header) -> tuple[Pixels, tuple[str, ...]]:
    """Pillow wraps the brightest samples of more than 8 bits round to black."""
    samples = samples_in(path.read_bytes())
    if samples.dtype.kind == "i":
        samples = samples.astype(np.int32) + (1 << header.bits - 1)
    levels = colour.to_8_bits(samples, header.bits)
    channels = 1 if levels.shape[2] < 3 else 4 if header.is_cmyk else 3
    own = np.ascontiguousarray(levels[..., 0] if channels == 1 else levels[..., :channels])
    shown, notes = colour.to_srgb(own, header.profile)
    has_alpha = levels.shape[2] > channels
    return colour.on_white(shown, levels[..., channels]) if has_alpha else shown, notes
