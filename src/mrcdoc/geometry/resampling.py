"""Carry out a page's moves, in one pass over the scan."""

import math

import cv2
import numpy as np

from mrcdoc.geometry import planes
from mrcdoc.geometry.moves import Moves
from mrcdoc.imaging import grids
from mrcdoc.mrc.bilevel import as_two_tones
from mrcdoc.support.arrays import Floats, Mask, Pixels

_PIXEL_BLUR_PX = 0.4  # What a pixel gathers, as a Gaussian.
_GROUND_CELL_PX = 16
_HAIRLINE_LEVELS = 48  # The least contrast of a bilevel stroke, or a gap, that is kept.


def moved(scan: Pixels, moves: Moves) -> Pixels:
    if moves.is_still:
        return scan
    if not (tones := as_two_tones(scan)):
        page = _warped(scan, moves)
        return _with_margins(page, moves, None if page.shape[1::-1] == moves.size else _paper(page))
    colours = np.array([tones.paper, tones.ink], np.uint8)
    colours = colours if scan.ndim == 3 else colours[:, 0]
    return np.asarray(colours[moved_mask(tones.mask, moves).view(np.uint8)])


def moved_mask(mask: Mask, moves: Moves) -> Mask:
    """Its outlines are interpolated, so they come out smooth."""
    cover = _warped(np.negative(mask.view(np.uint8)), moves)
    # Halfway between the levels around it, so that a reduced hairline neither fades nor fills.
    most, least = cv2.dilate(cover, grids.NEIGHBOURS), cv2.erode(cover, grids.NEIGHBOURS)
    halfway = cv2.addWeighted(most, 0.5, least, 0.5, -0.5)
    is_ink = cover > np.where(most - least > _HAIRLINE_LEVELS, halfway, np.uint8(127))
    return _with_margins(is_ink.view(np.uint8), moves, np.uint8(0)).view(np.bool_)


def _ground_of(scan: Pixels) -> Pixels:
    """Its colours without its marks, in cells of `_GROUND_CELL_PX`."""
    return cv2.medianBlur(np.ascontiguousarray(scan[::_GROUND_CELL_PX, ::_GROUND_CELL_PX]), 9)


def _warped(scan: Pixels, moves: Moves) -> Pixels:
    """The window. Where it reaches past the scan, the scan's ground goes on."""
    left, top, right, bottom = moves.window
    matrix, size = planes.shift(-left, -top) @ moves.forwards(), (right - left, bottom - top)
    corners = planes.mapped(planes.corners_of(0, 0, *size), np.linalg.inv(matrix))
    shrinking = math.sqrt(cv2.contourArea(corners.astype(np.float32)) / math.prod(size))
    source = scan
    if shrinking > 1.1:
        source = cv2.GaussianBlur(scan, (0, 0), _PIXEL_BLUR_PX * math.sqrt(shrinking**2 - 1))
    shown = _warp(source, matrix, size, cv2.INTER_NEAREST if moves.is_exact else cv2.INTER_CUBIC)
    if (corners >= -0.5).all() and (corners <= np.add(moves.scan_size, 0.5)).all():
        return shown
    cells = grids.grid_shape(size, _GROUND_CELL_PX)
    between_cells = planes.zoom(1 / _GROUND_CELL_PX) @ matrix @ planes.zoom(_GROUND_CELL_PX)
    ground = _warp(_ground_of(scan), between_cells, cells, cv2.INTER_LINEAR)
    frame = planes.corners_of(0, 0, *moves.scan_size).astype(np.float32)
    shared = cv2.intersectConvexConvex(frame, corners.astype(np.float32))[1]
    outlines = [] if shared is None else [planes.mapped(shared[:, 0], matrix)]
    is_past = planes.outside(outlines, size)
    return cv2.copyTo(grids.interpolate(ground, _GROUND_CELL_PX, size[::-1]), is_past, shown)


def _warp(image: Pixels, matrix: Floats, size: tuple[int, int], method: int) -> Pixels:
    matrix, border = planes.between_middles(matrix), cv2.BORDER_REPLICATE
    if matrix[2, :2].any():
        return cv2.warpPerspective(image, matrix, size, flags=method, borderMode=border)
    return cv2.warpAffine(image, matrix[:2] / matrix[2, 2], size, flags=method, borderMode=border)


def _paper(page: Pixels) -> Pixels:
    ground = _ground_of(page)
    rim = np.concatenate([ground[0], ground[-1], ground[:, 0], ground[:, -1]])
    return np.asarray(np.sort(rim, axis=0)[2 * len(rim) // 3])


def _with_margins(window: Pixels, moves: Moves, colour: Pixels | np.uint8 | None) -> Pixels:
    if window.shape[1::-1] == moves.size:
        return window
    page = np.full((*moves.size[::-1], *window.shape[2:]), colour, np.uint8)
    left, top, right, bottom = moves.window
    page[top:bottom, left:right] = window
    return page
