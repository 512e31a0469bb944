"""`--drop-blank`: whether a sheet is empty. Doubt keeps it."""

import cv2
import numpy as np

from mrcdoc.check.findings import Findings
from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

# Lengths are in millimetres, and depths are shares of the paper's level.
_STROKE_MM, _DUST_MM, _EDGE_MM, _MARGIN_MM = 3.0, 0.75, 1.5, 25
_HOLE_MM, _FOLD_MM = (3.0, 9.0), 40
_FOLD, _MOST_HOLES = 0.3, 8
_FAINTEST, _CLEAR, _PLAIN, _ABOVE_GRAIN = 0.03, 0.13, 0.35, 5
_SOFTENING_MM, _SHARP_TO_SOFT = 0.2, (0.66, 0.8)  # What is left of a shape after more blur.
_SURE = (1.0, 0.75)  # The chance of writing that the faintest shape needs, and a clear one.
_A_TRACE, _LIKELY, _FEW_WORDS = 0.1, 0.6, 0.02  # Two chances, and a share of the sheet.
_DARKEST_PAPER = 80  # In levels.
_KEEPS = 0.98  # The check's chance. It gives the shadow in a punch hole nearly as much.
_PANEL, _PANEL_MM = 0.1, 6


def is_blank(pixels: Pixels, dpi: float) -> bool:
    """Either test can keep it. The first sees fainter marks, and the second those at its edges."""
    return _shows_no_mark(pixels, dpi) and _loses_nothing(pixels)


def _loses_nothing(pixels: Pixels) -> bool:
    """By the check, when bare paper takes its place."""
    paper = np.full_like(pixels, np.median(pixels[::16, ::16], axis=(0, 1)))
    return bool(Findings.of(pixels, paper, ("writing", "line", "picture")).failure.max() < _KEEPS)


def _shows_no_mark(pixels: Pixels, dpi: float) -> bool:
    # Every empty sheet would pass for a faded one. Pale marks are weighed below.
    content = Content.of(grids.to_grey(pixels), grids.cell_means(pixels, 2), may_be_faded=False)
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
    if (
        paper < _DARKEST_PAPER
        or has_panel
        or inside.mean() < 0.4
        or (shown & grids.shrink(inside, 4)).any()
    ):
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
    grain = at_rank(depth[::CELL_PX], 0.4)
    spread = max(grain - at_rank(depth[::CELL_PX], 0.15), 0.5)
    faintest = grain + max(_FAINTEST * paper, min(_ABOVE_GRAIN * spread, _CLEAR * paper / 2))
    found = (depth > faintest) & (depth > cv2.dilate(depth, _square(mm / 2)) // 2)
    shapes = Components.of(found)
    is_long = np.ptp(shapes.boxes().reshape(-1, 2, 2), axis=1).max(axis=1) > _FOLD_MM * mm
    if is_long.any():
        # Writing that touches a fold would pass for a part of it.
        sure = grids.replicate(pooled(content.writing, 1) > _SURE[1], CELL_PX, depth.shape)
        shapes = Components.of(found & ~(shapes.only(is_long).mask() & grids.grow(sure, 1) & ~sure))
    deepest = (shapes.maxima(shapes.sample(depth)) - np.float32(grain)) / paper
    writing, is_inside = (
        shapes.means(shapes.sample_cells(cells, CELL_PX)) for cells in (content.writing, inside)
    )
    sides = np.diff(shapes.boxes().reshape(-1, 2, 2), axis=1)[:, 0] / mm
    blurred = cv2.GaussianBlur(depth, (0, 0), _SOFTENING_MM * mm)
    before, after = (shapes.means(shapes.sample(one)) - grain for one in (depth, blurred))
    # What shows through is pale and soft. The more so a shape is, the surer the map must be.
    clearness = deepest * np.interp(after / before, _SHARP_TO_SOFT, (1.8, 0.8))
    is_mark = writing > np.interp(clearness, (2 * _FAINTEST, _CLEAR, _PLAIN), (*_SURE, -0.1))
    is_mark |= deepest > _PLAIN
    # A page shows through as a whole. A few pale words alone may be this side's own.
    if (content.writing > _A_TRACE).mean() < _FEW_WORDS:
        is_mark |= writing > _LIKELY
    is_mark |= (deepest > _CLEAR) & (
        shapes.maxima(shapes.sample_cells(content.line, CELL_PX)) > 0.9
    )
    is_mark &= (is_inside > 0.5) & (sides.max(axis=1) > _DUST_MM)
    return bool(
        (is_mark & ~_of_the_sheet(shapes, sides, deepest > _PLAIN, writing, is_mark, mm)).any()
    )


def _of_the_sheet(
    shapes: Components, sides: Floats, is_plain: Mask, writing: Floats, are: Mask, mm: float
) -> Mask:
    """Its edges, its folds, and the shadows in its holes. Only those that `are` may be holes."""
    boxes, (rows, columns) = shapes.boxes(), shapes.coordinates()
    gap, length = _gaps(boxes, shapes.shape) / mm, sides.max(axis=1)
    inward = shapes.maxima(_gaps(np.stack([rows, columns] * 2, axis=1), shapes.shape)) / mm
    is_edge = (gap < _EDGE_MM) & (inward < _HOLE_MM[1]) & (length > _HOLE_MM[1])
    is_edge |= inward < _DUST_MM
    # A fold is pale and straight, and crosses the sheet, though it may show only in pieces.
    is_straight = (sides.min(axis=1) < 1 + length / 20) & (
        ~is_plain | (length * mm > 0.8 * min(shapes.shape)) & (gap < _HOLE_MM[1])
    )
    pieces = grids.grow(shapes.only(is_straight & (length > _HOLE_MM[1])).cells(CELL_PX), 2)
    along = pieces.mean(axis=0, keepdims=True) > _FOLD, pieces.mean(axis=1, keepdims=True) > _FOLD
    crossing = grids.grow(along[0] | along[1], 3)
    is_fold = (
        is_straight
        & (writing < _SURE[1])
        & (shapes.means(shapes.sample_cells(crossing, CELL_PX)) > 0.5)
    )
    # Holes are alike, far apart and equally far from the edge.
    is_hole = np.zeros_like(are)
    found = np.flatnonzero(
        are & (gap < _MARGIN_MM) & (length > _HOLE_MM[0]) & (length < _HOLE_MM[1])
    )
    if len(found) <= _MOST_HOLES:
        looks = np.column_stack([sides, gap])[found]
        is_alike = np.abs(looks - looks[:, None]).max(axis=2, initial=0) < 1
        apart = np.abs(boxes[found] - boxes[found, None]).max(axis=2, initial=0) / mm
        is_hole[found] = (is_alike & (apart > _MARGIN_MM)).any(axis=1) & ~is_plain[found]
    return np.asarray(is_edge | is_fold | is_hole)


def _gaps(boxes: Floats, shape: tuple[int, ...]) -> Floats:
    """From each box to the nearest edge."""
    return np.asarray(np.minimum(boxes[:, :2], shape - boxes[:, 2:]).min(axis=1))


def _square(side: float) -> Grey:
    return np.ones((round(side) | 1,) * 2, np.uint8)
