"""Colour layers as IW44 wavelets."""

import math
import struct
from functools import cache

import numpy as np

from mrcdoc import tools
from mrcdoc.arrays import Pixels
from mrcdoc.codecs.djvu import calls, iff, wavelet
from mrcdoc.imaging.drafts import Draft
from mrcdoc.model import Layer

# Every ten slices halve the quantiser's step, which is 8 grey levels after 100 of them.
_SLICES_PER_HALVING = 10
_FEWEST_SLICES, _MOST_SLICES = 74, 150
_NARROW_PX = 32
_WELL_SPENT = 0.96


class Iw44:
    def encode(self, image: Pixels, step: float, luma_share: float = 1) -> Draft:
        slices = _slices(step * luma_share)
        return _draft(_offset_for_narrow(image), slices, slices - _slices(step))

    def encode_within(self, image: Pixels, budget_bytes: int) -> Draft:
        image = _offset_for_narrow(image)
        # c44's -size is a floor: it stops after the slice that reaches it.
        reached = _code(image, _MOST_SLICES, "-size", max(budget_bytes, 1))
        slices = reached.data[1]
        over = best = _draft(image, slices, known=reached)
        while best.size() > budget_bytes and slices > 1:
            over, slices = best, slices - 1
            best = _draft(image, slices)
        if over.size() > budget_bytes > best.size() / _WELL_SPENT:
            return _part_of_a_slice(image, best, over, budget_bytes)
        return best


def decode(layer: Layer) -> Pixels:
    chunks = [iff.info_chunk(layer.width, layer.height), (b"BG44", layer.data)]
    return calls.decode(chunks, "pgm" if layer.channels == 1 else "ppm")


def _slices(step: float) -> int:
    slices = round(100 + _SLICES_PER_HALVING * math.log2(8 / step))
    return min(max(slices, _FEWEST_SLICES), _MOST_SLICES)


def _draft(image: Pixels, slices: int, luma_only: int = 0, known: Layer | None = None) -> Draft:
    coded = cache(lambda: known or _code(image, slices, luma_only=luma_only))
    if not wavelet.can_predict(image.shape):
        return Draft.decoded_by(decode, coded())
    return Draft(
        coded,
        cache(lambda: wavelet.shown(image, slices, _chroma_delay(image) + luma_only)),
        cache(lambda: wavelet.shown_luma(image, slices)),
    )


def _offset_for_narrow(image: Pixels) -> Pixels:
    """On very short rows c44's transform is not the decoders' inverse, by up to 45 levels."""
    if image.shape[1] > _NARROW_PX:
        return image
    offset = image
    for _ in range(3):
        error = decode(_code(offset, _MOST_SLICES)) - image.astype(np.int16)
        if np.abs(error).max() <= 3:
            break
        offset = np.clip(offset - error, 0, 255).astype(np.uint8)
    return offset


def _part_of_a_slice(image: Pixels, best: Draft, over: Draft, budget_bytes: int) -> Draft:
    """A slice can add 40%. Send a part of it: below some row, nothing new is left to code."""
    settled, slices = best.pixels(), over.coded().data[1]
    low, high = (0.0, best.size()), (1.0, over.size())
    for _ in range(4):
        aim = (0.985 * budget_bytes - low[1]) / max(high[1] - low[1], 1)
        share = low[0] + (high[0] - low[0]) * min(max(aim, 0.1), 0.9)
        row = round(share * len(image))
        trial = _draft(np.concatenate([image[:row], settled[row:]]), slices)
        if trial.size() > budget_bytes:
            high = (share, trial.size())
            continue
        low, best = (share, trial.size()), max(best, trial, key=Draft.size)
        if best.size() >= _WELL_SPENT * budget_bytes:
            break
    return best


def _chroma_delay(image: Pixels) -> int:
    """How many slices colour lags behind luma. At c44's own ten, red ink turns brown."""
    if image.ndim == 2:
        return 0
    red, green, blue = (image[::3, ::3, channel].astype(np.int16) for channel in range(3))
    warm, cool = (np.abs(hue - round(hue.mean())) > 45 for hue in (red - green, blue - green))
    return 0 if (warm | cool).mean() > 0.002 else 3


def _code(image: Pixels, slices: int, *limits: object, luma_only: int = 0) -> Layer:
    """One target makes one chunk, which is all that a foreground may have."""
    flags = (*limits, "-slice", slices, "-crcbdelay", _chroma_delay(image) + luma_only)
    data = calls.encode("c44", image, b"BG44", *flags)
    height, width = image.shape[:2]
    is_cut_short = not limits and data[1:2] != bytes([slices])
    if len(data) < 9 or is_cut_short or struct.unpack_from(">HH", data, 4) != (width, height):
        raise tools.bad_output("c44", "a damaged layer")
    return Layer("iw44", data, width, height, 1 if image.ndim == 2 else 3)
