"""Put back marks that cleaning has removed, in colour or in black and white."""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components, touching
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.places import places_of
from mrcdoc.retouch.standing_out import WINDOW_PX, Marks
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

_MARGIN_CELLS = WINDOW_PX // CELL_PX
_WHITE_LEVELS = 215  # On a lighter ground, light writing must turn dark.
_REMOVED_SHARE = 0.6  # With less of its darkness than this, a mark has been removed.
_STAMP_PX, _BOX_PX = 17, 11  # The least widths of a stamp's strokes, and of a filled box.
_LARGEST_BOX_PX, _BOX_FILL_SHARE, _BOX_ASPECT = 100, 0.65, 1.6
_BOX_RIM_SHARE = 0.65  # Of its depth, along its rim. A shadow's edge is softer.
_SCREEN_LEVELS = 190  # A stamp is screened at this tone, so that the text under it shows.
_SOLID_DARKNESS = 0.7  # A darker stamp hides the text under it, and is drawn solid.
_BROADEST_STROKE = grids.square(25)  # Anything broader is the ground of the strokes on it.
_STROKE_REACH = grids.square(9)


def restored(asked: Pixels, scan: Pixels, cells: Mask) -> Pixels:
    """In those cells, the scan's marks on the ground that was asked for."""
    page = asked.copy()
    for place in places_of(cells, CELL_PX, _MARGIN_CELLS):
        part, original = place.of(page), place.of(scan)
        marks, left, own = Marks.of(original), Marks.of(part), place.own(part.shape)
        darkness, ground = marks.darkness(), np.atleast_3d(left.ground).astype(np.float32)
        # Writing that differed only in hue may have turned light in grey.
        is_light = marks.is_light | left.is_light & marks.is_mostly_hue
        stays_light = is_light & (grids.to_grey(left.ground) < _WHITE_LEVELS)
        shown = ground + darkness[..., None] * (np.float32(255) * stays_light[..., None] - ground)
        if part.ndim == 3:
            shown += _hue(original) - (1 - darkness[..., None]) * _hue(marks.ground)
        stamps = grids.grow(touching(marks.under(_STAMP_PX) > 0, own), 3)
        is_gone = (marks.depth > marks.faintest) & (left.darkness() < _REMOVED_SHARE * darkness)
        is_gone = grids.grow(is_gone, 1) & own | stamps
        part[is_gone] = shown.clip(0, 255).reshape(part.shape)[is_gone]
    return page


def restored_in_bilevel(
    black: Mask, scale: int, screen: Grey, scan: Pixels, cells: Mask
) -> tuple[Mask, Mask]:
    """In those cells, the scan's marks by a local threshold. `black` has `scale` times its size.

    Returns also the cells of the stamps and filled boxes that it has drawn.
    """
    page, broad = black.copy(), np.zeros_like(cells)
    for place in places_of(cells, CELL_PX, _MARGIN_CELLS):
        part, marks = place.of(page, scale), Marks.of(place.of(scan))
        own, under = place.own(marks.depth.shape), marks.under(_STAMP_PX)
        boxes = touching(_boxes(marks), own)
        large = _large(under > 0)
        # A screen over highlighted words would only make them harder to read.
        stamps = touching(_large((under > 0) & ~marks.is_mostly_hue), own)
        place.of_cells(broad)[:] |= grids.cells_with_any(stamps | boxes, CELL_PX)
        solid = boxes | (under > 0) & (marks.darkness() > _SOLID_DARKNESS)
        shade = cv2.morphologyEx(marks.depth, cv2.MORPH_OPEN, _BROADEST_STROKE)
        shade = np.maximum(under * large, shade)
        strokes = _strokes(marks.depth - shade, marks.faintest + shade / 3) & ~solid
        # Light writing stays light only on a ground that has become black.
        solid |= marks.is_light & (Marks.of(~grids.share_of(part, scale)).ground < 128)
        strokes, solid, stamps, own = (
            grids.interpolate(np.negative(one.view(np.uint8)), scale, part.shape) > 127
            for one in (strokes, solid, stamps, own | stamps | boxes)
        )
        lines = stamps & (place.of(screen, scale) > _SCREEN_LEVELS) & ~grids.grow(strokes, scale)
        np.copyto(part, (solid ^ strokes) | lines, where=own)
    return page, broad


def _hue(pixels: Pixels) -> Floats:
    return np.asarray(pixels - grids.to_grey(pixels)[..., None].astype(np.float32))


def _strokes(depth: Floats, faintest: Floats) -> Mask:
    """The pixels with half the depth of the deepest nearby, once the scanner's blur is offset."""
    sharp = cv2.addWeighted(depth, 1.6, cv2.GaussianBlur(depth, (0, 0), 3), -0.6, 0)
    peaks = cv2.dilate(sharp, _STROKE_REACH)
    return touching((sharp > 0.45 * peaks) & (depth > faintest), depth > 1.5 * faintest)


def _large(broad: Mask) -> Mask:
    """The shapes as large as a stamp's letters. Those of bold handwriting are smaller."""
    shapes = Components.of(broad)
    return shapes.only(shapes.sides()[:, 1] >= _LARGEST_BOX_PX).mask()


def _boxes(marks: Marks) -> Mask:
    under = marks.under(_BOX_PX)
    shapes = Components.of(under > 0)
    sides, rims = shapes.sides(), shapes.where(~shapes.sample(grids.shrink(under > 0, 4)))
    is_box = sides[:, 1] < np.minimum(_LARGEST_BOX_PX, _BOX_ASPECT * sides[:, 0])
    is_box &= shapes.areas() > _BOX_FILL_SHARE * sides.prod(axis=1)
    is_box &= rims.means(rims.sample(marks.depth)) > _BOX_RIM_SHARE * shapes.maxima(
        shapes.sample(under)
    )
    return shapes.only(is_box).mask()
