"""Shape, texture and noise layers, and show-through removal built on them.

Coustaty, Dubois, Ménard and Ogier, "Ancient documents denoising and decomposition using Aujol
and Chambolle algorithm" (2013).
"""

from dataclasses import dataclass
from typing import Annotated

import cv2
import numpy as np
import pywt

from mrcdoc.enhance.projection import Projector
from mrcdoc.imaging.grids import grow
from mrcdoc.imaging.levels import histogram, otsu_level
from mrcdoc.imaging.measures import ink_contrast, noise_level, stroke_width
from mrcdoc.imaging.windows import to_levels
from mrcdoc.support.arrays import Floats, Grey
from mrcdoc.support.methods import Auto, Between

Weight = Annotated[float, Between(0.01, 10_000)]
_WAVELET, _LEVELS = "db2", 2
_STILL_LEVELS = 0.25
_MOST_ROUNDS = 30
_STEPS_PER_ROUND = 30
_GRAIN_LEVELS = 4
_WEIGHT_PER_NOISE_LEVEL = 0.75


@dataclass(frozen=True)
class Decomposition:
    """Float32 layers that add up to the page."""

    shape: Floats
    texture: Floats
    noise: Floats
    residual: Floats


def decompose(
    grey: Grey, *, mu: Weight | Auto = "auto", lam: Weight = 0.5, delta: Weight | Auto = "auto"
) -> Decomposition:
    """`mu` bounds the texture, `lam` the residual, and `delta` the noise's wavelet coefficients."""
    scan = page = grey.astype(np.float32)
    if delta == "auto" and (excess := noise_level(grey) - _GRAIN_LEVELS) > 0:
        # Wavelets clip strong noise only at the cost of the strokes, and the rest of it would pass
        # for texture. So a projection takes it first, and the other scales are measured without it.
        projector = Projector(page.shape, _WEIGHT_PER_NOISE_LEVEL * excess, isotropic=True)
        page = projector.solve(scan, _STILL_LEVELS, 5 * _STEPS_PER_ROUND)
        grey = to_levels(page)
    if mu == "auto":
        # A stroke w wide gives up 2μ/w levels, so show-through passes into the texture whole.
        mu = max(0.6 * ink_contrast(grey) * stroke_width(grey), 1.0)
    if delta == "auto":
        delta = 1.5 * noise_level(grey)
    shape, texture, noise = np.zeros((3, *page.shape), np.float32)
    for_texture, for_residual = (
        Projector(page.shape, weight, isotropic=True) for weight in (mu, lam)
    )
    for round_index in range(_MOST_ROUNDS):
        noise = _wavelet_noise(page - shape - texture, delta)
        rest = page - shape - noise
        # Later rounds start from the last one's solution, so only the first needs many steps.
        rest -= for_texture.solve(rest, _STILL_LEVELS, _STEPS_PER_ROUND * (1 if round_index else 5))
        moved = cv2.norm(rest, texture)
        texture = rest
        rest = for_residual.solve(page - texture - noise, _STILL_LEVELS, _STEPS_PER_ROUND)
        moved = max(moved, cv2.norm(rest, shape))
        shape = rest
        if moved < _STILL_LEVELS * np.sqrt(page.size):
            break
    return Decomposition(shape, texture, noise + scan - page, page - shape - texture - noise)


def remove_show_through(
    grey: Grey, *, mu: Weight | Auto = "auto", lam: Weight = 0.5, delta: Weight | Auto = "auto"
) -> Grey:
    """The shape, plus the part of the texture that is dark enough to be this side's ink."""
    layers = decompose(grey, mu=mu, lam=lam, delta=delta)
    # Texture has no mean: around its dark strokes it is light, by what they took from the paper.
    side = 2 * round(3 * stroke_width(grey)) + 1
    paper = cv2.morphologyEx(layers.texture, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    depth = to_levels(paper - layers.texture)
    front = grow(depth > otsu_level(histogram(depth)), 1)
    return to_levels(layers.shape + np.where(front, layers.texture, paper))


def _wavelet_noise(image: Floats, delta: float) -> Floats:
    """What soft thresholding removes: the detail coefficients, clipped to ±delta."""
    levels = min(_LEVELS, pywt.dwtn_max_level(image.shape, _WAVELET))
    coarse, *details = pywt.wavedec2(image, _WAVELET, "periodization", levels)
    clipped = [tuple(np.clip(band, -delta, delta) for band in level) for level in details]
    noise: Floats = pywt.waverec2([np.zeros_like(coarse), *clipped], _WAVELET, "periodization")
    return noise[: image.shape[0], : image.shape[1]]
