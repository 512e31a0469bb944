"""One resolution's code blocks as a packet of a single layer (T.800, B.10)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

_FIRST_LENGTH_BITS = 3
Place = tuple[int, int]


@dataclass(frozen=True)
class CodedBand:
    grid: tuple[int, ...]
    """In blocks."""
    most_planes: int
    blocks: dict[Place, tuple[int, bytes]] = field(default_factory=dict)
    """The planes and the data of those that hold anything, in raster order."""


def packet(bands: Sequence[CodedBand]) -> bytes:
    body = b"".join(data for band in bands for _, data in band.blocks.values())
    if not any(band.blocks for band in bands):
        return b"\0"
    return _stuffed("1" + "".join(bits for band in bands for bits in _header(band))) + body


def _header(band: CodedBand) -> Iterator[str]:
    depth = (max(band.grid) - 1).bit_length()
    absence = _TagTree(dict.fromkeys(band.blocks, 0), depth)
    unused = _TagTree({at: band.most_planes - n for at, (n, _) in band.blocks.items()}, depth)
    for place in ((y, x) for y in range(band.grid[0]) for x in range(band.grid[1])):
        yield absence.bits(place, 1)
        if place in band.blocks:
            planes, data = band.blocks[place]
            passes = 3 * planes - 2
            usual = _FIRST_LENGTH_BITS + passes.bit_length() - 1
            more = max(len(data).bit_length() - usual, 0)
            yield unused.bits(place, band.most_planes) + _passes(passes)
            yield f"{'1' * more}0{len(data):0{usual + more}b}"


def _passes(count: int) -> str:
    """Table B.4, for counts that end with a cleanup pass."""
    if count < 6:
        return "0" if count == 1 else f"11{count - 3:02b}"
    return f"1111{count - 6:05b}" if count < 37 else f"111111111{count - 37:07b}"


class _TagTree:
    """Each node is the least of the four below it. A leaf without a value is above any limit."""

    def __init__(self, leaves: dict[Place, int], depth: int) -> None:
        self._depth = depth
        self._values: dict[tuple[int, int, int], int] = {}
        self._told: dict[tuple[int, int, int], int] = {}
        for place, value in leaves.items():
            for node in self._path(place):
                self._values[node] = min(self._values.get(node, value), value)

    def bits(self, place: Place, limit: int) -> str:
        """What a decoder still lacks to know the leaf, or that it is at least `limit`."""
        bits, least = "", 0
        for node in self._path(place):
            if node not in self._told:
                value = self._told[node] = self._values.get(node, limit)
                bits += "0" * (value - least) + "1" * (value < limit)
            least = self._told[node]
        return bits

    def _path(self, place: Place) -> Iterator[tuple[int, int, int]]:
        return ((up, place[0] >> up, place[1] >> up) for up in range(self._depth, -1, -1))


def _stuffed(bits: str) -> bytes:
    """A byte after 0xFF holds only seven bits, and 0xFF may not come last."""
    data, start, width = bytearray(), 0, 8
    while start < len(bits) or width == 7:
        data.append(int(bits[start : start + width].ljust(width, "0"), 2))
        start, width = start + width, 7 if data[-1] == 0xFF else 8
    return bytes(data)
