"""Keep only the coefficients that show, place by place and chroma apart from luma.

A codec has one step for a whole image. So the step is set for the most delicate place, and
elsewhere every coefficient that would not be missed is set to zero, which costs almost nothing.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import cv2
import numpy as np

from mrcdoc.codecs.drafts import LayerCodec, Quantised, Thinned
from mrcdoc.codecs.transforms import Subband
from mrcdoc.fidelity import vision
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import map_threads
from mrcdoc.support.arrays import Floats, Integers, Mask, Pixels

T = TypeVar("T")
R = TypeVar("R")

_SIDE_BY_SIDE_PIXELS = 2_000_000  # Transforming two larger planes at once sets the peak of memory.
_PLACE_PX = 16
_STROKE_PERIOD_PX, _FINEST_PERIOD_PX = 12, 4
# Thresholds, in allowed levels, on an orthonormal transform of the page. A place gets the highest
# at which all that it loses is allowed; even a lone coefficient above the last would show.
_LOWEST, _RATIO, _RUNGS = 1.6, 2 ** (1 / 3), 6
# Squared thresholds that a coefficient must save to be worth its bits, and a lone group besides.
_BESIDE_OTHERS, _ALONE = 1.1, 2.5
_POOLED_PLACES = 1.6
_STROKE_PRECISION = 0.8  # Letters need their coefficients to be there more than to be exact.
_BITS_EACH = 4.5  # To say where a coefficient is, and its sign.


@dataclass(frozen=True)
class Weights:
    """Per cell, 1 over the RMS error allowed in a layer."""

    luma: Floats
    chroma: Floats
    strokes: Floats | None = None
    """1 over the smallest coefficient that letters need, among the finest of luma."""
    finest: Mask | None = None
    """If given, the only cells that keep what a layer of half the resolution would lack."""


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
    bits: float
    """An estimate."""


class Thinner:
    def __init__(self, codec: LayerCodec, image: Pixels, reduction: float, is_ink: bool) -> None:
        """`reduction` is in the scan's pixels."""
        self._codec, self._shape = codec, image.shape[:2]
        self._reduction, self._is_ink = reduction, is_ink
        self.planes = self._each(codec.transform.analyse, codec.colours.planes(image))

    def _each(self, work: Callable[[T], R], planes: Iterable[T]) -> list[R]:
        is_small = self._shape[0] * self._shape[1] <= _SIDE_BY_SIDE_PIXELS
        return map_threads(work, planes) if is_small else list(map(work, planes))

    def choose(self, weights: Weights) -> Choice:
        luma, *chroma = self.planes
        planes = [self._kept(luma, weights.luma, weights.strokes, weights.finest)]
        planes += [self._kept(bands, weights.chroma, None, weights.finest) for bands in chroma]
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
        planes = []
        for index, (kept, bands) in enumerate(zip(choice.kept, self.planes, strict=True)):
            steps = self._steps(choice.fineness[index > 0])
            sizes = self._codec.rounded(np.abs(kept.values) / steps[kept.bands])
            bounds = np.searchsorted(kept.bands, np.arange(1, len(bands)))
            parts = (
                np.split(one, bounds) for one in (kept.positions, np.copysign(sizes, kept.values))
            )
            planes.append(
                list(map(Quantised, (b.values.shape for b in bands), steps.tolist(), *parts))
            )

        def rebuilt(bands: list[Quantised]) -> Floats:
            return self._codec.transform.synthesise([band.dense() for band in bands], self._shape)

        return Thinned(
            self._codec.colours.image(self._each(rebuilt, planes)), choice.fineness, planes
        )

    def _steps(self, fineness: int) -> Floats:
        return np.array(self._codec.steps(self.planes[0], fineness), np.float32)

    def _kept(
        self, bands: list[Subband], weights: Floats, strokes: Floats | None, finest: Mask | None
    ) -> tuple[Kept, Floats]:
        """With each one's weight: an error of 1 / weight is as bad as its bits are dear."""
        places = grids.grid_shape(weights.shape, _PLACE_PX // vision.CELL_PX)
        parts = []

        @lru_cache(maxsize=1)
        def weights_for(shape: tuple[int, ...], period: float) -> Floats:
            seen = weights * vision.sensitivity(period, self._is_ink)
            method = cv2.INTER_AREA if shape[0] < len(seen) else cv2.INTER_LINEAR
            return cv2.sqrt(cv2.resize(seen * seen, shape[::-1], interpolation=method))

        for index, band in enumerate(bands):
            rows, columns = band.values.shape
            pitch, gain = band.pitch * self._reduction, band.gain * self._reduction
            seen = weights_for((rows, columns), band.period * self._reduction)
            sizes = np.abs(band.values) * gain
            wanted = sizes * seen > (-1 if band is bands[-1] else _LOWEST)
            urgent: Floats = np.zeros((1, 1), np.float32)
            if strokes is not None and band.period * self._reduction < _STROKE_PERIOD_PX:
                urgent = cv2.resize(strokes, (columns, rows), interpolation=cv2.INTER_NEAREST_EXACT)
                wanted |= sizes * urgent > 0.7
            if finest is not None and band.period * self._reduction < _FINEST_PERIOD_PX:
                wanted &= cv2.resize(finest.view(np.uint8), (columns, rows)).view(np.bool_)
            found = np.flatnonzero(wanted)
            y, x = np.divmod(found, columns)
            place = (2 * y + 1) * places[0] // (2 * rows) * places[1]
            place += (2 * x + 1) * places[1] // (2 * columns)
            share = np.full(len(found), min(_PLACE_PX / pitch, 1) ** 2, np.float32)
            own, least = (gain * part.take(found, mode="clip") for part in (seen, urgent))
            parts.append(
                (
                    np.full(len(found), index),
                    found,
                    band.values.take(found),
                    own,
                    least,
                    place,
                    share,
                    y // 4 * columns + x // 4,
                )
            )
        which, found, values, own, least, place, share, group = map(
            np.concatenate, zip(*parts, strict=True)
        )
        is_mean = which == len(bands) - 1
        thresholds = _thresholds(np.abs(values) * own, share * ~is_mean, place, places).take(place)
        own /= thresholds
        worth = np.square(values * np.maximum(own, least)) - _BESIDE_OTHERS
        _, groups = np.unique(group * len(bands) + which, return_inverse=True)
        together = np.bincount(groups, np.maximum(worth, 0))[groups]
        chosen = np.flatnonzero((worth > 0) & (together > _ALONE) | is_mean)
        kept = Kept(which[chosen], found[chosen], values[chosen])
        return kept, np.maximum(own, _STROKE_PRECISION * least)[chosen]

    def _costs(self, kept: Kept, weights: Floats) -> Floats:
        """(2, settings): the bits and the weighted squared error at each fineness."""
        stride = len(kept.values) // 4000 + 1
        sizes, weights = np.abs(kept.values[::stride]), weights[::stride]
        steps = np.stack(list(map(self._steps, self._codec.finenesses)))[:, kept.bands[::stride]]
        coded = self._codec.rounded(sizes / steps)
        bits = np.where(coded > 0, _BITS_EACH + np.log2(np.maximum(coded, 1)), 0)
        errors = np.square((coded * steps - sizes) * weights)
        costs: Floats = stride * np.stack([bits.sum(axis=1), errors.sum(axis=1)])
        return costs


def _thresholds(sizes: Floats, shares: Floats, place: Integers, places: tuple[int, int]) -> Floats:
    """`shares` says how much of each coefficient's energy falls in its own place."""
    rung = (np.log(np.maximum(sizes, _LOWEST) / _LOWEST) / np.log(_RATIO)).astype(np.intp)
    below = np.flatnonzero(rung < _RUNGS)
    lost = np.zeros((*places, _RUNGS), np.float32)
    np.add.at(lost.ravel(), place[below] * _RUNGS + rung[below], (sizes * sizes * shares)[below])
    lost = vision.pooled(lost, _POOLED_PLACES).reshape(-1, _RUNGS).cumsum(axis=1)
    thresholds: Floats = _LOWEST * _RATIO ** (lost <= _PLACE_PX**2).sum(axis=1, dtype=np.float32)
    return thresholds
