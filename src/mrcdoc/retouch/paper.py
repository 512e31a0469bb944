"""`--background clean` and `white`.

1. Level the light.
2. Keep what is deep enough to be a mark, and replace the rest of the paper by its mean colour.
3. For `white`, stretch the tones so that the paper is white and the usual ink is black.
"""

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import FAINTEST_LEVELS, TO_OPPONENTS, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.levels import at_rank, excess_over, histogram, quantile
from mrcdoc.retouch.light import Light
from mrcdoc.support.arrays import Floats, Grey, Pixels

_ALWAYS_KEPT_SHARE = 0.3  # Of the paper's level. So deep a mark stays whatever the map calls it.
# As the chance of a mark rises between these, the depth that it needs falls to the faintest.
_MARK_CHANCES = (0.15, 0.5)
_BARE_CELL_RANK = 0.3  # Among the cells' greatest depths, that of one with grain alone.
_PALEST_BLACK_SHARE = 0.45  # Of the paper's level. Paler writing is pencil, and stays grey.
_WHITE_SHARE = 0.98  # Of the paper's level. Anything lighter becomes white.


def evened(scan: Pixels, half: Pixels, content: Content, is_white: bool) -> Pixels:
    if not (light := Light.of(half, content)):
        return scan
    page = light.levelled(scan)
    small = grids.cell_means(page, 2)
    bare = grids.replicate(light.is_paper * (1 - content.marks) > 0.5, CELL_PX // 2, small.shape)
    # A closing lies on top of the grain, so the paper's own mean is a little darker.
    means = np.array(cv2.mean(small, bare.view(np.uint8))[: len(light.colour)])
    colour = means if bare.any() else light.colour
    kept = grids.interpolate(_kept(small, colour, light.is_paper, content), 2, scan.shape)
    if is_white:
        page, colour = _whitened(page, colour, content), np.full_like(colour, 255)
    return grids.blended(page, _flat(colour, page), kept)


def _flat(colour: Floats, like: Pixels) -> Pixels:
    flat = np.empty_like(like)
    # Row by row, which is several times quicker than pixel by pixel.
    flat[:] = np.broadcast_to(np.rint(colour).astype(np.uint8), like.shape[1:]).copy()
    return flat


def _kept(half: Pixels, colour: Floats, is_paper: Floats, content: Content) -> Grey:
    """The share of each pixel that stays, 0-255."""
    below = cv2.subtract(_flat(colour, half), cv2.GaussianBlur(half, (3, 3), 0.5))
    depth = below if below.ndim == 2 else np.maximum.reduce(cv2.split(below))
    deepest = grids.cell_maxima(depth, CELL_PX // 2)
    faintest = FAINTEST_LEVELS + 2 * quantile(histogram(deepest[is_paper > 0.5]), _BARE_CELL_RANK)
    always_kept = max(_ALWAYS_KEPT_SHARE * colour.mean(), faintest)
    # Pooled, since a verdict on one cell would take pieces out of a faint word.
    chances = cv2.dilate(np.maximum(content.marks, pooled(content.marks, 1.5)), grids.NEIGHBOURS)
    least = always_kept * (faintest / always_kept) ** np.interp(chances, _MARK_CHANCES, (0, 1))
    least = grids.interpolate(cv2.convertScaleAbs(least), CELL_PX // 2, half.shape)
    shares = cv2.divide(cv2.dilate(depth, grids.NEIGHBOURS), np.maximum(least, 1), scale=128)
    # It fades in from three quarters of the least depth.
    marks = cv2.convertScaleAbs(excess_over(shares, 96), alpha=6)
    others = cv2.convertScaleAbs(1 - is_paper, alpha=255)
    return cv2.max(marks, grids.interpolate(others, CELL_PX // 2, half.shape))


def _whitened(page: Pixels, paper: Floats, content: Content) -> Pixels:
    """The paper becomes white and its usual ink black. Pictures and tints keep their tones."""
    luma = grids.to_grey(page)
    level = float(paper @ TO_OPPONENTS[0] if page.ndim == 3 else paper[0])
    written = content.holds("writing")
    black = at_rank(grids.cell_minima(luma, CELL_PX)[written], 0.3) if written.any() else 0
    black = min(black, _PALEST_BLACK_SHARE * level)
    levels, top = np.arange(256)[:, None], max(_WHITE_SHARE * level, black + 1)
    # The paper's hue is removed in proportion to lightness, so that black ink is left as it is.
    papery = ((levels - black) / (top - black)).clip(0, 1)
    lift = (255 - top) * (levels / top) ** 4 + papery * (level - paper)
    shifts = cv2.LUT(_like(luma, page), np.rint(lift).clip(-255, 255).astype(np.int16)[None])
    page = cv2.add(page, shifts, dtype=cv2.CV_8U)
    # The ink is darkened only outside pictures and tints.
    printed = cv2.dilate(np.maximum(content.picture, content.tint), grids.NEIGHBOURS)
    share = cv2.convertScaleAbs((1.5 - 3 * pooled(printed, 1)).clip(0, 1), alpha=255)
    deepening = cv2.LUT(luma, np.rint(black * (1 - papery[:, 0])).astype(np.uint8))
    share = grids.interpolate(share, CELL_PX, luma.shape)
    return cv2.subtract(page, _like(cv2.multiply(deepening, share, scale=1 / 255), page))


def _like(plane: Grey, page: Pixels) -> Pixels:
    return plane if page.ndim == 2 else cv2.merge([plane] * 3)
