"""Rate-distortion choice of a layer's coefficients, place by place.

A codec has one quantiser step for a whole image, so bits are steered before it sees the image:

1. Transform the image as the codec will.
2. Weigh each coefficient by how much an error shows at its place and frequency.
3. Set to zero each one whose loss would cost less than its bits. Zeros are almost free.
4. Choose the steps for luma and chroma that give the least sum of bits and weighted error.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeVar

import cv2
import numpy as np

from mrcdoc.codecs.drafts import LayerCodec, Quantised, Thinned
from mrcdoc.codecs.transforms import Subband
from mrcdoc.fidelity import vision
from mrcdoc.imaging.bands import map_threads
from mrcdoc.support.arrays import Array, Floats, Integers, Mask, Pixels

T = TypeVar("T")
R = TypeVar("R")

_SIDE_BY_SIDE_PIXELS = 2_000_000  # Transforming two larger planes at once sets the peak of memory.
# A coefficient of an orthonormal transform is worth its bits from this many times the RMS error
# that its place allows. Its error is spread over many pixels.
_THRESHOLD = 6.6
# Codecs signal coefficients in blocks. In squared thresholds, what a block must gain to be opened.
_BLOCK_SIDE, _BLOCK_GAIN = 4, 2.3
_STROKE_PERIOD_PX = 12  # Shorter waves draw the parts of letters.
_HALF_SIZE_PERIOD_PX = 4  # The shortest that a layer of half the resolution can hold.
_BITS_EACH = 4  # To say where a coefficient is, and its sign.
_PRICED_COEFFICIENTS = 4000  # A sample of so many is enough to compare the steps.


@dataclass(frozen=True)
class Weights:
    """Per cell, 1 over the RMS error allowed in a layer."""

    luma: Floats
    chroma: Floats
    strokes: Floats | None = None
    """1 over the smallest coefficient that letters need, among the finest of luma."""
    small_letters: Mask | None = None
    """If given, the only cells that keep what a layer of half the resolution would lack."""
    rules: Floats | None = None
    """For each axis, 1 over the smallest coefficient of luma that a rule along it needs."""


@dataclass(frozen=True)
class Kept:
    """The coefficients of one plane that are worth coding."""

    bands: Integers
    positions: Integers
    values: Floats


@dataclass(frozen=True)
class Choice:
    kept: list[Kept]
    fineness: tuple[int, int]
    """The codec's settings for luma and for chroma."""
    bits: float
    """An estimate."""


