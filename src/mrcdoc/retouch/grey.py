"""`--colour grey`: one formula for the whole page, chosen so that no edge of colour vanishes."""

import math
from itertools import product

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import TO_OPPONENTS
from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.support.arrays import Floats, Grey, Pixels

_STEPS = (0, -0.3, 0.3, -0.6, 0.6, -1, 1)  # Levels of grey for each of chroma.
_LEAST_CHROMA_LEVELS = 20  # A weaker edge of colour is ignored.
_KEPT_SHARE = 0.7  # Of an edge's contrast in chroma, what it should have in grey.
# Plain luma is preferred. A whole step must save this share of its loss, and so many cells more.
_STEP_PRICE_SHARE, _STEP_PRICE_CELLS = 0.15, 3
_SAMPLED_CELLS = 4000


def greyed(pixels: Pixels, content: Content) -> Grey:
    if pixels.ndim == 2:
        return pixels
    patches = _coloured_edges(grids.cell_means(pixels, 2), content)
    if not len(patches):
        return grids.to_grey(pixels)
    chroma = np.hypot(*np.ptp(patches[..., 1:], axis=1).T)
    # The usual colour keeps its brightness, so that paper is not dimmed or clipped.
    usual = np.median(pixels[::16, ::16].reshape(-1, 3), axis=0) @ TO_OPPONENTS[1:].T

    def lost(mix: tuple[float, ...]) -> float:
        greys = (patches[..., 0] + (patches[..., 1:] - usual) @ mix).clip(0, 255)
        return float(
            np.square(np.maximum(1 - np.ptp(greys, axis=1) / _KEPT_SHARE / chroma, 0)).sum()
        )

    price = _STEP_PRICE_SHARE * lost((0, 0)) + _STEP_PRICE_CELLS
    mix = min(product(_STEPS, repeat=2), key=lambda mix: lost(mix) + price * math.hypot(*mix))
    weights = np.append(TO_OPPONENTS[0] + mix @ TO_OPPONENTS[1:], -(usual @ mix))
    return cv2.transform(pixels, weights[None])


def _coloured_edges(half: Pixels, content: Content) -> Floats:
    """(cells, pixels, 3) as luma and chroma, for cells outside pictures in which chroma changes."""
    side, reach = CELL_PX // 2, 1
    seen = cv2.transform(cv2.blur(half, (2, 2)).astype(np.float32), TO_OPPONENTS)
    seen = np.pad(grids.pad_to_multiple(seen, side), ((reach,) * 2, (reach,) * 2, (0, 0)), "edge")
    windows = np.lib.stride_tricks.sliding_window_view(seen, (side + 2 * reach,) * 2, (0, 1))
    windows = windows[::side, ::side]
    spans = cv2.morphologyEx(seen, cv2.MORPH_GRADIENT, np.ones((side + 2 * reach,) * 2, np.uint8))
    spans = spans[side // 2 + reach :: side, side // 2 + reach :: side]
    matters = content.holds("marks") | ~(content.holds("picture") | content.holds("screen"))
    rows, columns = np.nonzero(
        matters & (np.hypot(spans[..., 1], spans[..., 2]) > _LEAST_CHROMA_LEVELS)
    )
    # The sample takes those with the least contrast in luma, so that it misses no single word.
    spans = spans[rows, columns]
    order = np.argsort(spans[:, 0] / np.hypot(*spans[:, 1:].T), kind="stable")[:_SAMPLED_CELLS]
    chosen = windows[rows[order], columns[order]]
    return np.asarray(chosen.reshape(len(order), 3, (side + 2 * reach) ** 2).transpose(0, 2, 1))
