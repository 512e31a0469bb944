"""The stroke edges from which Su's methods take their thresholds."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank, histogram, mark_threshold, otsu_level
from mrcdoc.imaging.measures import sample_strips
from mrcdoc.support.arrays import Floats, Grey, Integers, Mask

_SQUARE = np.ones((3, 3), np.uint8)
_EPSILON = 16  # Su's ε; large enough that noise in black areas is not contrast.
# In multiples of the contrast of bare paper.
_CANDIDATE, _WEAK, _STRONG = 1.5, 2.0, 3.2
_LEAST_GRAIN = 0.004
_ALWAYS_STRONG = 0.18
_STRONG_SHARE = 0.2


@dataclass(frozen=True)
class Edges:
    pixels: Integers
    """Flat positions, ascending."""
    light: Grey
    dark: Grey
    """The levels on either side of each edge pixel."""

    def where(self, wanted: Mask) -> "Edges":
        chosen = np.flatnonzero(wanted)
        return Edges(self.pixels[chosen], self.light[chosen], self.dark[chosen])


def contrast_edges(grey: Grey) -> Edges:
    """Su, Lu and Tan 2010: pixels whose 3×3 contrast is above Otsu's split."""
    light, dark = cv2.dilate(grey, _SQUARE), cv2.erode(grey, _SQUARE)
    total = cv2.addWeighted(light, 0.5, dark, 0.5, _EPSILON / 2)
    contrast = cv2.divide(light - dark, total, scale=127.5)
    # On a blank page Otsu would split the grain.
    floor = _STRONG * max(at_rank(contrast[::3, ::3], 0.3), 1)
    pixels = np.flatnonzero(contrast > max(otsu_level(histogram(contrast)), floor))
    levels = grey.ravel()[pixels]
    return Edges(pixels, levels, levels)


def canny_edges(grey: Grey, gamma: float, smoothing: float) -> Edges:
    """Su, Lu and Tan 2013: Canny edges of high adaptive contrast.

    Edges are judged as whole chains, so that a stroke is followed where it fades.
    """
    sample = cv2.GaussianBlur(sample_strips(grey, 16), (5, 5), smoothing)
    alpha = min(float(cv2.meanStdDev(sample)[1].item()) / 128, 1) ** gamma
    light, dark = (side(sample, _SQUARE)[::2, ::2] for side in (cv2.dilate, cv2.erode))
    grain = max(_of_bare_paper(_contrast(light, dark, alpha)), _LEAST_GRAIN)
    least_slope = 4 * max(_of_bare_paper(light - dark), 2)

    def in_band(band: Band) -> tuple[Integers, Grey, Grey, Grey]:
        smooth = cv2.GaussianBlur(grey[band.padded], (5, 5), smoothing)
        ridge = cv2.Canny(smooth, least_slope, least_slope, L2gradient=True)[band.inner]
        found = np.flatnonzero(ridge > 0)
        light, dark = cv2.dilate(smooth, _SQUARE), cv2.erode(smooth, _SQUARE)
        wide = cv2.dilate(light, _SQUARE, iterations=2) - cv2.erode(dark, _SQUARE, iterations=2)
        levels = [image[band.inner].ravel()[found] for image in (light, dark, wide)]
        real = np.flatnonzero(_contrast(levels[0], levels[1], alpha) > _CANDIDATE * grain)
        pixels = found[real] + band.rows.start * grey.shape[1]
        return pixels, levels[0][real], levels[1][real], levels[2][real]

    pixels, light, dark, wide = map(
        np.concatenate, zip(*map_bands(in_band, grey.shape, 6), strict=True)
    )
    contrast = _contrast(light, dark, alpha)
    split = min(mark_threshold(contrast), _ALWAYS_STRONG)
    weak = contrast >= max(split / 2, _WEAK * grain)
    edges = Edges(pixels, light, dark).where(weak)
    contrast, wide = contrast[weak], wide[weak]
    return edges.where(_on_strong_chain(edges, grey.shape, contrast, wide, split, grain))


def _of_bare_paper(contrasts: Floats) -> float:
    """The usual contrast between the strokes; the lower quantile serves on crowded pages."""
    low, usual = at_rank(contrasts, 0.12), at_rank(contrasts, 0.4)
    return float(min(usual, 2.2 * low))


def _contrast(light: Grey, dark: Grey, alpha: float) -> Floats:
    step = (light - dark).astype(np.float32)
    total = np.add(light, dark, dtype=np.float32) + _EPSILON
    contrast: Floats = step * (alpha / total + (1 - alpha) / 255)
    return contrast


def _on_strong_chain(
    edges: Edges, shape: tuple[int, ...], contrast: Floats, wide: Grey, split: float, grain: float
) -> Mask:
    above_grain = contrast >= _STRONG * grain
    clear = above_grain & (contrast >= split)
    if not clear.any():
        return clear
    image = np.zeros(shape, np.bool_)
    image.ravel()[edges.pixels] = True
    chains = Components.of(image)
    # Ink seen through the sheet is blurred: less of its step happens within three pixels.
    sharpness = (chains.sums(edges.light - edges.dark) / chains.sums(wide))[chains.labels]
    relative = np.minimum(sharpness / at_rank(sharpness[clear]), 1.3)
    strong = above_grain & (contrast * relative**3 >= split)
    # Grain reaches the floor now and then; a stroke passes it clearly, or all along.
    excess = chains.sums(np.maximum(contrast / grain - _STRONG, 0))
    kept: Mask = ((chains.means(strong) > _STRONG_SHARE) & (excess > 3))[chains.labels]
    return kept
