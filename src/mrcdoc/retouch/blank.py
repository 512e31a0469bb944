"""`--drop-blank`: whether a sheet is empty. Doubt keeps it."""

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

# Lengths are in millimetres, and depths are shares of the paper's level.
_STROKE_MM, _DUST_MM, _EDGE_MM, _MARGIN_MM = 3.0, 0.75, 1.5, 25
_HOLE_MM, _FOLD_MM = (3.0, 9.0), 40
_FAINTEST, _ABOVE_GRAIN, _PLAIN = 0.03, 6, 0.3
_SOFT = 0.8  # Blurred once more, what shows through keeps this much of its depth.
_SOFTENING_MM = 0.17
_PANEL, _PANEL_MM = 0.1, 6


def is_blank(pixels: Pixels, dpi: float) -> bool:
    content = Content.of(grids.to_grey(pixels), grids.cell_means(pixels, 2))
    # The darkest channel, so that yellow ink counts.
    grey = pixels if pixels.ndim == 2 else np.minimum.reduce(cv2.split(pixels))
    # A sheet is taken for no larger than A3 and no smaller than A7, whatever its tag says.
    mm = float(np.clip(dpi / 25.4, max(grey.shape) / 420, max(grey.shape) / 105))
    grey = cv2.GaussianBlur(grey, (0, 0), 0.7)
    ground = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, _square(_STROKE_MM * mm))
    paper = max(at_rank(ground[::CELL_PX, ::CELL_PX], 0.7), 1)
    outside, has_panel = _dark_areas(grids.cell_minima(ground, CELL_PX) / paper, mm / CELL_PX)
    inside = ~grids.grow(outside, 2)
    shown = pooled(np.maximum(content.picture, content.light), 2) > 0.7
    if has_panel or inside.mean() < 0.4 or (shown & grids.shrink(inside, 4)).any():
        return False
    if grids.grow(outside, 1)[pooled(content.writing, 1.5) > 0.6].any():
        return False
    return not _has_mark(cv2.subtract(ground, grey), paper, inside, content, mm)


def _dark_areas(levels: Floats, mm: float) -> tuple[Mask, bool]:
    """The cells of borders and punch holes, and whether any other broad patch has a clear edge."""
    edges = cv2.morphologyEx(levels, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > _PANEL
    areas = Components.of(edges | (levels < 0.6))
    boxes = areas.boxes()
    sides, gap = boxes[:, 2:] - boxes[:, :2], _gaps(boxes, levels.shape)
    rows, columns = areas.coordinates()
    inward = areas.maxima(_gaps(np.stack([rows, columns] * 2, axis=1), levels.shape))
    is_border = (gap <= _EDGE_MM * mm + 1) & (inward < 2 * _MARGIN_MM * mm)
    is_hole = (gap < _MARGIN_MM * mm) & (np.ptp(sides, axis=1) <= 1 + mm)
    is_hole &= sides.min(axis=1) < _HOLE_MM[1] * mm + 3
    is_fold = (sides.max(axis=1) > _FOLD_MM * mm) & (sides.min(axis=1) < _PANEL_MM * mm)
    outside = is_border | is_hole
    return areas.only(outside).mask(), bool((~outside & ~is_fold).any())


def _has_mark(depth: Grey, paper: float, inside: Mask, content: Content, mm: float) -> bool:
    grain = at_rank(depth[::CELL_PX], 0.5)
    spread = max(at_rank(depth[::CELL_PX], 0.75) - grain, 0.5)
    faintest = grain + max(_FAINTEST * paper, _ABOVE_GRAIN * spread)
    peaks = cv2.dilate(depth, _square(mm / 2))
    shapes = Components.of((depth > faintest) & (depth > peaks // 2))
    boxes = shapes.boxes()
    sides = (boxes[:, 2:] - boxes[:, :2]) / mm
    deepest = shapes.maxima(shapes.sample(depth)) - np.float32(grain)
    softened = cv2.GaussianBlur(depth, (0, 0), _SOFTENING_MM * mm)
    is_sharp = shapes.maxima(shapes.sample(softened)) - grain < _SOFT * deepest
    writing, is_inside = (
        shapes.means(shapes.sample_cells(cells, CELL_PX)) for cells in (content.writing, inside)
    )
    is_plain = deepest > _PLAIN * paper
    gap = _gaps(boxes, depth.shape) / mm
    # A fold or an edge is thin and straight, and runs along the sheet.
    is_straight = sides.min(axis=1) < 1 + 0.03 * sides.max(axis=1)
    folds = shapes.only(is_straight & (sides.max(axis=1) > _FOLD_MM / 4) & (~is_plain | (gap < 1)))
    along = [
        grids.grow(folds.cells(CELL_PX).sum(axis, keepdims=True) > _FOLD_MM * mm / CELL_PX, 3)
        for axis in (0, 1)
    ]
    is_fold = is_straight & (shapes.means(shapes.sample_cells(along[0] | along[1], CELL_PX)) > 0.5)
    # A hole over a pale lid shows as a ring or a crescent.
    is_hole = (gap < _MARGIN_MM) & (writing < 0.5) & ~is_plain & (sides.max(axis=1) < _HOLE_MM[1])
    is_hole &= sides.max(axis=1) > _HOLE_MM[0]
    is_mark = is_plain | (is_sharp & (writing > 0.2)) | (writing > 0.9)
    is_mark |= is_sharp & (sides.max(axis=1) > _HOLE_MM[0]) & (deepest > 2 * faintest)
    is_mark &= (
        ~is_hole & ~(is_fold & ~is_plain) & ~(is_straight & (gap < _EDGE_MM) & (writing < 0.5))
    )
    return bool((is_mark & (is_inside > 0.5) & (sides.max(axis=1) > _DUST_MM)).any())


def _gaps(boxes: Floats, shape: tuple[int, ...]) -> Floats:
    """From each box to the nearest edge."""
    return np.asarray(np.minimum(boxes[:, :2], shape - boxes[:, 2:]).min(axis=1))


def _square(side: float) -> Grey:
    return np.ones((round(side) | 1,) * 2, np.uint8)
