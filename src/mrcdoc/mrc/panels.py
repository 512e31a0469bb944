"""Light lettering on a dark or coloured panel: the letters are the ink, the panel is not."""

import cv2
import numpy as np

from mrcdoc.arrays import Array, Grey, Mask
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank, histogram, quantile
from mrcdoc.mrc.sheet import Sheet

_CELL_PX = 4
_SMALLEST_CELLS = 300
_LEAST_CONTRAST = 50
_FEWEST_LETTERS = 3


def letter_panels(sheet: Sheet, mask: Mask) -> Mask:
    """Redraw `mask` inside each panel, in place. Returns the cells of 4 pixels redrawn."""
    lightest = grids.cell_maxima(sheet.half_grey, _CELL_PX // 2)
    dark = lightest < 0.72 * quantile(histogram(lightest), 0.998)
    redrawn = np.zeros(dark.shape, np.bool_)
    outlines, family = cv2.findContours(
        dark.view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE
    )
    if not outlines:
        return redrawn
    parents = family[0, :, 3]
    for index in sorted(set(parents.tolist()) - {-1}):
        area = cv2.contourArea(outlines[index])
        if area < _SMALLEST_CELLS or area < 0.85 * cv2.contourArea(cv2.convexHull(outlines[index])):
            continue
        left, top, width, height = cv2.boundingRect(outlines[index])
        zone = np.zeros((height, width), np.uint8)
        cv2.fillPoly(zone, [outlines[index]], 1, offset=(-left, -top))
        cells = np.s_[top : top + height, left : left + width]
        holes = [outlines[hole] for hole in np.flatnonzero(parents == index).tolist()]
        for hole in holes:
            if _is_sheet(hole, dark):
                cv2.fillPoly(zone, [hole], 0, offset=(-left, -top))
        window = tuple(slice(part.start * _CELL_PX, part.stop * _CELL_PX) for part in cells)
        if _redraw(
            sheet.grey[window], mask[window], zone.view(np.bool_), dark[cells], lightest[cells]
        ):
            redrawn[cells] |= zone.view(np.bool_)
    return redrawn


def _is_sheet(hole: Array, dark: Mask) -> bool:
    """A page or a label inside a dark surround, rather than a word."""
    left, top, width, height = cv2.boundingRect(hole)
    if min(width, height) < 24:
        return False
    return bool(dark[top : top + height, left : left + width].mean() < 0.25)


def _redraw(grey: Grey, mask: Mask, zone: Mask, dark: Mask, lightest: Grey) -> bool:
    ground, lit = zone & dark, zone & ~dark
    if lit.sum() < _FEWEST_LETTERS or ground.sum() < 0.3 * zone.sum():
        return False
    low, tone, high = (at_rank(lightest[ground][::3], share) for share in (0.1, 0.4, 0.6))
    contrast = at_rank(lightest[lit], 0.85) - tone
    if contrast < _LEAST_CONTRAST or high - low > 0.15 * contrast:
        return False
    inside = grids.replicate(zone, _CELL_PX, grey.shape)
    smooth = cv2.GaussianBlur(grey, (3, 3), 0.6)
    shapes = Components.of(inside & (smooth > tone + 0.4 * contrast))
    rim = grids.replicate(
        zone & ~grids.shrink(np.pad(zone, 1), 1)[1:-1, 1:-1], _CELL_PX, grey.shape
    )
    letters = shapes.means(shapes.sample(rim)) < 0.5
    areas = shapes.areas()[letters]
    # Dust on a scanner's bed is light on dark too, but too small and scattered to be a word.
    if np.count_nonzero(areas >= 12) < _FEWEST_LETTERS or not _side_by_side(shapes, letters):
        return False
    # The panel's true edge lies up to a cell outside the zone.
    reach = grids.grow(np.ascontiguousarray(inside), _CELL_PX)
    mask &= ~reach | (grey < tone - _LEAST_CONTRAST)
    mask |= shapes.only(letters).mask()
    return True


def _side_by_side(shapes: Components, letters: Mask) -> bool:
    boxes = shapes.boxes()[letters & (shapes.areas() >= 12)][:500]
    centres, sizes = (boxes[:, :2] + boxes[:, 2:]) / 2, (boxes[:, 2:] - boxes[:, :2]).max(axis=1)
    apart = np.abs(centres[:, None] - centres).max(axis=2)
    neighbours = (apart < 2 * np.minimum(sizes[:, None], sizes)).sum(axis=1) - 1
    return bool(np.count_nonzero(neighbours) >= max(_FEWEST_LETTERS, len(boxes) / 2))
