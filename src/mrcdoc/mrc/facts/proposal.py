"""Complete a segmenter's mask with the marks that it missed, such as pale rules and light letters.

1. Drop its shapes among light letters. It looks for dark ink, so there it has outlined the ground.
2. Drop its pale specks, which would be drawn as dark as full stops, and trim the other specks.
3. Find candidates: threshold the depth at half of its local peak, where the map sees marks.
4. Accept those that are dark enough to share the ink's colour, and sharp.
"""

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.levels import at_rank
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.support.arrays import Floats, Mask

_AMONG_LIGHT_SHARE = 0.1  # Of a shape's pixels.
_PALEST_LEVELS = 20  # Above the grain. A paler mark's outline is too ragged to code.
_GRAIN_SIGMA_PX = 0.6
_PEAK_WINDOW_PX, _EDGE_WINDOW_PX = 5, 7
# Of the depth of the ink beside it, in whose colour it would be drawn. A paler speck would become
# an accent.
_LEAST_DEPTH_SHARE = 0.35
_LONE_DEPTH_SHARE = 0.7  # Of the usual ink's depth, for a speck with no letter near.
_SPECK_SQUARE_STROKES = 3  # The area of the largest speck.
# The share of an edge's height that its steepest two pixels take. Show-through and stains are
# blurred by the paper, and mostly have less.
_LEAST_STEEPNESS = 0.58


def completed(mask: Mask, depth: Depth, content: Content) -> tuple[Mask, int]:
    """Returns also the number of marks added."""
    ink = Components.of(mask)
    if depth.is_light.any():
        ink = ink.only(ink.means(ink.sample_cells(depth.is_light, CELL_PX)) < _AMONG_LIGHT_SHARE)
    mask = _with_true_specks(ink, depth, content)
    body, step, edge = _thresholded(depth, grids.grow(content.holds("marks"), 1))
    # The rim of a proposed stroke is no mark of its own.
    missed = Components.of(body & ~grids.grow(mask, 1))

    def mean(cells: Floats | Mask) -> Floats:
        return missed.means(missed.sample_cells(cells, CELL_PX))

    steps = missed.sample(step).astype(np.float32)
    steepness = missed.sums(steps * steps) / (missed.sums(steps * missed.sample(edge)) + 1)
    is_sharp = steepness > _LEAST_STEEPNESS
    deepest = missed.maxima(missed.sample(depth.levels))
    is_dark = deepest >= _LEAST_DEPTH_SHARE * mean(depth.of_ink_around(1))
    wanted = is_dark & (is_sharp | (mean(depth.is_light) > 0.5)) & (missed.areas() > 2)
    return mask | grids.grow(missed.only(wanted).mask(), 1) & body, int(wanted.sum())


def _with_true_specks(ink: Components, depth: Depth, content: Content) -> Mask:
    levels, beside = ink.sample(depth.levels), depth.of_ink_around(1)
    is_written = content.holds("writing") & ink.cells(CELL_PX)
    usual = at_rank(beside[is_written]) if is_written.any() else 0
    # Away from writing, a speck would be drawn in the page's usual ink.
    is_dust = (beside < _LONE_DEPTH_SHARE * usual) & (
        pooled(content.writing, 2) < _LEAST_DEPTH_SHARE
    )
    deepest = ink.maxima(levels)
    is_pale = deepest < _LEAST_DEPTH_SHARE * ink.means(ink.sample_cells(beside, CELL_PX))
    is_pale |= ink.means(ink.sample_cells(is_dust, CELL_PX)) > 0.5
    # Segmenters draw a speck larger than it is, and a point then reads as a comma.
    least = np.where(is_pale, np.inf, _LEAST_DEPTH_SHARE * deepest)
    is_speck = ink.areas() < _SPECK_SQUARE_STROKES * depth.stroke**2
    return ink.where(levels >= np.where(is_speck, least, 0)[ink.labels]).mask()


def _thresholded(depth: Depth, cells: Mask) -> tuple[Mask, Floats, Floats]:
    """The marks in those cells; and each pixel's range of depth, close by and across an edge."""
    body = grids.replicate(cells, CELL_PX, depth.levels.shape).copy()
    step, edge = np.empty((2, *body.shape), np.uint8)

    def in_band(band: Band) -> None:
        levels = cv2.GaussianBlur(depth.levels[band.padded], (3, 3), _GRAIN_SIGMA_PX)
        peak = cv2.dilate(levels, grids.square(_PEAK_WINDOW_PX))[band.inner]
        body[band.rows] &= (levels[band.inner] > peak // 2) & (
            peak > _PALEST_LEVELS + 2 * depth.grain
        )
        for plane, window in ((step, grids.NEIGHBOURS), (edge, grids.square(_EDGE_WINDOW_PX))):
            plane[band.rows] = cv2.morphologyEx(levels, cv2.MORPH_GRADIENT, window)[band.inner]

    map_bands(in_band, body.shape, CELL_PX)
    return body, step, edge
