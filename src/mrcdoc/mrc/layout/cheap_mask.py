"""Among the outline pixels that the scan leaves in doubt, choose the values that code shortest.

Code length is modelled on JB2's ten-pixel context, with this page's own statistics. Only
simple points change, so no stroke is broken, joined, filled or shortened to nothing.
"""

import cv2
import numpy as np

from mrcdoc.codecs.contexts import JB2_DIRECT, code_lengths
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.mrc.layout.simple_points import are_free, in_phases, outline_of
from mrcdoc.support.arrays import Floats, Grey, Integers, Mask

_TEMPLATE = ((0, 0), *JB2_DIRECT)
_PAD = 4
_PASSES = 2
MOST_CERTAIN = 0.25
"""Pixels further than this share of the local contrast from the threshold never change."""


def cheapen(mask: Mask, darkness: Grey, bits_per_doubt: float) -> Mask:
    """`darkness` is 0 on the ground, 255 in a stroke, and half of that on a true outline."""
    if not mask.any():
        return mask
    ink = np.pad(mask, _PAD).view(np.uint8)
    width = ink.shape[1]
    contexts = _contexts(ink)
    bits = _code_lengths(contexts)
    pixels, certainty = _doubtful(mask, darkness)
    rows = pixels // mask.shape[1]
    columns = pixels - rows * mask.shape[1]
    pixels = (rows + _PAD) * width + columns + _PAD
    price = certainty * np.float32(bits_per_doubt)

    states = np.arange(len(bits))
    savings = [bits - bits[states ^ (1 << bit)] for bit in range(len(_TEMPLATE))]
    readers = [-(down * width + right) for down, right in _TEMPLATE]
    flat = ink.ravel()
    for group in in_phases(pixels, width) * _PASSES:
        places = pixels[group]
        saved = -price[group]
        for saving, reader in zip(savings, readers, strict=True):
            saved += saving.take(contexts.take(places + reader))
        chosen = group[saved > 0.2]
        chosen = chosen[are_free(ink, pixels[chosen])]
        flat[pixels[chosen]] ^= 1
        price[chosen] *= -1
        for bit, reader in enumerate(readers):
            contexts[pixels[chosen] + reader] ^= 1 << bit
    return np.ascontiguousarray(ink[_PAD:-_PAD, _PAD:-_PAD]).view(np.bool_)


def _contexts(ink: Grey) -> Integers:
    """Flat, with `_TEMPLATE`'s bits. The padding keeps each row from seeing the next."""
    flat, width = ink.ravel(), ink.shape[1]
    contexts = np.zeros(ink.size, np.uint16)

    def in_band(band: Band) -> None:
        start, stop = max(band.rows.start, 3) * width, band.rows.stop * width
        high, low = np.zeros((2, stop - start), np.uint8)  # Bytes are quickest.
        for bit, (down, right) in reversed(list(enumerate(_TEMPLATE))):
            byte, shift = high if bit >= 8 else low, down * width + right
            byte += byte
            byte += flat[start + shift : stop + shift]
        contexts[start:stop] = high * np.uint16(256) + low

    map_bands(in_band, ink.shape)
    return contexts


def _code_lengths(contexts: Integers) -> Floats:
    states = 1 << len(_TEMPLATE)
    return code_lengths(cv2.calcHist([contexts.reshape(1, -1)], [0], None, [states], [0, states]))


def _doubtful(mask: Mask, darkness: Grey) -> tuple[Integers, Floats]:
    """Outline pixels that may change, and how firmly the evidence backs their present value."""
    pixels = np.flatnonzero(outline_of(mask))
    excess = darkness.take(pixels) / np.float32(255) - 0.5
    certainty = np.where(mask.take(pixels), excess, -excess)
    is_doubtful = np.abs(certainty) < MOST_CERTAIN
    return pixels[is_doubtful], np.maximum(certainty[is_doubtful], 0)
