"""Draw the mask again from the scan, in places where it has failed."""

from dataclasses import replace

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components, touching
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.places import places_of
from mrcdoc.mrc.mask import Layout
from mrcdoc.support.arrays import Grey, Mask

# Shares of the way from the ground to the ink, in which a pixel of the mask would be drawn.
_STAYS, _JOINS = 0.3, 0.5
_CORE = 0.55  # A shape needs a pixel this dark. A paler speck would become a full stop.
_LEAST_CONTRAST_LEVELS = 30
_SPECK_STROKES = 2  # The length of the largest speck, in widths of a stroke.
_HOLE_PX = 3  # A radius.
_BROAD = np.ones((11, 11), np.uint8)
# The scanner's blur pales hairlines and fills gaps. This unsharp mask brings both back.
_SHARPENING, _SHARPENING_PX, _GRAIN_PX = 2.0, 1.5, 0.6


def redrawn(
    layout: Layout, cells: Mask, scan: Grey, inks: Grey, ground: Grey, stroke_px: float
) -> Layout:
    """`inks` and `ground` are the colour layers as they are drawn, at the scan's size."""
    mask, scale = layout.mask.copy(), layout.scale
    for place in places_of(cells, CELL_PX, 2):
        part = place.of(mask, scale)
        paper = place.of(ground).astype(np.float32)
        contrast = place.of(inks) - paper
        share = (place.of(scan) - paper) * contrast / (contrast**2 + 1)
        share *= np.abs(contrast) > _LEAST_CONTRAST_LEVELS
        # A broad pale mark, such as a stamp, is the ground of the letters that cross it.
        under = cv2.morphologyEx(share, cv2.MORPH_OPEN, _BROAD).clip(0)
        under *= under < _CORE
        share = (share - under) / (1 - under)
        fine, wide = (cv2.GaussianBlur(share, (0, 0), px) for px in (_GRAIN_PX, _SHARPENING_PX))
        sharp, share = (
            grids.interpolate(plane, scale, part.shape)
            for plane in (share + _SHARPENING * (fine - wide), share)
        )
        is_ink = touching(sharp > np.where(part, _STAYS, _JOINS), share > _CORE)
        # The ground under a stroke can be as dark as it. A hole would show once that is remade.
        is_like_ink = cv2.absdiff(place.of(scan), place.of(inks)) < _LEAST_CONTRAST_LEVELS / 2
        is_within = part | grids.shrink(grids.grow(is_ink, _HOLE_PX * scale), _HOLE_PX * scale)
        is_ink |= is_within & grids.replicate(is_like_ink, scale, part.shape)
        # A pale stroke is better too dark than gone. Only a speck may go.
        is_ink |= part & _strokes_without(part, is_ink, scale, _SPECK_STROKES * stroke_px)
        np.copyto(part, is_ink, where=place.own(part.shape, scale))
    return replace(layout, mask=mask)


def _strokes_without(old: Mask, new: Mask, scale: int, longest_speck_px: float) -> Mask:
    """Around the pieces of `old` that `new` has nothing near, and that are longer than a speck."""
    if not (gone := old > grids.grow(new, scale)).any():
        return gone
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(gone.view(np.uint8))
    sides = boxes[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1)
    return grids.grow(gone & (sides > scale * longest_speck_px)[labels], scale)


def cleared(layout: Layout, cells: Mask) -> tuple[Layout, Mask]:
    """Without the shapes that lie mostly in those cells, or any ink there; and all cells freed."""
    shapes, side = Components.of(layout.mask), layout.scale * CELL_PX
    inside = shapes.sample_cells(cells, side)
    going = shapes.where(inside | (shapes.means(inside) > 1 / 3)[shapes.labels])
    return replace(layout, mask=layout.mask & ~going.mask()), cells | going.cells(side)
