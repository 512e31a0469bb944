"""Give long rules smooth edges and no gaps, as far as the scan allows."""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.measures import long_runs
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.support.arrays import Grey, Mask

_SHORTEST_RULE_STROKES = 10
_AVERAGED_PX = 15  # Along a rule.
_OVERRULED_LEVELS = 64  # The most by which that mean changes a pixel's darkness.
_LONGEST_GAP_PX = 10
_GAP_SHARE = 1 / 3  # Of the rule's mean depth. A paler gap is a real one, as in a dashed line.


def shortest_rule_px(stroke_px: float) -> int:
    return round(_SHORTEST_RULE_STROKES * stroke_px) | 1


def smooth_along_rules(darkness: Grey, ink: Mask, stroke_px: float) -> None:
    for axis in (0, 1):
        if (rules := long_runs(ink, shortest_rule_px(stroke_px), axis)).any():
            own, mean = darkness[rules].astype(np.int16), _mean(darkness, _AVERAGED_PX, axis)
            darkness[rules] = mean[rules].clip(own - _OVERRULED_LEVELS, own + _OVERRULED_LEVELS)


def with_rules_joined(mask: Mask, depth: Depth, cells: Mask) -> Mask:
    """Only in those cells, since a row of serifs would pass for a broken rule."""
    joined, length = mask.copy(), shortest_rule_px(depth.stroke)
    within, gap = grids.replicate(cells, grids.CELL_PX, mask.shape), _LONGEST_GAP_PX + 1

    def in_band(band: Band) -> None:
        if not within[band.rows].any():
            return
        ink, levels = mask[band.padded].view(np.uint8), depth.levels[band.padded]
        for axis, window in enumerate(((gap, 1), (1, gap))):
            closed = cv2.morphologyEx(ink, cv2.MORPH_CLOSE, np.ones(window, np.uint8)) > 0
            least = cv2.convertScaleAbs(_mean(levels, _AVERAGED_PX, axis), alpha=_GAP_SHARE)
            is_seen = _mean(levels, 3, axis) > least.clip(min(depth.faintest, 255))
            rules = closed & long_runs(closed, length, axis) & is_seen
            joined[band.rows] |= rules[band.inner] & within[band.rows]

    map_bands(in_band, mask.shape, length)
    return joined


def _mean(plane: Grey, length: int, axis: int) -> Grey:
    return cv2.blur(plane, (length, 1) if axis else (1, length))
