"""`--drop-blank`: whether a sheet is empty. Any doubt keeps it.

1. Keep a sheet that is dark, or has a picture, a panel or writing on its border.
2. Find the shapes that are darker than their ground, and take as marks those that are deep, or
   that the content map calls writing.
3. Keep the sheet if any of them is not an edge, a fold or a punch hole.
4. Keep it if the check finds something lost when bare paper takes its place.
"""

import cv2
import numpy as np

from mrcdoc.check.findings import Findings
from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.levels import at_rank
from mrcdoc.retouch import sheet
from mrcdoc.support.arrays import Grey, Mask, Pixels

_WIDEST_STROKE_MM = 3
_SHEET_MM = (420, 105)  # The longer sides of A3 and A7. A tag that implies more or less is wrong.
_DARKEST_PAPER_LEVELS = 80
# Depths, as shares of the paper's level: of the palest shape, a clear one and a dark one.
_FAINT_SHARE, _CLEAR_SHARE, _DARK_SHARE = 0.03, 0.13, 0.35
_GRAIN_RANKS, _GRAIN_SPREADS = (0.15, 0.4), 5  # A shape lies so many spreads above the grain.
_SURE_WRITING_CHANCE, _LIKELY_CHANCE = 0.75, 0.6
# Show-through covers a page. With traces of writing on less than this share, it is not that.
_TRACE_CHANCE, _FEW_WORDS_SHARE = 0.1, 0.02
_LOST_CHANCE = 0.98  # The check's. It gives the shadow in a punch hole nearly as much.


def is_blank(pixels: Pixels, dpi: float) -> bool:
    """Either test can keep it. The first sees fainter marks, and the second those at its edges."""
    return _shows_no_mark(pixels, dpi) and _loses_nothing(pixels)


def _loses_nothing(pixels: Pixels) -> bool:
    paper = np.full_like(pixels, np.median(pixels[::16, ::16], axis=(0, 1)))
    found = Findings.of(pixels, paper, ("writing", "line", "picture"))
    return bool(found.failure.max() < _LOST_CHANCE)


def _shows_no_mark(pixels: Pixels, dpi: float) -> bool:
    # Every empty sheet would pass for a faded one. Pale marks are weighed below.
    content = Content.of(grids.to_grey(pixels), grids.cell_means(pixels, 2), may_be_faded=False)
    # The darkest channel, so that yellow ink counts.
    grey = pixels if pixels.ndim == 2 else np.minimum.reduce(cv2.split(pixels))
    mm = float(np.clip(dpi / 25.4, *(max(grey.shape) / side for side in _SHEET_MM)))
    grey = cv2.GaussianBlur(grey, (0, 0), 0.7)
    ground = cv2.morphologyEx(
        grey, cv2.MORPH_CLOSE, grids.square(round(_WIDEST_STROKE_MM * mm) | 1)
    )
    paper = at_rank(ground[::CELL_PX, ::CELL_PX], 0.7)
    if paper < _DARKEST_PAPER_LEVELS:
        return False
    outside, has_panel = sheet.broad_patches(
        grids.cell_minima(ground, CELL_PX) / paper, mm / CELL_PX
    )
    inside = ~grids.grow(outside, 2)
    is_pictured = pooled(np.maximum(content.picture, content.light), 2) > 0.7
    is_written = pooled(content.writing, 1.5) > _LIKELY_CHANCE
    if (
        has_panel
        or (is_pictured & grids.shrink(inside, 4) | is_written & grids.grow(outside, 1)).any()
    ):
        return False
    return not _has_mark(cv2.subtract(ground, grey), paper, inside, content, mm)


def _has_mark(depth: Grey, paper: float, inside: Mask, content: Content, mm: float) -> bool:
    low, grain = (at_rank(depth[::CELL_PX], rank) for rank in _GRAIN_RANKS)
    noise = min(_GRAIN_SPREADS * max(grain - low, 0.5), _CLEAR_SHARE * paper / 2)
    shapes = _shapes(depth, grain + max(_FAINT_SHARE * paper, noise), content, mm)
    deepest = (shapes.maxima(shapes.sample(depth)) - np.float32(grain)) / paper
    writing, is_inside = (
        shapes.means(shapes.sample_cells(cells, CELL_PX)) for cells in (content.writing, inside)
    )
    # Show-through is pale, so the paler a shape is, the surer the map must be.
    depths = 2 * _FAINT_SHARE, _CLEAR_SHARE, _DARK_SHARE
    is_mark = writing >= np.interp(deepest, depths, (1, _SURE_WRITING_CHANCE, 0))
    if (content.writing > _TRACE_CHANCE).mean() < _FEW_WORDS_SHARE:
        is_mark |= writing > _LIKELY_CHANCE
    is_mark &= (is_inside > 0.5) & (shapes.sides()[:, 1] > sheet.DUST_MM * mm)

    is_dark = deepest > _DARK_SHARE
    is_fold = sheet.folds(shapes, is_dark, mm) & (writing < _SURE_WRITING_CHANCE)
    is_hole = sheet.holes(shapes, is_mark, mm) & ~is_dark
    return bool((is_mark & ~(sheet.edges(shapes, mm) | is_fold | is_hole)).any())


def _shapes(depth: Grey, faintest: float, content: Content, mm: float) -> Components:
    """Thresholded at half of the local peak."""
    found = (depth > faintest) & (depth > cv2.dilate(depth, grids.square(round(mm / 2) | 1)) // 2)
    shapes = Components.of(found)
    if not (is_long := shapes.sides()[:, 1] > sheet.SHORTEST_FOLD_MM * mm).any():
        return shapes
    # Writing that touches a fold would pass for a part of it, so it is cut free.
    written = grids.replicate(
        pooled(content.writing, 1) > _SURE_WRITING_CHANCE, CELL_PX, depth.shape
    )
    return Components.of(found & ~(shapes.only(is_long).mask() & grids.grow(written, 1) & ~written))
