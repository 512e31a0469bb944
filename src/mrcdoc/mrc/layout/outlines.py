"""Give the proposal's strokes the scan's weight, and smooth edges.

1. Smooth the grain, and sharpen again so that hairlines and gaps keep their contrast.
2. Move each outline, by a pixel at most, to half of its stroke's darkness.
3. Fill the pinholes and drop the crumbs that the smoothed scan does not show.
"""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.mrc.layout import straightening
from mrcdoc.mrc.layout.simple_points import moved_towards
from mrcdoc.support.arrays import Floats, Grey, Mask

_GRAIN_STROKES, _GRAIN_PX = 0.26, (0.6, 1.2)  # A Gaussian's sigma, and its limits.
_SHARPENING = 1.3  # The gain of the unsharp mask.
_PEAK_WINDOW_PX = 5
_FULL_LEVELS = 275  # Of a stroke's peak. Over 255, since smoothing has paled thin strokes.
_HAIRLINE_SHARE = 0.08  # Of the peak: how much darker than both of its sides a hairline is.
_NOTCH_LEVELS = 70  # By which the scan may outweigh the blurred proposal.
# A pen's pressure varies, and half of the peak would starve its upstrokes. Between these shares of
# handwriting, the proposal's own weight rises to this, of 255.
_PEN_SHARES, _PEN_WEIGHT = (0.15, 0.45), 180
_THICK_STROKES = 2  # A radius, from which a shape has no depth.
_FLAW_STROKES, _LARGEST_FLAW_PX = 0.6, 3  # The side of a pinhole or a crumb.
_TWO_APART = np.array([[1, 0, 0, 0, 1]], np.uint8)


def darkness_of(mask: Mask, depth: Depth, penned: Floats) -> Grey:
    """From 0 for the ground to 255 for the darkest of the nearest stroke."""
    weights = np.interp(penned, _PEN_SHARES, (0, _PEN_WEIGHT)).astype(np.uint8)
    weights = grids.replicate(weights, grids.CELL_PX, mask.shape)
    darkness, thick = np.zeros(mask.shape, np.uint8), round(_THICK_STROKES * depth.stroke)
    sigma = float(np.clip(_GRAIN_STROKES * depth.stroke, *_GRAIN_PX))

    def in_band(band: Band) -> None:
        ink, levels = mask[band.padded], depth.levels[band.padded]
        if not ink.any():
            return
        peak = cv2.GaussianBlur(levels, (3, 3), 0.5)
        peak = cv2.blur(cv2.dilate(peak, grids.square(_PEAK_WINDOW_PX)), (3, 3))
        proposed = cv2.GaussianBlur(grids.share_of(ink, 1), (3, 3), 0.7)
        # Notches are filled, but no stroke grows. Smoothing would enlarge every speck.
        most = cv2.convertScaleAbs(proposed, beta=_NOTCH_LEVELS)
        found = cv2.min(_share_of_peak(levels, peak, ink, sigma), most)
        found = grids.blended(proposed, found, weights[band.padded])
        straightening.smooth_along_rules(found, ink, depth.stroke)
        is_unknown = grids.grow(grids.shrink(ink, thick), thick + 1) | (peak < depth.faintest)
        np.copyto(found, grids.share_of(ink, 1), where=is_unknown)
        darkness[band.rows] = found[band.inner]

    map_bands(in_band, mask.shape, straightening.shortest_rule_px(depth.stroke))
    return darkness


def reweighted(mask: Mask, darkness: Grey, stroke_px: float) -> Mask:
    wanted, area = darkness > 127, min(_FLAW_STROKES * stroke_px, _LARGEST_FLAW_PX) ** 2
    crumbs = _flaws(Components.of(mask), ~wanted, area)
    pinholes = _flaws(Components.of(grids.grow(mask, 2) > mask, 4), wanted, area)
    return moved_towards(mask ^ crumbs ^ pinholes, wanted)


def _share_of_peak(levels: Grey, peak: Grey, ink: Mask, sigma: float) -> Grey:
    fine, wide = (cv2.GaussianBlur(levels, (0, 0), px) for px in (sigma, 2 * sigma))
    sharp = cv2.addWeighted(fine, 1 + _SHARPENING, wide, -_SHARPENING, 0)
    share = cv2.divide(sharp, peak, scale=_FULL_LEVELS)
    # A hairline is paler than the strokes that it joins, so it would be smoothed away.
    sides = cv2.min(cv2.dilate(fine, _TWO_APART), cv2.dilate(fine, _TWO_APART.T))
    is_hairline = cv2.subtract(fine, sides) > cv2.convertScaleAbs(peak, alpha=_HAIRLINE_SHARE)
    return cv2.max(share, grids.share_of(ink & is_hairline, 1))


def _flaws(parts: Components, is_unseen: Mask, largest_area: float) -> Mask:
    areas = parts.areas()
    is_wholly_unseen = parts.sums(parts.sample(is_unseen)) == areas
    return parts.only((areas <= largest_area) & is_wholly_unseen).mask()
