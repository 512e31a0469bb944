"""Maps of the plane, as 3×3 matrices on columns (x, y, 1). Pixel n reaches from n to n + 1."""

import math
from collections.abc import Iterable

import cv2
import numpy as np

from mrcdoc.support.arrays import Floats, Grey

STILL: Floats = np.eye(3)
_SUBPIXEL_BITS = 4


def mapped(points: Floats, matrix: Floats) -> Floats:
    """Rows of x and y."""
    moved = points @ matrix[:, :2].T + matrix[:, 2]
    return np.asarray(moved[..., :2] / moved[..., 2:])


def shift(x: float, y: float) -> Floats:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1.0]])


def zoom(across: float, down: float | None = None) -> Floats:
    return np.diag([across, down or across, 1.0])


def rotation(degrees: float, about: Floats) -> Floats:
    """Clockwise, as the page is seen."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    turned: Floats = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    return np.asarray(shift(*about) @ turned @ shift(*-about))


def quarter_turns(count: int, size: tuple[int, int]) -> tuple[Floats, tuple[int, int]]:
    """Clockwise, of a page of that width and height; and its new size."""
    matrix = STILL
    for _ in range(count % 4):
        matrix, size = np.array([[0, -1, size[1]], [1, 0, 0], [0, 0, 1]]) @ matrix, size[::-1]
    return matrix, size


def corners_of(left: float, top: float, right: float, bottom: float) -> Floats:
    """Clockwise from the top left."""
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]], np.float64)


def bounds_of(points: Floats) -> Floats:
    """Left, top, right and bottom."""
    return np.concatenate([points.min(axis=0), points.max(axis=0)])


def line_through(one: Floats, other: Floats) -> Floats:
    """(a, b, c), such that ax + by + c is a point's distance to the right of the way there."""
    line: Floats = np.cross([*one, 1], [*other, 1])
    return np.asarray(line / np.hypot(*line[:2]))


def distances(points: Floats, line: Floats) -> Floats:
    return np.asarray(points @ line[:2] + line[2])


def crossing(one: Floats, other: Floats) -> Floats:
    point = np.cross(one, other)
    return np.asarray(point[..., :2] / point[..., 2:])


def between_middles(matrix: Floats) -> Floats:
    """The same map as OpenCV wants it, where a pixel's middle has whole coordinates."""
    return np.asarray(shift(-0.5, -0.5) @ matrix @ shift(0.5, 0.5))


def entries(matrix: Floats) -> tuple[float, ...]:
    """Row by row, and short enough to be written down exactly."""
    return tuple(float(f"{entry:.8g}") + 0.0 for entry in (matrix / matrix[2, 2]).flat)


def outside(outlines: Iterable[Floats], size: tuple[int, int]) -> Grey:
    """A picture of that width and height: 1 wherever none of the convex outlines reaches."""
    picture = np.ones(size[::-1], np.uint8)
    for corners in outlines:
        points = np.rint((corners - 0.5) * 2**_SUBPIXEL_BITS).astype(np.int32)
        cv2.fillConvexPoly(picture, points, (0,), shift=_SUBPIXEL_BITS)
    return picture
