"""Tell a sheet's own features from marks: its borders, edges, folds and punch holes.

Lengths are in millimetres. `mm` is the number of pixels, or of cells, in one.
"""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.support.arrays import Floats, Mask

DUST_MM, SHORTEST_FOLD_MM = 0.75, 40
_EDGE_MM, _MARGIN_MM = 1.5, 25  # An edge begins within the first, and holes lie within the second.
_SMALLEST_HOLE_MM, _LARGEST_HOLE_MM, _MOST_HOLES = 3, 9, 8
_WIDEST_FOLD_MM, _FOLD_SLENDERNESS = 6, 20
_FOLD_SHARE = 0.3  # Of the sheet's side. A fold may show only in pieces that add up to this.
# Shares of the paper's level: the step at a broad patch's edge, and the level of a dark one.
_PATCH_STEP_SHARE, _DARK_SHARE = 0.1, 0.6


def broad_patches(levels: Floats, mm: float) -> tuple[Mask, bool]:
    """The cells of borders and holes, and whether there is any other patch, save a fold.

    `levels` is each cell's ground, as a share of the paper's.
    """
    steps = cv2.morphologyEx(levels, cv2.MORPH_GRADIENT, grids.NEIGHBOURS)
    patches = Components.of((steps > _PATCH_STEP_SHARE) | (levels < _DARK_SHARE))
    (width, length), (nearest, furthest) = patches.sides().T, _distances_from_edge(patches)
    # The measures are a cell or so too large, since a patch includes its edge.
    is_border = (nearest <= _EDGE_MM * mm + 1) & (furthest < 2 * _MARGIN_MM * mm)
    is_hole = (nearest < _MARGIN_MM * mm) & (length - width <= 1 + mm)
    is_hole &= width < _LARGEST_HOLE_MM * mm + 3
    is_fold = (length > SHORTEST_FOLD_MM * mm) & (width < _WIDEST_FOLD_MM * mm)
    return patches.only(is_border | is_hole).mask(), not (is_border | is_hole | is_fold).all()


def edges(shapes: Components, mm: float) -> Mask:
    """For each shape, as below, whether it is one."""
    nearest, furthest = _distances_from_edge(shapes) / mm
    runs_along = (furthest < _LARGEST_HOLE_MM) & (shapes.sides()[:, 1] > _LARGEST_HOLE_MM * mm)
    return np.asarray((nearest < _EDGE_MM) & runs_along | (furthest < DUST_MM))


def folds(shapes: Components, is_dark: Mask, mm: float) -> Mask:
    """A fold is straight, and crosses the sheet. A dark one must do so in one piece."""
    width, length = shapes.sides().T / mm
    crosses = length * mm > 0.8 * min(shapes.shape)
    crosses &= _distances_from_edge(shapes)[0] < _LARGEST_HOLE_MM * mm
    is_straight = (width < 1 + length / _FOLD_SLENDERNESS) & (~is_dark | crosses)
    pieces = grids.grow(shapes.only(is_straight & (length > _LARGEST_HOLE_MM)).cells(CELL_PX), 2)
    down, across = (pieces.mean(axis=axis, keepdims=True) > _FOLD_SHARE for axis in (0, 1))
    is_near = shapes.means(shapes.sample_cells(grids.grow(down | across, 3), CELL_PX)) > 0.5
    return np.asarray(is_straight & is_near)


def holes(shapes: Components, candidates: Mask, mm: float) -> Mask:
    """The shadows in punch holes are alike, far apart and equally far from the edge."""
    boxes, gap = shapes.boxes() / mm, _distances_from_edge(shapes)[0] / mm
    length, is_hole = shapes.sides()[:, 1] / mm, np.zeros_like(candidates)
    has_size = (length > _SMALLEST_HOLE_MM) & (length < _LARGEST_HOLE_MM)
    found = np.flatnonzero(candidates & has_size & (gap < _MARGIN_MM))
    if len(found) <= _MOST_HOLES:
        measures = np.column_stack([boxes[:, 2:] - boxes[:, :2], gap])[found]
        is_alike = np.abs(measures - measures[:, None]).max(axis=2, initial=0) < 1
        apart = np.abs(boxes[found] - boxes[found, None]).max(axis=2, initial=0)
        is_hole[found] = (is_alike & (apart > _MARGIN_MM)).any(axis=1)
    return is_hole


def _distances_from_edge(shapes: Components) -> Floats:
    """(2, shapes): those of each one's nearest pixel, and of its furthest."""
    points, boxes = np.stack(shapes.coordinates(), axis=1), shapes.boxes()
    nearest = np.minimum(boxes[:, :2], shapes.shape - boxes[:, 2:]).min(axis=1)
    return np.stack([nearest, shapes.maxima(np.minimum(points, shapes.shape - points).min(axis=1))])
