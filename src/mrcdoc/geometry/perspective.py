"""Lay a sheet flat and square, by its edges."""

import cv2
import numpy as np

from mrcdoc.geometry import planes
from mrcdoc.geometry.edges import Sheet
from mrcdoc.geometry.skew import Strokes
from mrcdoc.support.arrays import Floats

_FOCAL_LENGTH = 0.8  # A phone's, in multiples of the picture's longer side.
_SQUARE_DEGREES = 0.5  # Edges that lie as near to the frame, or to each other, are parallel.


def squared(
    sheet: Sheet, strokes: Strokes, size: tuple[int, int], may_flatten: bool
) -> tuple[Floats, bool]:
    """The map, and whether it undoes a perspective. Fewer than three edges show too little."""
    if sheet.is_edge.sum() < 3:
        return planes.STILL, False
    normals = np.degrees(np.arctan2(sheet.sides[:, 1], sheet.sides[:, 0]))
    slopes = ((normals + 45) % 90 - 45)[sheet.is_edge]
    if may_flatten and np.ptp(slopes) > 2 * _SQUARE_DEGREES:
        flat = _flattened(_closed(sheet).corners(), size)
        turned = planes.rotation(-float(slopes.mean()), sheet.corners().mean(axis=0))
        # A sheet that was cut or torn askew has such edges too, but its lines are parallel.
        before, after = (strokes.moved(matrix).skew() for matrix in (turned, flat))
        if after[1] > (before[1] if before else 0) if after else not before and sheet.is_edge.all():
            return flat, True
    if abs(slope := float(np.median(slopes))) < _SQUARE_DEGREES:
        return planes.STILL, False
    return planes.rotation(-slope, sheet.corners().mean(axis=0)), False


def _closed(sheet: Sheet) -> Sheet:
    """A side that lies outside the picture is taken to be parallel to the opposite one."""
    for side in np.flatnonzero(~sheet.is_edge).tolist():
        opposite, ends = sheet.sides[side - 2], sheet.corners()[[side, (side + 1) % 4]]
        furthest = planes.distances(ends, opposite).max()
        sheet = sheet.with_side(side, np.array([0, 0, furthest]) - opposite)
    return sheet


def _flattened(corners: Floats, size: tuple[int, int]) -> Floats:
    """To the sheet's true proportions, with as many pixels as it has in the picture.

    As in Zhang and He, "Whiteboard scanning and image enhancement", but with a known lens.
    """
    square = planes.corners_of(0, 0, 1, 1).astype(np.float32)
    to_picture = cv2.getPerspectiveTransform(square, corners.astype(np.float32))
    focal_px = _FOCAL_LENGTH * max(size)
    in_space = planes.zoom(1 / focal_px) @ planes.shift(-size[0] / 2, -size[1] / 2) @ to_picture
    sides = np.linalg.norm(in_space[:, :2], axis=0)
    sides *= np.sqrt(cv2.contourArea(corners.astype(np.float32)) / sides.prod())
    return np.asarray(planes.zoom(*sides) @ np.linalg.inv(to_picture))
