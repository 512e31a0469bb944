"""Code some places of a layer again, and leave its other coefficients as they are."""

import math
from collections.abc import Callable
from functools import cache

import cv2
import numpy as np

from mrcdoc.codecs.drafts import Draft, LayerCodec
from mrcdoc.codecs.transforms import Subband
from mrcdoc.mrc.layers.thinning import Choice, Kept, Thinner
from mrcdoc.mrc.layers.trial import ChosenDraft
from mrcdoc.support.arrays import Floats, Integers, Pixels

_PER_OCTAVE = 10  # Settings of a codec's fineness that halve its steps.
_FLAT_FINENESS = 80  # For a layer that was one colour. It keeps that to a level or two.
# In coefficients. The neighbours cancel a change outside the place.
_SUPPORT = np.ones((5, 5), np.uint8)
_DEAD_ZONE = 0.7  # In steps. A smaller coefficient is coded as 0.


def patched(
    codec: LayerCodec, earlier: Draft, wanted: Pixels, weights: Floats, spare_bits: float
) -> Draft:
    """`wanted` is the earlier picture with those places replaced.

    `weights` is, per cell, 1 over the smallest change of a coefficient that is worth making, and 0
    outside them. A finer step costs bits all over the layer, and may take `spare_bits`.
    """
    thinner = Thinner(codec, wanted, earlier.reduction, is_ink=False)
    old = earlier.choice if isinstance(earlier, ChosenDraft) else _means_only(thinner.planes)
    weights = weights * earlier.reduction

    @cache
    def reach(shape: tuple[int, ...]) -> tuple[Integers, Floats]:
        """The only coefficients of such a band that can change, and their weights."""
        method = cv2.INTER_AREA if shape[0] < len(weights) else cv2.INTER_NEAREST
        near = cv2.dilate(cv2.resize(weights, shape[::-1], interpolation=method), _SUPPORT)
        return (places := np.flatnonzero(near > 0)), near.take(places)

    kept = [_merged(*plane, reach) for plane in zip(old.kept, thinner.planes, strict=True)]

    def refined(fineness: int, planes: list[Kept]) -> int:
        bands = thinner.planes[0]
        steps = codec.steps(bands, fineness)
        needed = round(math.log2(_DEAD_ZONE * steps[0] * bands[0].gain * float(weights.max())))
        afforded = spare_bits / (sum(_bits_per_octave(plane, steps) for plane in planes) + 1)
        octaves = max(int(min(afforded, needed)), 0)
        return min(fineness + _PER_OCTAVE * octaves, codec.finenesses[-1])

    luma, chroma = map(refined, old.fineness, (kept[:1], kept[1:]))
    choice = Choice(kept, (luma, chroma if codec.chroma_is_finer else min(luma, chroma)), old.bits)
    return ChosenDraft.of(codec, thinner, choice, earlier.reduction)


def _bits_per_octave(plane: Kept, steps: list[float]) -> int:
    """Halving the steps costs each coefficient a bit, save a mean that repeats the last."""
    is_mean = plane.bands == len(steps) - 1
    means = np.rint(plane.values[is_mean] / steps[-1])
    return int(np.count_nonzero(~is_mean) + np.count_nonzero(np.diff(means)))


def _means_only(planes: list[list[Subband]]) -> Choice:
    def of_plane(bands: list[Subband]) -> Kept:
        means = bands[-1].values.ravel()
        return Kept(np.full(len(means), len(bands) - 1), np.arange(len(means)), means)

    return Choice(list(map(of_plane, planes)), (_FLAT_FINENESS,) * 2, 0)


def _merged(
    old: Kept, bands: list[Subband], reach: Callable[[tuple[int, ...]], tuple[Integers, Floats]]
) -> Kept:
    parts = []
    for index, band in enumerate(bands):
        values, own = np.zeros_like(band.values), old.bands == index
        values.put(old.positions[own], old.values[own])
        places, near = reach(values.shape)
        wanted = band.values.take(places)
        is_wrong = np.abs(wanted - values.take(places)) * near > 1 / band.gain
        values.put(places[is_wrong], wanted[is_wrong])
        found = np.flatnonzero(values != 0)
        parts.append((np.full(len(found), index), found, values.take(found)))
    return Kept(*map(np.concatenate, zip(*parts, strict=True)))
