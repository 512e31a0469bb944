"""Colour layers as IW44 wavelets."""

import math

import numpy as np

from mrcdoc import tools
from mrcdoc.arrays import Pixels
from mrcdoc.codecs.djvu import calls, iff
from mrcdoc.model import Layer

# Every ten slices halve the quantiser's step, which is 8 grey levels after 100 of them.
_SLICES_PER_HALVING = 10
_MOST_SLICES = 150
_NARROW_PX = 32
_WELL_SPENT = 0.96


class Iw44:
    def encode(self, image: Pixels, step: float) -> Layer:
        slices = round(100 + _SLICES_PER_HALVING * math.log2(8 / step))
        return _code(self._offset_for_narrow(image), "-slice", min(max(slices, 74), _MOST_SLICES))

    def encode_within(self, image: Pixels, budget_bytes: int) -> Layer:
        image = self._offset_for_narrow(image)
        # c44's -size is a floor: it stops after the slice that reaches it.
        over = _code(image, "-size", max(budget_bytes, 1), "-slice", _MOST_SLICES)
        slices = over.data[1]
        best = over
        while len(best.data) > budget_bytes and slices > 1:
            over, slices = best, slices - 1
            best = _code(image, "-slice", slices)
        if len(over.data) > budget_bytes > len(best.data) / _WELL_SPENT:
            return self._part_of_a_slice(image, best, over, budget_bytes)
        return best

    def _offset_for_narrow(self, image: Pixels) -> Pixels:
        """On very short rows c44's transform is not the decoders' inverse, by up to 45 levels."""
        if image.shape[1] > _NARROW_PX:
            return image
        offset = image
        for _ in range(3):
            error = self.decode(_code(offset, "-slice", _MOST_SLICES)) - image.astype(np.int16)
            if np.abs(error).max() <= 3:
                break
            offset = np.clip(offset - error, 0, 255).astype(np.uint8)
        return offset

    def _part_of_a_slice(self, image: Pixels, best: Layer, over: Layer, budget_bytes: int) -> Layer:
        """A slice can add 40%. Send a part of it: below some row, nothing new is left to code."""
        settled = self.decode(best)
        low, high = (0.0, len(best.data)), (1.0, len(over.data))
        for _ in range(4):
            aim = (0.985 * budget_bytes - low[1]) / max(high[1] - low[1], 1)
            share = low[0] + (high[0] - low[0]) * min(max(aim, 0.1), 0.9)
            row = round(share * len(image))
            mixed = settled.copy()
            mixed[:row] = image[:row]
            trial = _code(mixed, "-slice", over.data[1])
            if len(trial.data) > budget_bytes:
                high = (share, len(trial.data))
                continue
            low, best = (
                (share, len(trial.data)),
                max(best, trial, key=lambda layer: len(layer.data)),
            )
            if len(best.data) >= _WELL_SPENT * budget_bytes:
                break
        return best

    def decode(self, layer: Layer) -> Pixels:
        chunks = [iff.info_chunk(layer.width, layer.height), (b"BG44", layer.data)]
        image = calls.decode(chunks, "pgm" if layer.channels == 1 else "ppm")
        if image.shape[:2] != (layer.height, layer.width):
            raise tools.bad_output("c44", "a layer of the wrong size")
        return image


def _chroma_delay(image: Pixels) -> int:
    """How many slices colour lags behind luma. At c44's own ten, red ink turns brown."""
    if image.ndim == 2:
        return 0
    sample = image[::3, ::3].reshape(-1, 3).astype(np.int16)
    hue = sample[:, ::2] - sample[:, 1:2]
    vivid = np.abs(hue - hue.mean(axis=0)).max(axis=1) > 45
    return 0 if vivid.mean() > 0.002 else 3


def _code(image: Pixels, *target: object) -> Layer:
    """One target makes one chunk, which is all that a foreground may have."""
    data = calls.encode("c44", image, b"BG44", *target, "-crcbdelay", _chroma_delay(image))
    if len(data) < 9:
        raise tools.bad_output("c44", "a damaged layer")
    return Layer("iw44", data, image.shape[1], image.shape[0], 1 if image.ndim == 2 else 3)
