"""Among the outline pixels that the scan leaves in doubt, choose the values that code shortest.

Code length is modelled on JB2's ten-pixel context, with this page's own statistics. Only
simple points change, so no stroke is broken, joined, filled or shortened to nothing.
"""

from functools import cache

import cv2
import numpy as np

from mrcdoc.codecs.contexts import JB2_DIRECT, code_lengths
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats, Grey, Integers, Mask

_TEMPLATE = ((0, 0), *JB2_DIRECT)
_RING = ((-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1))
_PAD = 4
_PASSES = 2
_HAIRLINE = 0.15  # Of the local contrast: how much darker than both of its sides a hairline is.
MOST_CERTAIN = 0.25
"""Pixels further than this share of the local contrast from the threshold never change."""


def cheapen(mask: Mask, depth: Grey, confidence: Grey | None, bits_per_doubt: float) -> Mask:
    if not mask.any():
        return mask
    ink = np.pad(mask, _PAD).view(np.uint8)
    width = ink.shape[1]
    contexts = _contexts(ink)
    bits = _code_lengths(contexts)
    pixels, certainty = _doubtful(mask, depth, confidence)
    rows = pixels // mask.shape[1]
    columns = pixels - rows * mask.shape[1]
    pixels = (rows + _PAD) * width + columns + _PAD
    price = certainty * np.float32(bits_per_doubt)
    # Pixels three apart can change together without affecting each other's connections.
    phases = (rows % 3 * 3 + columns % 3).astype(np.uint8)
    groups = [np.flatnonzero(phases == phase) for phase in range(9)]

    states = np.arange(len(bits))
    savings = [bits - bits[states ^ (1 << bit)] for bit in range(len(_TEMPLATE))]
    readers = [-(down * width + right) for down, right in _TEMPLATE]
    flat = ink.ravel()
    for group in groups * _PASSES:
        places = pixels[group]
        saved = -price[group]
        for saving, reader in zip(savings, readers, strict=True):
            saved += saving.take(contexts.take(places + reader))
        chosen = group[saved > 0.2]
        ring = np.zeros(len(chosen), np.uint8)
        for bit, (down, right) in enumerate(_RING):
            ring |= flat.take(pixels[chosen] + down * width + right) << bit
        chosen = chosen[_free_to_change()[ring]]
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


def _doubtful(mask: Mask, depth: Grey, confidence: Grey | None) -> tuple[Integers, Floats]:
    """Outline pixels that may change, and how firmly the evidence backs their present value."""
    cross, square = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)), np.ones((5, 5), np.uint8)

    def in_band(band: Band) -> tuple[Integers, Floats]:
        outline = cv2.morphologyEx(mask[band.padded].view(np.uint8), cv2.MORPH_GRADIENT, cross)
        found = np.flatnonzero(outline[band.inner].view(np.bool_))
        if confidence is None:
            levels = cv2.GaussianBlur(~depth[band.padded], (3, 3), 0.5)
            planes = levels, cv2.dilate(levels, square), cv2.erode(levels, square), _sides(levels)
            level, light, dark, sides = (
                image[band.inner].ravel().take(found).astype(np.float32) for image in planes
            )
            inkiness = (light - level + 1) / (light - dark + 2)
            # A hairline is paler than the strokes that it joins, so it would be smoothed away.
            inkiness[sides - level > _HAIRLINE * (light - dark)] = 1
        else:
            belief = (confidence[band.rows].ravel().take(found) + np.float32(0.5)) / 256
            # The network's outline is better than a threshold's, so it costs more to overrule.
            inkiness = np.log(belief / (1 - belief)) / 8
        return found + band.rows.start * mask.shape[1], inkiness

    pixels, inkiness = map(np.concatenate, zip(*map_bands(in_band, mask.shape, 3), strict=True))
    inked = mask.ravel().take(pixels)
    # Segmenters cut at different depths; this one's is where as many pixels lie inside as do.
    cut = (
        0.0
        if confidence is not None or not pixels.size
        else at_rank(inkiness[::7], 1 - inked.mean())
    )
    certainty = np.where(inked, inkiness - cut, cut - inkiness).astype(np.float32)
    doubtful = np.flatnonzero(np.abs(certainty) < MOST_CERTAIN)
    return pixels[doubtful], np.maximum(certainty[doubtful], 0)


def _sides(levels: Grey) -> Grey:
    """The level that both of a pixel's sides reach, two pixels away, either across or down."""
    across = np.array([[1, 0, 0, 0, 1]], np.uint8)
    return cv2.max(cv2.erode(levels, across), cv2.erode(levels, across.T))


@cache
def _free_to_change() -> Mask:
    """By the eight neighbours: one run of ink round the ring, and neither a tip nor a notch."""
    ring = np.arange(256)[:, None] >> np.arange(8) & 1
    runs = (ring & ~np.roll(ring, 1, axis=1)).sum(axis=1)
    free: Mask = (runs == 1) & (ring.sum(axis=1) >= 2) & (ring.sum(axis=1) <= 6)
    return free
