"""Symbol dictionaries and text regions, with refinement for shapes that are only alike."""

import struct
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mrcdoc.codecs import decisions
from mrcdoc.codecs.contexts import JB2_REFINED
from mrcdoc.codecs.jbig2 import generic, segments
from mrcdoc.codecs.mq import MqEncoder
from mrcdoc.codecs.stamps import Dictionary, Stamp, centred, draw
from mrcdoc.support.arrays import Mask

# Annex A: the first value of each range, and the bits that count within it.
_RANGES = ((0, 2), (4, 4), (20, 6), (84, 8), (340, 12), (4436, 32))
_PROCEDURES = ("DH", "DW", "EX", "AI", "DT", "FS", "DS", "IT", "RI", "RDW", "RDH", "RDX", "RDY")
_FIRST_ID_CONTEXT = generic.CONTEXTS + 512 * len(_PROCEDURES)
_LOG_STRIP = 3
# Refinement template 0, whose contexts take the place of the generic ones in a text region.
_REFINED = decisions.template(*JB2_REFINED)
_REFERENCE = decisions.template(*((y, x) for y in (-1, 0, 1) for x in (-1, 0, 1)), first_bit=5)
_NOMINAL_REFINEMENT_PIXELS = b"\xff" * 4


class _Order(NamedTuple):
    """The dictionary's shapes as they are sent: two segments, each by height."""

    plain: list[int]
    likes: dict[int, int]
    """For each of those, an earlier shape that it is coded from."""

    def identifiers(self) -> dict[int, int]:
        return {index: number for number, index in enumerate([*self.plain, *self.likes])}

    @property
    def size(self) -> int:
        return len(self.plain) + len(self.likes)


def encode_dictionary(dictionary: Dictionary) -> bytes:
    order, shapes = _order(dictionary), dictionary.shapes
    stream, identifiers = _Stream(0), order.identifiers()
    for index in _by_height(stream, order.plain, shapes, 0):
        generic.code_bitmap(stream.flushed(), shapes[index])
    head = b"\0\0" + generic.ADAPTIVE_PIXELS + struct.pack(">II", *[len(order.plain)] * 2)
    coded = segments.segment(0, segments.SYMBOL_DICTIONARY, head + stream.flushed().finish(), 0)
    if not order.likes:
        return coded
    stream = _Stream((order.size - 1).bit_length())
    for index in _by_height(stream, list(order.likes), shapes, len(order.plain)):
        stream.integer("AI", 1)
        stream.identifier(identifiers[like := order.likes[index]])
        stream.refinement(shapes[index], shapes[like], in_dictionary=True)
    head = b"\0\2" + generic.ADAPTIVE_PIXELS + _NOMINAL_REFINEMENT_PIXELS
    data = head + struct.pack(">II", *[len(order.likes)] * 2) + stream.flushed().finish()
    return coded + segments.segment(1, segments.SYMBOL_DICTIONARY, data, 0, refers_to=(0,))


def encode_page(shape: tuple[int, ...], stamps: Sequence[Stamp], dictionary: Dictionary) -> bytes:
    coded = segments.page_information(2, shape)
    coded += _text_region(
        shape, [stamp for stamp in stamps if stamp.reference is not None], dictionary
    )
    if new := [stamp for stamp in stamps if stamp.reference is None]:
        coded += generic.generic_region(draw(new, np.zeros(shape, np.bool_)), 4)
    return coded


@lru_cache(maxsize=1)
def _order(dictionary: Dictionary) -> _Order:
    order = sorted(range(len(dictionary.shapes)), key=lambda index: dictionary.shapes[index].shape)
    ordered = Dictionary([dictionary.shapes[index] for index in order])
    likes = {
        index: order[like]
        for place, index in enumerate(order)
        if (like := ordered.nearest(ordered.shapes[place], among_first=place)) is not None
    }
    plain = [index for index in order if index not in likes]
    # Decoders disagree on a lone symbol, so it is sent twice.
    return _Order(plain * 2 if len(order) == 1 else plain, likes)


def _by_height(
    stream: "_Stream", indices: list[int], shapes: Sequence[Mask], inherited: int
) -> Iterator[int]:
    """Codes all of a segment but the bitmaps, and yields each index when its bitmap is due."""
    height = 0
    for rows, group in groupby(indices, lambda index: len(shapes[index])):
        stream.integer("DH", rows - height)
        height, width = rows, 0
        for index in group:
            stream.integer("DW", shapes[index].shape[1] - width)
            width = shapes[index].shape[1]
            yield index
        stream.integer("DW", None)
    stream.integer("EX", inherited)
    stream.integer("EX", len(indices))


