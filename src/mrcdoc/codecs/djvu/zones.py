"""A DjVu page's hidden text. DjVuLibre gives none of it if one zone's box is empty."""

import struct
from dataclasses import dataclass, field

PAGE, COLUMN, REGION, PARAGRAPH, LINE, WORD, CHARACTER = range(1, 8)
_HEADER = struct.Struct(">B5H3s3s")
_BIAS, _DEEPEST = 0x8000, 20


@dataclass
class Zone:
    kind: int
    box: tuple[int, int, int, int]
    """Left, bottom, right, top, from the page's bottom left."""
    start: int
    text: bytes
    parts: list["Zone"] = field(default_factory=list)


def page_zone(chunk: bytes) -> Zone | None:
    """From an uncompressed text chunk. Raises ValueError if it is cut short."""
    length = int.from_bytes(chunk[:3])
    text, at = chunk[3 : 3 + length], 4 + length

    def read(parent: Zone | None, before: Zone | None, depth: int) -> Zone:
        nonlocal at
        if at + _HEADER.size > len(chunk) or depth > _DEEPEST:
            raise ValueError("its text is cut short")
        kind, *numbers, size, count = _HEADER.unpack_from(chunk, at)
        x, y, width, height, start = (number - _BIAS for number in numbers)
        at += _HEADER.size
        # Each place is counted from the zone before, or else from the one around it.
        if before and kind not in (PAGE, PARAGRAPH, LINE):
            x, y = x + before.box[2], y + before.box[1]
        elif other := before or parent:
            left, bottom, _, top = other.box
            x, y = x + left, (bottom if before else top) - y - height
        start += before.start + len(before.text) if before else parent.start if parent else 0
        own = text[max(start, 0) : max(start, 0) + int.from_bytes(size)]
        zone = Zone(kind, (x, y, x + width, y + height), start, own)
        for _ in range(int.from_bytes(count)):
            zone.parts.append(read(zone, zone.parts[-1] if zone.parts else None, depth + 1))
        return zone

    if at >= len(chunk):
        return Zone(PAGE, (0, 0, 0, 0), 0, text) if text.strip() else None
    return read(None, None, 0)
