"""Between a page and coarser grids of cells, which start at its top left corner."""

import cv2
import numpy as np

from mrcdoc.support.arrays import Array, Floats, Grey, Mask, Pixels

CELL_PX = 8
"""The side of the cells in which a page is mapped, weighed and checked."""
_WORTH_SPARING_A_COPY = 200_000  # Cells.
NEIGHBOURS = np.ones((3, 3), np.uint8)
"""A pixel and the eight around it, for OpenCV's morphology."""


def square(side: int) -> Grey:
    return np.ones((side, side), np.uint8)


def to_grey(pixels: Pixels) -> Grey:
    return pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)


def grid_shape(shape: tuple[int, ...], cell: int) -> tuple[int, int]:
    return -(-shape[0] // cell), -(-shape[1] // cell)


def spans(length: int, most: int, multiple: int) -> list[slice]:
    """Equal tiles, so that no sliver pays for a whole halo."""
    count = -(-length // most)
    step = -(-length // (count * multiple)) * multiple
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]


def pad_to_multiple(image: Array, cell: int, border: int = cv2.BORDER_REPLICATE) -> Array:
    below, after = -image.shape[0] % cell, -image.shape[1] % cell
    return cv2.copyMakeBorder(image, 0, below, 0, after, border) if below or after else image


def cell_means(image: Array, cell: int) -> Array:
    # Halving has a vectorised path, several times faster than any other factor.
    while cell % 2 == 0:
        image, cell = _shrink(image, 2), cell // 2
    return _shrink(image, cell) if cell > 1 else image


def _shrink(image: Array, cell: int) -> Array:
    rows, columns = grid_shape(image.shape, cell)
    if cell == 3 and image.dtype == np.uint8:
        # The same means as below, in a third of the time.
        means = cv2.blur(pad_to_multiple(image, cell), (3, 3), anchor=(0, 0))
        return cv2.resize(means, (columns, rows), interpolation=cv2.INTER_NEAREST)
    down, across = image.shape[0] // cell, image.shape[1] // cell
    if (down, across) == (rows, columns) or down * across < _WORTH_SPARING_A_COPY:
        padded = pad_to_multiple(image, cell)
        return cv2.resize(padded, (columns, rows), interpolation=cv2.INTER_AREA)
    means = np.empty((rows, columns, *image.shape[2:]), image.dtype)
    whole = image[: down * cell, : across * cell]
    cv2.resize(whole, (across, down), means[:down, :across], interpolation=cv2.INTER_AREA)
    if down < rows:
        means[down:] = _shrink(image[down * cell :], cell)
    if across < columns:
        means[:, across:] = _shrink(image[:, across * cell :], cell)
    return means


def cell_maxima(image: Array, cell: int) -> Array:
    return _reduce_cells(image, cell, np.maximum)


def cells_with_any(mask: Mask, cell: int) -> Mask:
    return cell_maxima(mask.view(np.uint8), cell) > 0


def cell_minima(image: Array, cell: int) -> Array:
    return _reduce_cells(image, cell, np.minimum)


def _reduce_cells(image: Array, cell: int, combine: np.ufunc) -> Array:
    for _ in range(2):
        reduced = image[::cell].copy(order="K")
        for offset in range(1, cell):
            rows = image[offset::cell]
            combine(reduced[: len(rows)], rows, out=reduced[: len(rows)])
        image = reduced.swapaxes(0, 1)
    return np.ascontiguousarray(image)


def interpolate(cells: Array, cell: int, shape: tuple[int, ...]) -> Array:
    return _enlarge(cells, cell, shape, cv2.INTER_LINEAR)


def replicate(cells: Array, cell: int, shape: tuple[int, ...]) -> Array:
    if cells.dtype == np.bool_:
        return replicate(cells.view(np.uint8), cell, shape).view(np.bool_)
    return _enlarge(cells, cell, shape, cv2.INTER_NEAREST_EXACT)


def _enlarge(cells: Array, cell: int, shape: tuple[int, ...], interpolation: int) -> Array:
    if cell > 1:
        size = (cells.shape[1] * cell, cells.shape[0] * cell)
        cells = cv2.resize(cells, size, interpolation=interpolation)
    return cells[: shape[0], : shape[1]]


def grow(mask: Mask, radius: int) -> Mask:
    return cv2.dilate(mask.view(np.uint8), square(2 * radius + 1)).view(np.bool_)


def shrink(mask: Mask, radius: int) -> Mask:
    return cv2.erode(mask.view(np.uint8), square(2 * radius + 1)).view(np.bool_)


def share_of(mask: Mask, cell: int) -> Grey:
    """How much of each cell is set, 0-255."""
    return cell_means(np.negative(mask.view(np.uint8)), cell)


def blended(over: Pixels, under: Pixels, cover: Grey) -> Pixels:
    """`cover` is the first one's share of each pixel, 0-255."""
    cover = cover if over.ndim == 2 else cv2.merge([cover] * 3)
    return cv2.add(
        cv2.multiply(over, cover, scale=1 / 255), cv2.multiply(under, 255 - cover, scale=1 / 255)
    )


def fill_smoothly(values: Floats, weights: Floats) -> Floats:
    """Push-pull: keep values of weight 1 and blend the rest towards their surroundings."""
    if values.ndim == 3:
        weights = cv2.merge([weights] * values.shape[2])
    return _push_pull(values * weights, weights)


def _push_pull(sums: Floats, weights: Floats) -> Floats:
    if max(sums.shape[:2]) == 1:
        return np.asarray(sums / np.maximum(weights, 1e-12), np.float32)
    coarse_sums, coarse_weights = _shrink(sums, 2), _shrink(weights, 2)
    # A coarse cell is fully known once half of it is.
    boost = 1 / np.maximum(coarse_weights, 0.5)
    coarse = _push_pull(coarse_sums * boost, coarse_weights * boost)
    filled: Floats = interpolate(coarse, 2, sums.shape) * (1 - weights)
    filled += sums
    return filled
