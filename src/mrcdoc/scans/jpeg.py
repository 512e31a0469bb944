"""JPEG as scanners write it. What viewers show whole is read, and anything less is an error."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrcdoc.support.arrays import Pixels

_FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_FIRST_ARITHMETIC_FRAME, _SCAN, _LATE_HEIGHT, _JFIF, _ADOBE = 0xC9, 0xDA, 0xDC, 0xE0, 0xEE
_TABLES = (0xC4, 0xCC, 0xDB, 0xDD)
_START, _END = b"\xff\xd8", b"\xff\xd9"
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")
_TALLEST = 65_500  # Writers that do not know the height yet give 0, or more than this.
_HARMLESS_BYTES = 16  # Some encoders pad their data. More than this left over is damage.


@dataclass(frozen=True)
class Jpeg:
    coded: bytes
    """Only what decoding needs, with the true height and an end marker."""
    width: int
    height: int
    channels: int
    is_ordinary: bool
    """Every decoder reads the original as it is."""

    @classmethod
    def of(cls, content: bytes, stated_height: int = 0) -> "Jpeg":
        """`stated_height` is the container's, for a JPEG that does not give its own."""
        segments, is_closed = _segments(content)
        frames = [(kind, body) for kind, body, _ in segments if kind in _FRAMES]
        scans = [body for kind, body, _ in segments if kind == _SCAN]
        if not frames or not scans:
            raise ValueError("its JPEG data holds no picture")
        coding, frame = frames[0]
        own, is_progressive = int.from_bytes(frame[1:3]), coding & 3 == 2
        late = [int.from_bytes(body) for kind, body, _ in segments if kind == _LATE_HEIGHT]
        height = late[0] if late else own if 0 < own <= _TALLEST else stated_height
        # An arithmetic decoder never runs out of data, so only the end marker shows it whole.
        is_arithmetic = coding >= _FIRST_ARITHMETIC_FRAME
        last = [
            scan for scan in scans if not is_progressive or (scan[-2], scan[-1] & 15) == (63, 0)
        ]
        is_finished = len({name for scan in last for name in scan[1:-3:2]}) >= frame[5]
        if not height or (not is_closed and (is_arithmetic or not is_finished)):
            raise ValueError("its JPEG data ends before its last rows")
        parts = [_START]
        for kind, body, data in segments:
            if kind in _FRAMES:
                body = body[:1] + height.to_bytes(2) + body[3:]
            elif kind == _SCAN and coding & 3 < 2:
                body = body[:-3] + b"\0\x3f\0"  # Cameras leave other values here.
            elif kind == _JFIF and body.startswith(b"JFIF\0"):
                body = b"JFIF\0\1\1\0\0\1\0\1\0\0"
            elif kind not in (*_TABLES, _SCAN, _ADOBE):
                continue
            parts += [bytes([0xFF, kind]), (len(body) + 2).to_bytes(2), body, data]
        is_ordinary = is_closed and height == own and not is_arithmetic and not late
        width = int.from_bytes(frame[3:5])
        return cls(b"".join([*parts, _END]), width, height, frame[5], is_ordinary)

    def told(self, transform: int) -> "Jpeg":
        """With a PDF's word on whether its colours were transformed, unless it has its own."""
        kinds = [kind for kind, _, _ in _segments(self.coded)[0]]
        if _ADOBE in kinds or self.channels < 3 or bool(transform) == (self.channels == 3):
            return self
        marker = b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0" + bytes([2 * bool(transform)])
        return replace(
            self, coded=_START + marker + self.coded[2:].replace(b"JFIF", b"none", _JFIF in kinds)
        )

    def samples(self) -> Pixels:
        """(height, width, channels): grey, RGB, or CMYK as it is stored."""
        import simplejpeg

        space = {1: "GRAY", 4: "CMYK"}.get(self.channels, "RGB")
        try:
            return np.asarray(simplejpeg.decode_jpeg(self.coded, space, strict=True))
        except ValueError as error:
            if re.search("Corrupt|Premature|Inconsistent", str(error)) and not self._pads(error):
                raise ValueError(f"its JPEG data breaks off: {error}") from error
        return self._by_libjpeg()

    def _pads(self, error: ValueError) -> bool:
        """Whether all that is wrong is filling after the last row."""
        spare = re.search(r"(\d+) extraneous bytes before marker 0xd9", str(error))
        return spare is not None and (
            int(spare[1]) <= _HARMLESS_BYTES or len(set(self.coded[-2 - int(spare[1]) : -2])) <= 2
        )

    def _by_libjpeg(self) -> Pixels:
        """It takes any sampling of the colours, but says nothing when the data runs out.

        Bytes added before the end marker would then become pixels.
        """
        import imagecodecs

        plain, padded = (
            np.atleast_3d(imagecodecs.jpeg8_decode(self.coded[:-2] + filler + _END))
            for filler in (b"", bytes(range(1, 255)) * 4)
        )
        if not np.array_equal(plain, padded):
            raise ValueError("its JPEG data ends before its last rows")
        return plain if plain.dtype == np.uint8 else (plain >> 4).astype(np.uint8)


def with_its_height(content: bytes) -> bytes:
    """The file itself, with a height that came last written where readers look for it."""
    found = [(kind, at) for kind, at, _ in _places(content) if kind in (*_FRAMES, _LATE_HEIGHT)]
    if len(found) < 2 or found[0][0] not in _FRAMES or found[1][0] != _LATE_HEIGHT:
        return content
    (_, frame), (_, late) = found[:2]
    return content[: frame + 1] + content[late : late + 2] + content[frame + 3 :]


def _places(content: bytes) -> Iterator[tuple[int, int, int]]:
    """Each marker's kind, and where its body starts and ends."""
    start = content.find(_START)
    while start >= 0 and (match := _MARKER.search(content, start)):
        if match[0] == _END:
            yield _END[1], match.end() + 2, match.end()
            return
        start = match.end() + max(int.from_bytes(content[match.end() : match.end() + 2]), 2)
        yield match[0][1], match.end() + 2, start


def _segments(content: bytes) -> tuple[list[tuple[int, bytes, bytes]], bool]:
    """Each one's kind, body and coded data; and whether the end marker came."""
    places = list(_places(content))
    ends = [start - 4 for _, start, _ in places[1:]] + [len(content)]
    segments = [
        (kind, content[start:stop], content[stop:end] if kind == _SCAN else b"")
        for (kind, start, stop), end in zip(places, ends, strict=False)
    ]
    return segments, bool(places) and places[-1][0] == _END[1]
