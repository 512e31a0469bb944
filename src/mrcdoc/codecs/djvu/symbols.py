"""JB2 with a shared dictionary or without any shapes, written from the DjVu specification.

cjb2 can do neither, and minidjvu cannot be told which shapes are the same.
"""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from mrcdoc.codecs import decisions
from mrcdoc.codecs.contexts import JB2_DIRECT, JB2_MODEL, JB2_REFINED
from mrcdoc.codecs.djvu import zp
from mrcdoc.codecs.stamps import Dictionary, Stamp, centred
from mrcdoc.support.arrays import Integers, Mask

_BAND_GAP_PX = 16
_HIGHEST, _LOWEST = 262_142, -262_143
_DIRECT, _REFINED = decisions.template(*JB2_DIRECT), decisions.template(*JB2_REFINED)
_REFERENCE = decisions.template(*JB2_MODEL, first_bit=5)
_FIRST_REFINED_CONTEXT, _FIRST_NAMED_CONTEXT = 1024, 3072


class _Record(IntEnum):
    START = 0
    NEW_IN_LIBRARY = 2
    NEW_ON_PAGE = 3
    REFINED_IN_LIBRARY = 5
    REFINED_ON_PAGE = 6
    COPY = 7
    PIXELS = 8
    NEEDS_DICTIONARY = 9
    END = 11


def encode_dictionary(dictionary: Dictionary) -> bytes:
    stream = _Stream()
    stream.start(0, 0)
    for index, shape in enumerate(dictionary.shapes):
        reference = dictionary.nearest(shape, among_first=index)
        stream.record(_Record.NEW_IN_LIBRARY if reference is None else _Record.REFINED_IN_LIBRARY)
        stream.shape(shape, reference, dictionary.shapes[:index])
    return stream.finish()


def encode_page(shape: tuple[int, ...], stamps: Sequence[Stamp], dictionary: Dictionary) -> bytes:
    stream = _Stream()
    stream.record(_Record.NEEDS_DICTIONARY)
    stream.number("inherited", len(dictionary.shapes), 0)
    stream.start(shape[1], shape[0])
    # Positions count from 1 at the bottom left.
    row_left, row_bottom, right, bottoms = 0, shape[0], 0, [0]
    for row in _rows(stamps):
        for place, stamp in enumerate(row):
            if stamp.is_copy and stamp.reference is not None:
                stream.record(_Record.COPY)
                stream.number("match", stamp.reference, 0, len(dictionary.shapes) - 1)
            else:
                stream.record(
                    _Record.NEW_ON_PAGE if stamp.reference is None else _Record.REFINED_ON_PAGE
                )
                stream.shape(stamp.bitmap, stamp.reference, dictionary.shapes)
            left, top = stamp.left + 1, shape[0] - stamp.top
            bottom = top - len(stamp.bitmap) + 1
            stream.bit("new row", place == 0)
            if place == 0:
                stream.number("row x", left - row_left)
                stream.number("row y", top - row_bottom)
                row_left, row_bottom, bottoms = left, bottom, [bottom] * 3
            else:
                stream.number("x", left - right)
                stream.number("y", bottom - sorted(bottoms)[1])
                bottoms = [*bottoms[1:], bottom]
            right = left + stamp.bitmap.shape[1] - 1
    return stream.finish()


def encode_pixels(mask: Mask) -> bytes:
    """With no shapes: each band of ink is coded pixel by pixel, from its neighbours alone."""
    stream, (height, width) = _Stream(), mask.shape
    stream.start(width, height)
    inked = np.convolve(mask.any(axis=1), np.ones(_BAND_GAP_PX))[:height] > 0
    for top, bottom in np.flatnonzero(np.diff(inked, prepend=0, append=0)).reshape(-1, 2).tolist():
        left, last = np.flatnonzero(mask[top:bottom].any(axis=0))[[0, -1]].tolist()
        stream.record(_Record.PIXELS)
        stream.shape(mask[top:bottom, left : last + 1], None, ())
        stream.number("left", left + 1, 1, width)
        stream.number("top", height - top, 1, height)
    return stream.finish()


