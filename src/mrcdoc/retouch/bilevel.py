"""`--colour bw`: solid writing on a solid ground, and a line screen for pictures and bare tints.

1. Make the ground black or white: solid under writing, and screened elsewhere.
2. Draw the ink on it. Light ink gets a black rim.
3. Where writing lies on a tint, take a plain threshold if that matches the scan better.

Lines code in a fraction of the bytes that dots take, since JB2 stores each dot as a shape.
"""

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import pooled, smoothed_luma
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components, touching
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.places import places_of
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.mrc.layers import paper
from mrcdoc.support.arrays import Floats, Grey, Mask

_SCREEN = np.array([7, 3, 1, 5, 8, 4, 2, 6]) * 28 + 3  # Thresholds: two lines of four rows.
_SCREEN_ROWS_PER_INCH = 240  # A finer mask repeats them, since finer lines only cost bytes.
_PICTURE_CHANCE = 0.4
_PANEL_CELLS = 9  # A ground with writing within this of both sides is made solid.
_PALE_LEVELS, _DARK_LEVELS = 195, 70  # A ground between these can go to either colour.
_LEAST_CONTRAST_LEVELS = 50  # Of a cell from which a plain threshold is taken.
_EDGE_LEVELS = 16  # Edges are clipped to this, so that a panel's does not outweigh its letters'.
_BETTER_SHARE = 0.85  # Of the drawing's error, which the threshold must get below to replace it.
_LARGEST_BLOT_CELLS = 120


def line_screen(shape: tuple[int, ...], dpi: float) -> Grey:
    """For a mask, the level below which each pixel is black."""
    pitch = max(round(dpi / _SCREEN_ROWS_PER_INCH), 1)
    rows = np.resize(_SCREEN.repeat(pitch), shape[0]).astype(np.uint8)
    return np.broadcast_to(rows[:, None], shape)


def drawn(grey: Grey, ink: Mask, scale: int, screen: Grey, depth: Depth, content: Content) -> Mask:
    """`grey` has white paper. `ink` is its marks, dark or light, at `scale` times its size."""
    side, hidden = scale * CELL_PX, paper.hidden_by(grids.share_of(ink, scale))
    ground = cv2.GaussianBlur(paper.without_ink(grey, hidden, 2), (0, 0), 1.2)
    inked = grids.cells_with_any(ink, side) & content.holds("marks")
    written = grids.grow(inked & content.holds("writing"), 1)
    is_picture = grids.grow(pooled(content.picture, 2) > _PICTURE_CHANCE, 1)
    is_picture &= ~content.holds("surround")
    panels = _panels(written, content)
    is_solid = np.where(is_picture, written, panels | grids.grow(content.holds("surround"), 2))

    # A panel turns black under light writing, and white under dark.
    lightness = grids.fill_smoothly(depth.is_light.astype(np.float32), inked.astype(np.float32))
    levels = np.where(panels, np.where(lightness > 0.5, _PALE_LEVELS, _DARK_LEVELS), 128)
    levels = grids.replicate(levels.astype(np.uint8), side, ink.shape)
    np.copyto(levels, screen, where=grids.replicate(~is_solid, side, ink.shape))
    tones = grids.interpolate(ground, 2 * scale, ink.shape)
    blots = _blots(ground, ~is_picture & ~grids.grow(depth.is_light, 2), content)
    blots = grids.replicate(blots, 2 * scale, ink.shape)
    black = (tones < levels) | blots & (tones < _PALE_LEVELS)

    shapes = Components.of(ink)
    is_light = shapes.means(shapes.sample_cells(depth.is_light, side)) > 0.5
    dark, light = shapes.only(~is_light).mask(), shapes.only(is_light).mask()
    black = (black | dark | grids.grow(light, 2 * scale)) & ~light

    on_tint = (grids.cell_minima(ground, CELL_PX // 2) < _PALE_LEVELS) & content.holds("writing")
    for place in places_of(grids.grow(on_tint, 3), CELL_PX, 0):
        _redraw(place.of(black, scale), place.of(grey), place.cells, scale)
    return black


def _panels(written: Mask, content: Content) -> Mask:
    """The cells among writing, and those of any tint that is written on."""
    among = grids.shrink(grids.grow(written, _PANEL_CELLS), _PANEL_CELLS - 3) | written
    is_tint = grids.grow(content.holds("tint"), 1)
    return among | touching(is_tint, written & grids.shrink(is_tint, 3))


def _redraw(black: Mask, grey: Grey, cells: Mask, scale: int) -> None:
    """On a tint the map can mistake dark writing for light. A threshold cannot."""
    grey = smoothed_luma(grey)
    lightest = cv2.dilate(grids.cell_maxima(grey, CELL_PX), grids.NEIGHBOURS)
    darkest = cv2.erode(grids.cell_minima(grey, CELL_PX), grids.NEIGHBOURS)
    has_edge = (lightest - darkest > _LEAST_CONTRAST_LEVELS).astype(np.float32)
    middle = grids.fill_smoothly(lightest / np.float32(2) + darkest // 2, has_edge)
    middle = grids.interpolate(cv2.convertScaleAbs(middle), scale * CELL_PX, black.shape)
    plain = grids.interpolate(grey, scale, black.shape) < middle

    def edges(image: Grey) -> Floats:
        detail = cv2.subtract(image, cv2.GaussianBlur(image, (0, 0), 2), dtype=cv2.CV_32F)
        return np.asarray(detail.clip(-_EDGE_LEVELS, _EDGE_LEVELS))

    seen = edges(grey)
    ours, other = (
        pooled(grids.cell_means(np.square(edges(~grids.share_of(one, scale)) - seen), CELL_PX), 3)
        for one in (black, plain)
    )
    taken = cells & touching(other < ours, other < _BETTER_SHARE * ours)
    np.copyto(black, plain, where=grids.replicate(taken, scale * CELL_PX, black.shape))


def _blots(ground: Grey, allowed: Mask, content: Content) -> Mask:
    """Marks too thick to be strokes, such as a bubble filled in pencil. On the ground's grid."""
    side = CELL_PX // 2
    patches = Components.of(ground < _PALE_LEVELS)
    is_small = patches.areas() < _LARGEST_BLOT_CELLS * side**2
    is_mark = patches.means(patches.sample_cells(allowed * (1 - content.tint), side)) > 0.6
    is_thick = patches.sums(patches.sample(grids.shrink(ground < _PALE_LEVELS - 20, 2))) > 0
    return grids.grow(patches.only(is_small & is_mark & is_thick).mask(), 1)
