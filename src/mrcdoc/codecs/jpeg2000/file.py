"""A JP2 file of one tile and one layer, in 8-bit grey or sRGB."""

import math
import struct
from collections.abc import Iterator, Sequence

import numpy as np

from mrcdoc.codecs.drafts import Quantised
from mrcdoc.codecs.jpeg2000.blocks import ACROSS, DIAGONAL, PLAIN, SIDE, Blocks, coded
from mrcdoc.codecs.jpeg2000.packets import CodedBand, Place, packet
from mrcdoc.imaging.grids import grid_shape
from mrcdoc.support.arrays import Integers

_DEPTH, _GUARD_BITS, _EXPOUNDED = 8, 2, 2
_LIFTING_GAIN = 1.230174105  # Which `Cdf97` leaves out.
_BLOCKS_AT_ONCE = 96  # Their arrays then stay in the cache.
_GREY, _SRGB = 17, 16
_KINDS = ACROSS, PLAIN, DIAGONAL

_Block = tuple[CodedBand, Place, Integers, Place, int]


def jp2(planes: Sequence[Sequence[Quantised]], shape: tuple[int, ...]) -> bytes:
    """`planes` are luma and any chroma, each as the bands of `Cdf97`."""
    header = _box(b"ihdr", struct.pack(">IIH4B", *shape[:2], len(planes), _DEPTH - 1, 7, 0, 0))
    header += _box(b"colr", struct.pack(">3BI", 1, 0, 0, _SRGB if planes[1:] else _GREY))
    return (
        _box(b"jP  ", b"\r\n\x87\n")
        + _box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
        + _box(b"jp2h", header)
        + _box(b"jp2c", _codestream(planes, shape))
    )


def _codestream(planes: Sequence[Sequence[Quantised]], shape: tuple[int, ...]) -> bytes:
    levels, steps = len(planes[0]) // 3, [_steps(bands) for bands in planes]
    # From the coarsest resolution.
    groups = [[3 * levels], *([n, n + 1, n + 2] for n in range(3 * levels - 3, -1, -3))]
    bands = [
        [
            CodedBand(grid_shape(band.shape, SIDE), _GUARD_BITS + (step >> 11) - 1)
            for band, step in zip(*plane, strict=True)
        ]
        for plane in zip(planes, steps, strict=True)
    ]
    _fill(bands, planes)
    body = b"".join(packet([own[n] for n in group]) for group in groups for own in bands)

    size, side = (shape[1], shape[0], 0, 0), SIDE.bit_length() - 3
    components = bytes([_DEPTH - 1, 1, 1]) * len(planes)
    luma, *_, chroma = 2 * [
        struct.pack(
            f">B{len(own)}H", _GUARD_BITS << 5 | _EXPOUNDED, *(own[n] for g in groups for n in g)
        )
        for own in steps
    ]
    return b"".join(
        [
            b"\xff\x4f",
            _marker(0x51, struct.pack(">H8IH", 0, *size, *size, len(planes)) + components),
            _marker(0x52, bytes([0, 0, 0, 1, len(planes) > 1, levels, side, side, 0, 0])),
            _marker(0x5C, chroma),
            _marker(0x5D, b"\0" + luma) * (luma != chroma),
            _marker(0x90, struct.pack(">HIBB", 0, 14 + len(body), 0, 1)),
            b"\xff\x93" + body + b"\xff\xd9",
        ]
    )


def _steps(bands: Sequence[Quantised]) -> list[int]:
    """Each as an exponent and a mantissa of 11 bits (E.1.1)."""
    steps = []
    for index, band in enumerate(bands):
        is_coarsest = index == len(bands) - 1
        highs = 0 if is_coarsest else 1 + (index % 3 == 2)
        scale = _LIFTING_GAIN ** (2 * (highs - index // 3 - (not is_coarsest)))
        fraction, power = math.frexp(band.step * scale)
        steps.append((_DEPTH + highs + 1 - power) << 11 | min(round(4096 * fraction), 4095) - 2048)
    return steps


def _fill(bands: list[list[CodedBand]], planes: Sequence[Sequence[Quantised]]) -> None:
    waiting = [
        block
        for own, plane in zip(bands, planes, strict=True)
        for index, (target, band) in enumerate(zip(own, plane, strict=True))
        for block in _blocks(target, band, PLAIN if band is plane[-1] else _KINDS[index % 3])
    ]
    for start in range(0, len(waiting), _BLOCKS_AT_ONCE):
        targets, places, *parts = zip(*waiting[start : start + _BLOCKS_AT_ONCE], strict=True)
        blocks = Blocks(*map(np.array, parts))
        results = zip(blocks.planes().tolist(), coded(blocks), strict=True)
        for target, place, result in zip(targets, places, results, strict=True):
            target.blocks[place] = result


def _blocks(target: CodedBand, band: Quantised, kind: int) -> Iterator[_Block]:
    found = np.flatnonzero(band.values)
    y, x = np.divmod(band.positions[found], band.shape[1])
    numbers, which = np.unique(y // SIDE * target.grid[1] + x // SIDE, return_inverse=True)
    values, most = np.zeros((len(numbers), SIDE, SIDE), np.int32), (1 << target.most_planes) - 1
    values[which, y % SIDE, x % SIDE] = band.values[found].clip(-most, most)
    for number, own in zip(numbers.tolist(), values, strict=True):
        down, across = divmod(number, target.grid[1])
        shape = min(band.shape[0] - down * SIDE, SIDE), min(band.shape[1] - across * SIDE, SIDE)
        yield target, (down, across), own, shape, kind


def _box(name: bytes, content: bytes) -> bytes:
    return struct.pack(">I", 8 + len(content)) + name + content


def _marker(code: int, content: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, code, 2 + len(content)) + content