def _rows(stamps: Sequence[Stamp]) -> list[list[Stamp]]:
    """Lines of text, followed from left to right so that a skewed page costs no more."""
    reach = 0.9 * float(np.median([len(stamp.bitmap) for stamp in stamps]))
    rows: list[list[Stamp]] = []
    middles = np.empty(len(stamps))
    for stamp in sorted(stamps, key=lambda stamp: stamp.left):
        middle = stamp.top + len(stamp.bitmap) / 2
        apart = np.abs(middles[: len(rows)] - middle)
        if rows and apart.min() < reach:
            nearest = int(np.argmin(apart))
            rows[nearest].append(stamp)
            middles[nearest] += 0.2 * (middle - middles[nearest])
        else:
            middles[len(rows)] = middle
            rows.append([stamp])
    return sorted(rows, key=lambda row: row[0].top)


class _Stream:
    """Collects decisions. Numbers take theirs from trees of contexts that grow as they are used."""

    def __init__(self) -> None:
        self._parts: list[Integers] = []
        self._loose: list[int] = []
        self._contexts: dict[tuple[str, int], int] = {}
        self._spelled: dict[tuple[str, int, int, int], list[int]] = {}

    def start(self, width: int, height: int) -> None:
        self.record(_Record.START)
        self.number("image size", width, 0)
        self.number("image size", height, 0)
        self.bit("refined later", False)

    def record(self, kind: _Record) -> None:
        self.number("record", kind, 0, _Record.END)

    def bit(self, name: str, value: bool, node: int = 0) -> None:
        context = self._contexts.setdefault(
            (name, node), _FIRST_NAMED_CONTEXT + len(self._contexts)
        )
        self._loose.append(context << 1 | value)

    def number(self, name: str, value: int, low: int = _LOWEST, high: int = _HIGHEST) -> None:
        key = (name, value, low, high)
        if key in self._spelled:
            self._loose += self._spelled[key]
        else:
            start = len(self._loose)
            self._spell(*key)
            self._spelled[key] = self._loose[start:]

    def _spell(self, name: str, value: int, low: int, high: int) -> None:
        """A number's sign, then doubling to find its range, then halving within that."""
        node = 1

        def at_least(cutoff: int) -> bool:
            nonlocal node
            if low < cutoff <= high:  # Otherwise the decoder knows the answer.
                self.bit(name, value >= cutoff, node)
            node = node << 1 | (value >= cutoff)
            return value >= cutoff

        if not at_least(0):
            value, low, high = -value - 1, -high - 1, -low - 1
        start, span = 0, 1
        while at_least(start + span):
            start, span = start + span, 2 * span
        while span > 1:
            span //= 2
            start += span * at_least(start + span)

    def shape(self, bitmap: Mask, reference: int | None, library: Sequence[Mask]) -> None:
        (rows, columns), frame = bitmap.shape, decisions.framed(bitmap)
        if reference is None:
            self.number("width", columns, 0)
            self.number("height", rows, 0)
            pixels = decisions.decisions_of(frame, _DIRECT)
        else:
            like = library[reference]
            self.number("match", reference, 0, len(library) - 1)
            self.number("more width", columns - like.shape[1])
            self.number("more height", rows - like.shape[0])
            pixels = decisions.decisions_of(frame, _REFINED, _FIRST_REFINED_CONTEXT)
            decisions.add_context(
                pixels, decisions.aligned(like, bitmap.shape, *centred(bitmap, like)), _REFERENCE
            )
        self._parts += [np.array(self._loose, np.uint32), pixels.ravel()]
        self._loose = []

    def finish(self) -> bytes:
        self.record(_Record.END)
        return zp.encode(np.concatenate([*self._parts, np.array(self._loose, np.uint32)]))
