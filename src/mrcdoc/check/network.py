"""Run the network over those parts of a pair of pictures that differ."""

import math
import threading
from collections.abc import Iterator

import cv2
import numpy as np

from mrcdoc.check import features
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import map_threads
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.networks import Network
from mrcdoc.support.arrays import Floats, Integers, Mask, Pixels

UNSEEN = -20.0
_BLOCK_PX = 32  # The network's stride. Windows start on it, so a place is seen alike in any.
_TILE_BLOCKS = 32
_CELLS = _BLOCK_PX // CELL_PX
_FAINTEST_LEVELS = 4  # In a mean of 16 pixels. The faintest legible word changes them by more.
_GROUND_SIDE = (9, 9)


def log_odds(scan: Pixels, copy: Pixels, within: Mask | None = None, zoom: float = 1) -> Floats:
    """(outputs, rows, columns) of cells. They are `UNSEEN` wherever nothing was looked at.

    With a `zoom` of 0.5 or 2 the network sees both pictures at that size. The cells stay the same.
    """
    shape = grids.grid_shape(scan.shape, CELL_PX)
    wanted = _differing(scan, copy) if within is None else grids.cells_with_any(within, _CELLS)
    whole = (len(features.OUTPUTS), *(_CELLS * side for side in wanted.shape))
    found, halo = np.full(whole, UNSEEN, np.float32), math.ceil(1 / zoom)
    networks = threading.local()

    def in_tile(tile: tuple[slice, slice]) -> None:
        for box in _boxes(wanted[tile], halo):
            if not hasattr(networks, "own"):
                networks.own = Network(__name__, "checknet.onnx")
            box += [tile[0].start, tile[1].start]
            window = (box + halo * np.array([[-1], [1]])).clip(0, wanted.shape)
            part = _part(window, _BLOCK_PX)
            answers = _answers(networks.own, scan[part], copy[part], zoom)
            found[:, *_part(box, _CELLS)] = answers[:, *_part(box - window[0], _CELLS)]

    down, across = (
        grids.spans(side, round(_TILE_BLOCKS / max(zoom, 1)), 1) for side in wanted.shape
    )
    map_threads(in_tile, [(rows, columns) for rows in down for columns in across])
    return found[:, : shape[0], : shape[1]].clip(UNSEEN, -UNSEEN)


def _answers(network: Network, scan: Pixels, copy: Pixels, zoom: float) -> Floats:
    """For each cell of the pictures as they are given, padded to whole blocks."""

    def zoomed(pixels: Pixels) -> Pixels:
        pixels = _padded(pixels, round(_BLOCK_PX / min(zoom, 1)))
        method = cv2.INTER_CUBIC if zoom > 1 else cv2.INTER_AREA
        return pixels if zoom == 1 else cv2.resize(pixels, None, None, zoom, zoom, method)

    answers = network.run_planes(features.packed(*features.features(zoomed(scan), zoomed(copy))))
    if zoom > 1:
        return np.stack([grids.cell_maxima(plane, 2) for plane in answers])
    return answers.repeat(2, axis=1).repeat(2, axis=2) if zoom < 1 else answers


def _padded(pixels: Pixels, multiple: int) -> Pixels:
    """With the edge's mean tone. Its own pixels would draw a cut letter out into long strokes."""
    (height, width), padded = pixels.shape[:2], grids.pad_to_multiple(pixels, multiple)
    for margin, side in (padded[height:], (_BLOCK_PX, 1)), (padded[:, width:], (1, _BLOCK_PX)):
        if margin.size:
            margin[:] = cv2.blur(margin, side)
    return padded


def _differing(scan: Pixels, copy: Pixels) -> Mask:
    """The blocks in which more has changed than the tone of the ground."""
    small = (grids.cell_means(one, features.COARSE_PX) for one in (scan, copy))
    before, after = (one if one.ndim == 3 else cv2.merge([one] * 3) for one in small)
    change = cv2.subtract(before, after, dtype=cv2.CV_16S)
    detail = cv2.convertScaleAbs(cv2.subtract(change, cv2.blur(change, _GROUND_SIDE)))
    is_changed = np.maximum.reduce(cv2.split(detail)) > _FAINTEST_LEVELS
    return grids.cells_with_any(is_changed, _BLOCK_PX // features.COARSE_PX)


def _boxes(wanted: Mask, halo: int) -> Iterator[Integers]:
    """Corners, as [[top, left], [bottom, right]]: of each group, or of all if that is less work."""
    if not wanted.any():
        return
    groups = Components.of(grids.grow(wanted, halo))
    boxes = groups.where(groups.sample(wanted)).boxes().reshape(-1, 2, 2)
    whole = np.array([[boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)]])

    def work(some: Integers) -> int:
        return int((some[:, 1] - some[:, 0] + 2 * halo).prod(axis=1).sum())

    yield from min(whole, boxes, key=work)


def _part(box: Integers, scale: int) -> tuple[slice, slice]:
    (top, left), (bottom, right) = (scale * box).tolist()
    return np.s_[top:bottom, left:right]
