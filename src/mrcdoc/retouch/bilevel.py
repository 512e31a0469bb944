"""`--colour bw`: solid writing on a solid ground, and a line screen for pictures and bare tints.

Lines code in a fraction of the bytes that dots take, since JB2 stores each dot as a shape.
"""

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import CELL_PX, pooled, smoothed_luma
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components, touching
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.mrc.layers import paper
from mrcdoc.support.arrays import Floats, Grey, Mask

_SCREEN = np.array([7, 3, 1, 5, 8, 4, 2, 6]) * 28 + 3  # Thresholds: two lines of four rows.
_SCREEN_PAGE_PX = 2400  # The lines get a row more for each such length of the page.
_PANEL_CELLS = 9  # Writing within this of both sides makes a panel solid.
_PALE, _DARK = 195, 70
_CLEAR_LEVELS, _EDGE_LEVELS, _TRUER = 50, 16, 0.85
_LARGEST_BLOT_CELLS = 120


def line_screen(shape: tuple[int, ...]) -> Grey:
    """For a page, the level below which each pixel is black."""
    pitch = max(round(max(shape) / _SCREEN_PAGE_PX), 1)
    rows = np.resize(_SCREEN.repeat(pitch), shape[0]).astype(np.uint8)
    return np.broadcast_to(rows[:, None], shape)


def drawn(grey: Grey, ink: Mask, scale: int, depth: Depth, content: Content) -> Mask:
    """`grey` has white paper. `ink` is its marks, dark or light, at `scale` times its size."""
    cover = grids.share_of(ink, scale)
    ground = cv2.GaussianBlur(paper.without_ink(grey, paper.hidden_by(cover), 2), (0, 0), 1.2)
    inked = grids.cells_with_any(ink, scale * CELL_PX) & content.holds("marks")
    written = grids.grow(inked & content.holds("writing"), 1)
    is_picture = grids.grow(pooled(content.picture, 2) > 0.4, 1) & ~content.holds("surround")
    panels = grids.shrink(grids.grow(written, _PANEL_CELLS), _PANEL_CELLS - 3) | written
    is_tint = grids.grow(content.holds("tint"), 1)
    panels |= touching(is_tint, written & grids.shrink(is_tint, 3))
    is_screened = np.where(
        is_picture, ~written, ~panels & ~grids.grow(content.holds("surround"), 2)
    )

    # A ground goes to the side that its writing is not on.
    lightness = grids.fill_smoothly(depth.is_light.astype(np.float32), inked.astype(np.float32))
    levels = np.where(panels, np.where(lightness > 0.5, _PALE, _DARK), 128).astype(np.uint8)
    tones = grids.interpolate(ground, 2 * scale, ink.shape)
    black = tones < grids.replicate(levels, scale * CELL_PX, ink.shape)
    screen = line_screen(ink.shape)
    np.copyto(black, tones < screen, where=grids.replicate(is_screened, scale * CELL_PX, ink.shape))
    blots = _blots(ground, ~is_picture & ~grids.grow(depth.is_light, 2), content)
    black |= grids.replicate(blots, 2 * scale, ink.shape) & (tones < _PALE)

    shapes = Components.of(ink)
    is_light = shapes.means(shapes.sample_cells(depth.is_light, scale * CELL_PX)) > 0.5
    dark, light = shapes.only(~is_light).mask(), shapes.only(is_light).mask()
    # Whatever the ground has become, a letter stands clear of it.
    rim = grids.replicate(written, scale * CELL_PX, ink.shape)
    black &= ~(grids.grow(dark, 2 * scale) & rim & ~grids.replicate(blots, 2 * scale, ink.shape))
    black = (black | dark | grids.grow(light, 2 * scale)) & ~light
    on_ground = grids.cell_minima(ground, CELL_PX // 2) < _PALE
    for top, left, cells in Components.of(
        grids.grow(on_ground & content.holds("writing"), 3)
    ).crops():
        box = np.s_[
            top * CELL_PX : (top + len(cells)) * CELL_PX,
            left * CELL_PX : (left + cells.shape[1]) * CELL_PX,
        ]
        part = black[tuple(slice(scale * side.start, scale * side.stop) for side in box)]
        _redraw(part, grey[box], cells, scale)
    return black


def _redraw(black: Mask, grey: Grey, cells: Mask, scale: int) -> None:
    """On a tint the map can mistake dark for light. Take a plain threshold where it is truer."""
    square, grey = np.ones((3, 3), np.uint8), smoothed_luma(grey)
    lightest = cv2.dilate(grids.cell_maxima(grey, CELL_PX), square)
    darkest = cv2.erode(grids.cell_minima(grey, CELL_PX), square)
    edged = (lightest - darkest > _CLEAR_LEVELS).astype(np.float32)
    middle = cv2.convertScaleAbs(
        grids.fill_smoothly(lightest / np.float32(2) + darkest // 2, edged)
    )
    plain = grids.interpolate(grey, scale, black.shape) < grids.interpolate(
        middle, scale * CELL_PX, black.shape
    )

    def edges(image: Grey) -> Floats:
        """Clipped, so that a panel's edge does not outweigh the letters on it."""
        detail = cv2.subtract(image, cv2.GaussianBlur(image, (0, 0), 2), dtype=cv2.CV_32F)
        return np.asarray(detail.clip(-_EDGE_LEVELS, _EDGE_LEVELS))

    seen = edges(grey)
    ours, other = (
        pooled(grids.cell_means(np.square(edges(~grids.share_of(one, scale)) - seen), CELL_PX), 3)
        for one in (black, plain)
    )
    taken = cells & touching(other < ours, other < _TRUER * ours)
    np.copyto(black, plain, where=grids.replicate(taken, scale * CELL_PX, black.shape))


def _blots(ground: Grey, allowed: Mask, content: Content) -> Mask:
    """Marks too thick to be strokes, such as a bubble filled in pencil. On the ground's grid."""
    side = CELL_PX // 2
    patches = Components.of(ground < _PALE)
    is_small = patches.areas() < _LARGEST_BLOT_CELLS * side**2
    is_mark = patches.means(patches.sample_cells(allowed * (1 - content.tint), side)) > 0.6
    is_thick = patches.sums(patches.sample(grids.shrink(ground < _PALE - 20, 2))) > 0
    return grids.grow(patches.only(is_small & is_mark & is_thick).mask(), 1)
