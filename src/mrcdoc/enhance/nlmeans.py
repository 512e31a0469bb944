"""Non-local means with the weight of Likforman-Sulem, Darbon and Barney Smith (2011)."""

from typing import Annotated, Literal

import numpy as np

from mrcdoc.imaging.bands import map_threads
from mrcdoc.imaging.kernels import kernel
from mrcdoc.imaging.measures import noise_level
from mrcdoc.support.arrays import Floats, Grey, Integers
from mrcdoc.support.methods import Between

_TILE_ROWS, _TILE_COLUMNS = 96, 512  # The running sums of one tile stay in the cache.


def nlmeans(
    grey: Grey,
    *,
    h: Annotated[float, Between(0.01, 1e7)] = 2,
    search: Annotated[int, Between(1, 20)] = 4,
    patch: Annotated[int, Between(0, 40)] = 3,
    centre: Literal["noise", "none"] = "noise",
) -> Grey:
    """Average the pixels within `search` (K), weighted by 1 / (1 + (x/h)²).

    x is the sum of squared differences between two patches of radius `patch` (P). At the
    paper's h a pixel's own weight of 1 would outweigh all others, and none at all wipes out
    hairlines; so by default it weighs as much as a patch that differs from it by noise alone.
    """
    usual = 2 * max(noise_level(grey), 1) ** 2 * (2 * patch + 1) ** 2
    own_weight = np.float32(1 / (1 + (usual / h) ** 2) if centre == "noise" else 0)
    margin = search + patch
    padded, result = np.pad(grey, margin, mode="symmetric"), np.empty_like(grey)

    def in_tile(corner: tuple[int, int]) -> None:
        top, left = corner
        tile = padded[top : top + _TILE_ROWS + 2 * margin, left : left + _TILE_COLUMNS + 2 * margin]
        means = _weighted_means(tile.astype(np.int32), search, patch, np.float32(1 / h), own_weight)
        result[top : top + _TILE_ROWS, left : left + _TILE_COLUMNS] = np.rint(means)

    height, width = grey.shape
    map_threads(
        in_tile,
        [(y, x) for y in range(0, height, _TILE_ROWS) for x in range(0, width, _TILE_COLUMNS)],
    )
    return result


@kernel
def _weighted_means(
    tile: Integers, search: int, patch: int, inverse_h: np.float32, own_weight: np.float32
) -> Floats:
    """Patch distances are running sums, so their cost does not depend on the patch's size."""
    margin, side = search + patch, 2 * patch + 1
    height, width = tile.shape[0] - 2 * margin, tile.shape[1] - 2 * margin
    sums = own_weight * tile[margin : margin + height, margin : margin + width].astype(np.float32)
    weights = np.full((height, width), own_weight, np.float32)
    columns, distances = np.empty(width + side - 1, np.int32), np.empty(width, np.int32)
    for down in range(-search, search + 1):
        for across in range(-search, search + 1):
            if down == 0 and across == 0:
                continue
            columns[:] = 0
            for y in range(1 - side, height):
                entering = y + margin + patch
                _add_squares(
                    columns, tile[entering, search:], tile[entering + down, search + across :], 1
                )
                if y < 0:
                    continue
                _running_sums(columns, distances)
                _accumulate(
                    distances,
                    tile[y + margin + down, margin + across :],
                    inverse_h,
                    sums[y],
                    weights[y],
                )
                leaving = y + search
                _add_squares(
                    columns, tile[leaving, search:], tile[leaving + down, search + across :], -1
                )
    means: Floats = sums / weights
    return means


@kernel
def _add_squares(columns: Integers, here: Integers, there: Integers, sign: int) -> None:
    for x in range(len(columns)):
        difference = here[x] - there[x]
        columns[x] += sign * difference * difference


@kernel
def _running_sums(columns: Integers, distances: Integers) -> None:
    entering = columns[len(columns) - len(distances) :]
    total = columns[: len(columns) - len(distances)].sum()
    for x in range(len(distances)):
        total += entering[x]
        distances[x] = total
        total -= columns[x]


@kernel
def _accumulate(
    distances: Integers, values: Integers, inverse_h: np.float32, sums: Floats, weights: Floats
) -> None:
    one = np.float32(1)
    for x in range(len(distances)):
        ratio = np.float32(distances[x]) * inverse_h
        weight = one / (one + ratio * ratio)
        sums[x] += weight * np.float32(values[x])
        weights[x] += weight
