"""Run the network over those parts of a pair of pictures that differ."""

from collections.abc import Iterator

import cv2
import numpy as np

from mrcdoc.check import features
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import map_threads
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.networks import Network
from mrcdoc.support.arrays import Floats, Integers, Mask, Pixels

CELL_PX = 8
_BLOCK_PX = 32  # The network's stride. Windows start on it, so a place is seen alike in any.
_TILE_BLOCKS, _HALO_BLOCKS = 32, 2
_CELLS = _BLOCK_PX // CELL_PX
_FAINTEST_LEVELS = 4  # In a mean of 16 pixels. The faintest legible word changes them by more.
_GROUND_SIDE = (9, 9)


def chances(scan: Pixels, copy: Pixels, within: Mask | None = None) -> Floats:
    """(outputs, rows, columns) of cells. They are 0 wherever nothing was looked at."""
    shape = grids.grid_shape(scan.shape, CELL_PX)
    wanted = _differing(scan, copy) if within is None else grids.cells_with_any(within, _CELLS)
    found = np.zeros((len(features.OUTPUTS), *(_CELLS * side for side in wanted.shape)), np.float32)

    def in_tile(tile: tuple[slice, slice]) -> None:
        network = None
        for box in _boxes(wanted[tile]):
            network = network or Network(__name__, "checknet.onnx")
            box += [tile[0].start, tile[1].start]
            window = (box + _HALO_BLOCKS * np.array([[-1], [1]])).clip(0, wanted.shape)
            pair = (
                grids.pad_to_multiple(one[_part(window, _BLOCK_PX)], _BLOCK_PX)
                for one in (scan, copy)
            )
            logits = network.run_planes(features.packed(*features.features(*pair)))
            own = logits[:, *_part(box - window[0], _CELLS)]
            found[:, *_part(box, _CELLS)] = 1 / (1 + np.exp(-own.clip(-20, 20)))

    down, across = (grids.spans(side, _TILE_BLOCKS, 1) for side in wanted.shape)
    map_threads(in_tile, [(rows, columns) for rows in down for columns in across])
    return found[:, : shape[0], : shape[1]]


def _differing(scan: Pixels, copy: Pixels) -> Mask:
    """The blocks in which more has changed than the tone of the ground."""
    small = (grids.cell_means(one, features.COARSE_PX) for one in (scan, copy))
    before, after = (one if one.ndim == 3 else cv2.merge([one] * 3) for one in small)
    change = cv2.subtract(before, after, dtype=cv2.CV_16S)
    detail = cv2.convertScaleAbs(cv2.subtract(change, cv2.blur(change, _GROUND_SIDE)))
    is_changed = np.maximum.reduce(cv2.split(detail)) > _FAINTEST_LEVELS
    return grids.cells_with_any(is_changed, _BLOCK_PX // features.COARSE_PX)


def _boxes(wanted: Mask) -> Iterator[Integers]:
    """Corners, as [[top, left], [bottom, right]]: of each group, or of all if that is less work."""
    if not wanted.any():
        return
    groups = Components.of(grids.grow(wanted, _HALO_BLOCKS))
    boxes = groups.where(groups.sample(wanted)).boxes().reshape(-1, 2, 2)
    whole = np.array([[boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)]])

    def work(some: Integers) -> int:
        return int((some[:, 1] - some[:, 0] + 2 * _HALO_BLOCKS).prod(axis=1).sum())

    yield from min(whole, boxes, key=work)


def _part(box: Integers, scale: int) -> tuple[slice, slice]:
    (top, left), (bottom, right) = (scale * box).tolist()
    return np.s_[top:bottom, left:right]
