"""What the network that turns pages sees: squares of writing, with letters of one size."""

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import pooled
from mrcdoc.imaging.grids import CELL_PX, to_grey
from mrcdoc.support.arrays import Floats, Pixels

SIDE_PX, LETTER_PX = 64, 8.5
_SMALLEST_LETTER_PX = 3.5
_LEAST_SPREAD_LEVELS = 3  # So that bare paper's grain is not made to look like ink.


def places(content: Content, count: int, rng: np.random.Generator, share: float = 1) -> Floats:
    """At most `count` rows of x, y and the letters' height, spread evenly over the letters.

    Their height is taken to be this `share` of what the map says.
    """
    is_written = content.holds("writing").astype(np.float32)
    letter_px = share * pooled(content.letter_px * is_written, 2) / (pooled(is_written, 2) + 1e-6)
    letter_px = np.maximum(letter_px, _SMALLEST_LETTER_PX)
    # Squares that overlap would say the same thing several times.
    squares = is_written * (CELL_PX * LETTER_PX / SIDE_PX / letter_px) ** 2
    if not (count := min(count, int(np.ceil(3 * squares.sum())))):
        return np.zeros((0, 3), np.float32)
    weights = (pooled(content.writing, 2) * squares).astype(np.float64).ravel()
    marks = (np.arange(count) + rng.random(count)) / count * weights.sum()
    rows, columns = np.unravel_index(np.searchsorted(weights.cumsum(), marks), is_written.shape)
    found = [CELL_PX * (columns + 0.5), CELL_PX * (rows + 0.5), letter_px[rows, columns]]
    return np.stack(found, axis=1, dtype=np.float32)


def patch(scan: Pixels, x: float, y: float, letter_px: float, degrees: float) -> Floats:
    """Around that point, and turned anticlockwise by `degrees`."""
    side = max(round(SIDE_PX * letter_px / LETTER_PX), 8)
    matrix = cv2.getRotationMatrix2D((float(x), float(y)), degrees, 1)
    matrix[:, 2] += side / 2 - np.array([x, y])
    square = to_grey(cv2.warpAffine(scan, matrix, (side, side), borderMode=cv2.BORDER_REPLICATE))
    method = cv2.INTER_AREA if side > SIDE_PX else cv2.INTER_CUBIC
    levels = cv2.resize(square, (SIDE_PX, SIDE_PX), interpolation=method).astype(np.float32)
    levels -= cv2.blur(levels, (21, 21))
    return np.asarray(levels / (levels.std() + _LEAST_SPREAD_LEVELS), np.float32)