def _text_region(shape: tuple[int, ...], stamps: Sequence[Stamp], dictionary: Dictionary) -> bytes:
    order = _order(dictionary)
    identifiers, stream = order.identifiers(), _Stream((order.size - 1).bit_length())

    def strip_of(stamp: Stamp) -> int:
        return (stamp.top + len(stamp.bitmap) - 1) >> _LOG_STRIP

    stream.integer("DT", 0)
    last_strip = first_left = 0
    for strip, group in groupby(
        sorted(stamps, key=lambda stamp: (strip_of(stamp), stamp.left)), strip_of
    ):
        stream.integer("DT", strip - last_strip)
        last_strip, right = strip, None
        for stamp in group:
            if right is None:
                stream.integer("FS", stamp.left - first_left)
                first_left = stamp.left
            else:
                stream.integer("DS", stamp.left - right)
            stream.integer("IT", (stamp.top + len(stamp.bitmap) - 1) % (1 << _LOG_STRIP))
            stream.identifier(identifiers[stamp.reference or 0])
            stream.integer("RI", int(not stamp.is_copy))
            if not stamp.is_copy:
                stream.refinement(stamp.bitmap, dictionary.shapes[stamp.reference or 0])
            right = stamp.left + stamp.bitmap.shape[1] - 1
        stream.integer("DS", None)
    # Refinement on, and the bottom left corner as each symbol's place.
    flags = _LOG_STRIP << 2 | 1 << 1
    data = segments.region_header(shape) + struct.pack(
        ">H4sI", flags, _NOMINAL_REFINEMENT_PIXELS, len(stamps)
    )
    data += stream.flushed().finish()
    return segments.segment(3, segments.TEXT_REGION, data, 1, (0, 1) if order.likes else (0,))


@lru_cache(maxsize=8192)
def _spell(procedure: str, value: int | None) -> tuple[int, ...]:
    """An integer's decisions. None is the out-of-band value that ends a list."""
    size = abs(value or 0)
    index = sum(size >= first for first, _ in _RANGES) - 1
    first, width = _RANGES[index]
    sign = "1" if value is None or value < 0 else "0"
    base, previous, spelled = generic.CONTEXTS + 512 * _PROCEDURES.index(procedure), 1, []
    for bit in map(int, sign + ("1" * index + "0")[:5] + f"{size - first:0{width}b}"):
        spelled.append((base + previous) << 1 | bit)
        previous = previous << 1 | bit if previous < 256 else (previous << 1 | bit) & 511 | 256
    return tuple(spelled)


class _Stream:
    def __init__(self, identifier_bits: int) -> None:
        self._identifier_bits = identifier_bits
        self._coder = MqEncoder(_FIRST_ID_CONTEXT + (1 << identifier_bits))
        self._loose: list[int] = []

    def integer(self, procedure: str, value: int | None) -> None:
        self._loose += _spell(procedure, value)

    def identifier(self, value: int) -> None:
        marked = value | 1 << self._identifier_bits
        for shift in reversed(range(self._identifier_bits)):
            self._loose.append((_FIRST_ID_CONTEXT << 1) + (marked >> shift))

    def refinement(self, bitmap: Mask, like: Mask, in_dictionary: bool = False) -> None:
        taller, wider = (a - b for a, b in zip(bitmap.shape, like.shape, strict=True))
        down, right = centred(bitmap, like)
        down *= abs(down) < len(like)  # PDFium takes a larger offset for none.
        numbers = {"RDX": right, "RDY": down}
        if not in_dictionary:
            numbers = {"RDW": wider, "RDH": taller}
            numbers |= {"RDX": right - (wider >> 1), "RDY": down - (taller >> 1)}
        for procedure, value in numbers.items():
            self.integer(procedure, value)
        pixels = decisions.decisions_of(decisions.framed(bitmap), _REFINED)
        decisions.add_context(
            pixels, decisions.aligned(like, pixels.shape, down, right), _REFERENCE
        )
        self.flushed().code(pixels)

    def flushed(self) -> MqEncoder:
        self._coder.code(np.array(self._loose, np.uint32))
        self._loose = []
        return self._coder
