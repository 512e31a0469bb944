"""Give the proposal's strokes the scan's weight, and smooth edges.

1. Smooth the grain, and sharpen by as much, so that hairlines and gaps keep their contrast.
2. Along a long rule, smooth further in its own direction.
3. Move each outline, by a pixel at most, to half of its stroke's darkness.
4. Fill pinholes and drop crumbs that the smoothed scan does not show.
"""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.measures import long_runs
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.mrc.layout.simple_points import moved_towards
from mrcdoc.support.arrays import Floats, Grey, Mask
from mrcdoc.support.tune import T

EDGE = 128
"""The darkness, of 255, at which an outline lies."""
_GRAIN_STROKES, _GRAIN_PX = T('GS',0.26), (T('G0',0.6), 1.3)  # A Gaussian's sigma, and its limits.
_SHARPENING = T('SH',0.7)
_PEAK_WINDOW_PX = 5
_RULE_STROKES, _ALONG_RULE_PX = T('RS',10), int(T('RA',15))  # The least length, and the window of its mean.
_RULE_SHARE = T('RC',0.25)  # Of the darkness: the most by which that mean overrules a pixel.
_FLAW_STROKES = T('FL',0.6)  # The side of the largest pinhole or crumb.
_PEN_SHARES = (0.15, 0.45)
_GAP_PX = 11
_THICK_STROKES = 2  # A radius, from which a shape has no depth.


def darkness_of(mask: Mask, depth: Depth, penned: Floats) -> Grey:
    """From 0 for the ground to 255 for the darkest of the nearest stroke."""
    trust = np.interp(penned, _PEN_SHARES, (0, T("PT",0.7) * 255)).astype(np.uint8)
    trust = grids.replicate(trust, grids.CELL_PX, mask.shape)
    darkness = np.zeros(mask.shape, np.uint8)
    sigma = float(np.clip(_GRAIN_STROKES * depth.stroke, *_GRAIN_PX))
    length, thick = round(_RULE_STROKES * depth.stroke) | 1, round(_THICK_STROKES * depth.stroke)

    def in_band(band: Band) -> None:
        ink, levels = mask[band.padded], depth.levels[band.padded]
        if not ink.any():
            return
        fine, wide = (cv2.GaussianBlur(levels, (0, 0), px) for px in (sigma, 2 * sigma))
        sharp = cv2.addWeighted(fine, 1 + _SHARPENING, wide, -_SHARPENING, 0)
        peak = cv2.GaussianBlur(levels, (3, 3), 0.5)
        peak = cv2.blur(cv2.dilate(peak, grids.square(_PEAK_WINDOW_PX)), (3, 3))
        found = cv2.divide(sharp, cv2.max(peak, depth.faintest), scale=255*T('WT',1.08))
        proposed = cv2.GaussianBlur(grids.share_of(ink, 1), (3, 3), 0.7)
        # Notches are filled, but no stroke grows. Smoothing would enlarge every speck.
        found = cv2.min(found, cv2.add(proposed, T('NO',70)))
        found = _smoothed_along_rules(grids.blended(proposed, found, trust[band.padded]), ink, length)
        is_thick = grids.grow(grids.shrink(ink, thick), thick + 1)
        np.copyto(found, grids.share_of(ink, 1), where=is_thick | (peak < depth.faintest))
        darkness[band.rows] = found[band.inner]

    map_bands(in_band, mask.shape, length)
    return darkness


def with_rules_joined(mask: Mask, depth: Depth, cells: Mask) -> Mask:
    """Closes the gaps that the scan does not have. `cells` hold lines, and no writing."""
    if not cells.any():
        return mask
    joined, length = mask.copy(), round(_RULE_STROKES * depth.stroke) | 1
    within = grids.replicate(cells, grids.CELL_PX, mask.shape)

    def in_band(band: Band) -> None:
        ink, levels = mask[band.padded].view(np.uint8), depth.levels[band.padded]
        for axis in (0, 1) if within[band.rows].any() else ():
            closed = cv2.morphologyEx(ink, cv2.MORPH_CLOSE, np.ones(_window(_GAP_PX, axis)[::-1], np.uint8)).view(np.bool_)
            mean = cv2.blur(levels, _window(_ALONG_RULE_PX, axis))
            is_seen = cv2.blur(levels, _window(3, axis)) > np.maximum(mean // 3, depth.faintest)
            gaps = closed & long_runs(closed, length, axis) & is_seen
            joined[band.rows] |= gaps[band.inner] & within[band.rows]

    map_bands(in_band, mask.shape, length)
    return joined


def reweighted(mask: Mask, darkness: Grey, stroke_px: float) -> Mask:
    wanted = darkness >= EDGE
    largest = (_FLAW_STROKES * stroke_px) ** 2
    mask = mask ^ _flaws(mask, ~wanted, 8, largest) ^ _flaws(~mask & grids.grow(mask, 2), wanted, 4, largest)
    return moved_towards(mask, wanted)


def _flaws(shapes: Mask, is_unseen: Mask, connectivity: int, largest_area: float) -> Mask:
    parts = Components.of(shapes, connectivity)
    areas = parts.areas()
    return parts.only((areas <= largest_area) & (parts.sums(parts.sample(is_unseen)) == areas)).mask()


def _smoothed_along_rules(darkness: Grey, ink: Mask, length: int) -> Grey:
    most = round(255 * _RULE_SHARE)
    for axis in (0, 1):
        if (rules := long_runs(ink, length, axis)).any():
            mean = cv2.blur(darkness, _window(_ALONG_RULE_PX, axis))
            mean = cv2.min(cv2.max(mean, cv2.subtract(darkness, most)), cv2.add(darkness, most))
            cv2.copyTo(mean, rules.view(np.uint8), darkness)
    return darkness


def _window(length: int, axis: int) -> tuple[int, int]:
    """Its width and its height."""
    return (length, 1) if axis else (1, length)