class Thinner:
    def __init__(self, codec: LayerCodec, image: Pixels, reduction: float, is_ink: bool) -> None:
        """`reduction` is in the scan's pixels."""
        self._codec, self._shape = codec, image.shape[:2]
        self._reduction, self._is_ink = reduction, is_ink
        self.planes = self._each(codec.transform.analyse, codec.colours.planes(image))

    def choose(self, weights: Weights) -> Choice:
        luma, *chroma = self.planes
        of_chroma = replace(weights, luma=weights.chroma, strokes=None, rules=None)
        planes = [self._kept(luma, weights), *(self._kept(bands, of_chroma) for bands in chroma)]
        bits, errors = np.stack([self._costs(*plane) for plane in planes], axis=1)
        costs = bits + _BITS_EACH * errors
        both = costs[0][:, None] + costs[1:].sum(axis=0)
        if not self._codec.chroma_is_finer:
            both[np.triu_indices_from(both, 1)] = np.inf
        first, second = np.unravel_index(np.argmin(both), both.shape)
        settings = self._codec.finenesses
        total = float(bits[0, first] + bits[1:, second].sum())
        return Choice([kept for kept, _ in planes], (settings[first], settings[second]), total)

    def thinned(self, choice: Choice) -> Thinned:
        """The quantised coefficients, and the image that a decoder makes of them."""
        planes = []
        for index, (kept, bands) in enumerate(zip(choice.kept, self.planes, strict=True)):
            steps = self._steps(choice.fineness[index > 0])
            sizes = self._codec.rounded(np.abs(kept.values) / steps[kept.bands])
            bounds = np.searchsorted(kept.bands, np.arange(1, len(bands)))
            positions = np.split(kept.positions, bounds)
            values = np.split(np.copysign(sizes, kept.values), bounds)
            shapes = (band.values.shape for band in bands)
            planes.append(list(map(Quantised, shapes, steps.tolist(), positions, values)))

        def rebuilt(bands: list[Quantised]) -> Floats:
            return self._codec.transform.synthesise([band.dense() for band in bands], self._shape)

        image = self._codec.colours.image(self._each(rebuilt, planes))
        return Thinned(image, choice.fineness, planes)

    def _each(self, work: Callable[[T], R], planes: Iterable[T]) -> list[R]:
        is_small = self._shape[0] * self._shape[1] <= _SIDE_BY_SIDE_PIXELS
        return map_threads(work, planes) if is_small else list(map(work, planes))

    def _steps(self, fineness: int) -> Floats:
        return np.array(self._codec.steps(self.planes[0], fineness), np.float32)

    def _kept(self, bands: list[Subband], weights: Weights) -> tuple[Kept, Floats]:
        """With each one's weight: an error of 1 / weight is as bad as its bits are dear."""

        def nearest(cells: Array, band: Subband) -> Array:
            return cv2.resize(cells, band.values.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)

        @lru_cache(maxsize=1)
        def resampled(shape: tuple[int, ...], period_px: float) -> Floats:
            seen = weights.luma * (vision.sensitivity(period_px, self._is_ink) / _THRESHOLD)
            method = cv2.INTER_AREA if shape[0] < len(seen) else cv2.INTER_LINEAR
            return cv2.sqrt(cv2.resize(seen * seen, shape[::-1], interpolation=method))

        parts = []
        for index, band in enumerate(bands):
            seen = resampled(band.values.shape, period_px := band.period * self._reduction)
            if weights.strokes is not None and period_px < _STROKE_PERIOD_PX:
                seen = cv2.max(seen, nearest(weights.strokes, band))
            if weights.rules is not None and band.line_axis is not None:
                seen = cv2.max(seen, nearest(weights.rules[band.line_axis], band))
            if weights.small_letters is not None and period_px < _HALF_SIZE_PERIOD_PX:
                seen = seen * nearest(weights.small_letters.view(np.uint8), band)
            seen = seen * (band.gain * self._reduction)
            # The last band holds the means, which are always kept.
            is_means = band is bands[-1]
            found = np.arange(seen.size) if is_means else _worth_coding(band.values * seen)
            parts.append(
                (np.full(len(found), index), found, band.values.take(found), seen.take(found))
            )
        *kept, own_weights = map(np.concatenate, zip(*parts, strict=True))
        return Kept(*kept), own_weights

    def _costs(self, kept: Kept, weights: Floats) -> Floats:
        """(2, settings): the bits and the weighted squared error at each fineness."""
        stride = len(kept.values) // _PRICED_COEFFICIENTS + 1
        sizes, weights = np.abs(kept.values[::stride]), weights[::stride]
        steps = np.stack(list(map(self._steps, self._codec.finenesses)))[:, kept.bands[::stride]]
        coded = self._codec.rounded(sizes / steps)
        bits = np.where(coded > 0, _BITS_EACH + np.log2(np.maximum(coded, 1)), 0)
        errors = np.square((coded * steps - sizes) * weights)
        costs: Floats = stride * np.stack([bits.sum(axis=1), errors.sum(axis=1)])
        return costs


def _worth_coding(weighted: Floats) -> Integers:
    """The flat positions of those that pass the threshold, in blocks that gain enough by it."""
    found = np.flatnonzero(np.abs(weighted) > 1)
    rows, columns = np.divmod(found, weighted.shape[1])
    blocks = rows // _BLOCK_SIDE * weighted.shape[1] + columns // _BLOCK_SIDE
    gains = np.bincount(blocks, np.square(weighted.take(found)) - 1)
    return np.asarray(found[gains[blocks] > _BLOCK_GAIN])
