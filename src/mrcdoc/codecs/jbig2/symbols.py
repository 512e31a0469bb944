"""Symbol dictionaries and text regions, with refinement for shapes that are only alike."""

import struct
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np

from mrcdoc.codecs import decisions
from mrcdoc.codecs.contexts import JB2_REFINED
from mrcdoc.codecs.jbig2 import generic, segments
from mrcdoc.codecs.mq import MqEncoder
from mrcdoc.codecs.stamps import Dictionary, Stamp, centred, draw

# Annex A: the first value of each range, and the bits that count within it.
_RANGES = ((0, 2), (4, 4), (20, 6), (84, 8), (340, 12), (4436, 32))
_PROCEDURES = ("DH", "DW", "EX", "DT", "FS", "DS", "IT", "RI", "RDW", "RDH", "RDX", "RDY")
_FIRST_ID_CONTEXT = generic.CONTEXTS + 512 * len(_PROCEDURES)
_LOG_STRIP = 3
# Refinement template 0, whose contexts take the place of the generic ones in a text region.
_REFINED = decisions.template(*JB2_REFINED)
_REFERENCE = decisions.template(*((y, x) for y in (-1, 0, 1) for x in (-1, 0, 1)), first_bit=5)
_NOMINAL_REFINEMENT_PIXELS = b"\xff" * 4


def encode_dictionary(dictionary: Dictionary) -> bytes:
    shapes = [dictionary.shapes[index] for index in _order(dictionary)]
    stream, height = _Stream(0), 0
    for rows, group in groupby(shapes, len):
        stream.integer("DH", rows - height)
        height, width = rows, 0
        for shape in group:
            stream.integer("DW", shape.shape[1] - width)
            width = shape.shape[1]
            generic.code_bitmap(stream.flushed(), shape)
        stream.integer("DW", None)
    stream.integer("EX", 0)
    stream.integer("EX", len(shapes))
    data = b"\0\0" + generic.ADAPTIVE_PIXELS + struct.pack(">II", len(shapes), len(shapes))
    return segments.segment(0, segments.SYMBOL_DICTIONARY, data + stream.flushed().finish(), page=0)


def encode_page(shape: tuple[int, ...], stamps: Sequence[Stamp], dictionary: Dictionary) -> bytes:
    coded = segments.page_information(1, shape)
    coded += _text_region(
        shape, [stamp for stamp in stamps if stamp.reference is not None], dictionary
    )
    if new := [stamp for stamp in stamps if stamp.reference is None]:
        coded += generic.generic_region(draw(new, np.zeros(shape, np.bool_)), 3)
    return coded


def _order(dictionary: Dictionary) -> list[int]:
    """By height, as the format needs. Decoders disagree on a lone symbol, so it is sent twice."""
    order = sorted(range(len(dictionary.shapes)), key=lambda index: dictionary.shapes[index].shape)
    return order * 2 if len(order) == 1 else order


def _text_region(shape: tuple[int, ...], stamps: Sequence[Stamp], dictionary: Dictionary) -> bytes:
    order = _order(dictionary)
    identifiers = {index: identifier for identifier, index in enumerate(order)}
    stream = _Stream((len(order) - 1).bit_length())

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
                stream.refinement(stamp, dictionary)
            right = stamp.left + stamp.bitmap.shape[1] - 1
        stream.integer("DS", None)
    # Refinement on, and the bottom left corner as each symbol's place.
    flags = _LOG_STRIP << 2 | 1 << 1
    data = segments.region_header(shape) + struct.pack(
        ">H4sI", flags, _NOMINAL_REFINEMENT_PIXELS, len(stamps)
    )
    return segments.segment(
        2, segments.TEXT_REGION, data + stream.flushed().finish(), refers_to=(0,)
    )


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

    def refinement(self, stamp: Stamp, dictionary: Dictionary) -> None:
        like = dictionary.shapes[stamp.reference or 0]
        taller, wider = (a - b for a, b in zip(stamp.bitmap.shape, like.shape, strict=True))
        down, right = centred(stamp.bitmap, like)
        down *= abs(down) < len(like)  # PDFium takes a larger offset for none.
        offsets = (("RDX", right - (wider >> 1)), ("RDY", down - (taller >> 1)))
        for procedure, value in (("RDW", wider), ("RDH", taller), *offsets):
            self.integer(procedure, value)
        pixels = decisions.decisions_of(decisions.framed(stamp.bitmap), _REFINED)
        decisions.add_context(
            pixels, decisions.aligned(like, pixels.shape, down, right), _REFERENCE
        )
        self.flushed().code(pixels)

    def flushed(self) -> MqEncoder:
        self._coder.code(np.array(self._loose, np.uint32))
        self._loose = []
        return self._coder
