"""Plain marks of a scan of which a copy has no trace, judged by the two pictures alone.

The gauge weighs damage by the content map, which also chose what to clean away. So it cannot see
a stamp that the map took for a stain. This sees only strong losses, whatever was asked for.
"""

from functools import reduce

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.support.arrays import Grey, Pixels
from mrcdoc.support.model import Box

_DPI = 150  # The page is reduced to about this, and the sizes below are in its pixels.
_GRAIN_SIGMA_PX = 1.1  # It takes out grain, and most of a printed screen.
_WIDEST_MARK_PX = 41
_PLAIN_LEVELS = 40
_TRACE = 5  # A mark is gone if less than one part in so many of its contrast is left.
_SHARP_LEVELS = 25  # Across three pixels, somewhere on a mark. Stains and shadows are softer.
_MARGIN_PX = 10  # The scanner's edge is not writing.
_GAP_PX = 4  # Letters this close make a word.
_SMALLEST_AREA_PX = 50  # Two small letters. A speck of dirt has less.
_THINNEST_SIGMA_PX = 1.5  # What is thinner, along a straight line, is a fold or the sheet's edge.
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def erased_places(scan: Pixels, copy: Pixels, dpi: float) -> list[Box]:
    """The largest first."""
    reduction = max(round(dpi / _DPI), 1)
    before, after = (
        cv2.GaussianBlur(grids.cell_means(page, reduction), (0, 0), _GRAIN_SIGMA_PX)
        for page in (scan, copy)
    )
    gone, square = np.zeros(before.shape[:2], np.bool_), np.ones((_WIDEST_MARK_PX,) * 2, np.uint8)
    inner = (slice(_MARGIN_PX, -_MARGIN_PX),) * 2
    # How much darker than its ground each pixel is, and then how much lighter.
    for contrast in (cv2.MORPH_BLACKHAT, cv2.MORPH_TOPHAT):
        was, stays = (_strongest(page, contrast, square) for page in (before, after))
        near = cv2.dilate(stays, _NEIGHBOURS)
        gone[inner] |= ((was > _PLAIN_LEVELS) & (near < was // _TRACE))[inner]
    groups, places = Components.of(grids.grow(gone, _GAP_PX)), list[tuple[int, Box]]()
    steps = groups.maxima(groups.sample(_strongest(before, cv2.MORPH_GRADIENT, _NEIGHBOURS)))
    is_mark = (groups.sums(groups.sample(gone)) >= _SMALLEST_AREA_PX) & (steps > _SHARP_LEVELS)
    for top, left, cells in groups.renumbered(is_mark).crops():
        bottom, right = top + cells.shape[0], left + cells.shape[1]
        own = np.nonzero(cells & gone[top:bottom, left:right])
        if np.linalg.eigvalsh(np.cov(own))[0] > _THINNEST_SIGMA_PX**2:
            box = reduction * left, reduction * top, reduction * right, reduction * bottom
            places.append((-len(own[0]), box))
    return [box for _, box in sorted(places)]


def _strongest(page: Pixels, operation: int, shape: Grey) -> Grey:
    """Among its channels, since ink can differ from its ground in hue alone."""
    return reduce(cv2.max, (cv2.morphologyEx(one, operation, shape) for one in cv2.split(page)))
