"""JPEG as scanners write it. What viewers show whole is read, and anything less is an error."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np

from mrcdoc.support.arrays import Pixels

_FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_FIRST_ARITHMETIC_FRAME, _SCAN, _LATE_HEIGHT, _JFIF, _ADOBE = 0xC9, 0xDA, 0xDC, 0xE0, 0xEE
_RESTART_INTERVAL = 0xDD
_TABLES = (0xC4, 0xCC, 0xDB, _RESTART_INTERVAL)
_START, _END = b"\xff\xd8", b"\xff\xd9"
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")
_TALLEST = 65_500  # Writers that do not know the height yet give 0, or more than this.
_RESTART = re.compile(rb"\xff[\xd0-\xd7]")
_ZEROS_BYTES = 16  # The last blocks of a whole picture may be coded as so many.
_BLOCK_PX = 8
_SEAM_LEVELS = 3
_SEAM_SHARE = 0.7  # Of the width. Whole scans stay under a half, even coarsely coded ones.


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
            complaint = str(error)
        # Scanners pad their data, and feeders go on scanning past the height that they stated.
        has_spare_bytes = "extraneous bytes" in complaint
        if re.search("Corrupt|Premature|Inconsistent", complaint) and not has_spare_bytes:
            raise ValueError(f"its JPEG data breaks off: {complaint}")
        if _lacks_intervals(self.coded):
            raise ValueError("its JPEG data breaks off: some of its rows are missing")
        if has_spare_bytes and self.coded[:-2].endswith(bytes(_ZEROS_BYTES + 1)):
            # A copy that stopped short can have zeros for the rest, and they decode as bare paper.
            unpadded = self.coded[:-2].rstrip(b"\0") + bytes(_ZEROS_BYTES) + _END
            return replace(self, coded=unpadded).samples()
        pixels = self._by_libjpeg()
        if has_spare_bytes and _has_seam(pixels):
            raise ValueError("its JPEG data is corrupt, which shifts the rows below")
        return pixels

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


def _lacks_intervals(coded: bytes) -> bool:
    """Whether a scan has fewer restart markers than its blocks need. Decoders fill in grey."""
    interval, frame = 0, b""
    for kind, body, data in _segments(coded)[0]:
        if kind in _FRAMES:
            frame = body
        elif kind == _RESTART_INTERVAL:
            interval = int.from_bytes(body)
        elif kind == _SCAN and interval:
            sampling = {frame[n]: divmod(frame[n + 1], 16) for n in range(6, len(frame), 3)}
            size = np.array([int.from_bytes(frame[3:5]), int.from_bytes(frame[1:3])])
            own = sampling[body[1]] if body[0] == 1 else (1, 1)
            units = np.ceil(size * own / (_BLOCK_PX * np.max(list(sampling.values()), axis=0)))
            if (len(_RESTART.findall(data)) + 1) * interval < units.prod():
                return True
    return False


def _has_seam(pixels: Pixels) -> bool:
    """Whether the tone jumps across the page, exactly between two rows of blocks.

    Overwritten data can leave bytes to spare too. Each block's tone is coded as a step from the
    one before, so all that follows the damage is offset.
    """
    # A feeder fills the foot of the image with one tone.
    is_filling = (pixels[:, ::_BLOCK_PX] == pixels[-1, 0]).all(axis=(1, 2))
    rows = np.arange(_BLOCK_PX, len(pixels) - np.argmin(is_filling[::-1]) - _BLOCK_PX, _BLOCK_PX)
    if len(rows) < 3:
        return False
    lines = [cv2.boxFilter(pixels[rows + n], cv2.CV_32F, (_BLOCK_PX, 1)) for n in range(-2, 2)]
    above, between, below = (np.atleast_3d(cv2.absdiff(*two)).max(2) for two in pairwise(lines))
    jumps = between > _SEAM_LEVELS + 2 * np.maximum(above, below)
    # The damage starts within a row of blocks, which is 8 or 16 pixels high.
    return any((jumps[:-n] | jumps[n:]).mean(axis=1).max() > _SEAM_SHARE for n in (1, 2))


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
