"""Where a mask pays: where one ink on one ground explains what the eye sees of the scan.

The share left unexplained is the damage that the mask does, and what the colour layers would
still have to code. It is small for writing, and large for pictures, borders and blurred type.
"""

from dataclasses import replace

import cv2
import numpy as np

from mrcdoc.fidelity import vision
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.support.arrays import Floats, Grey, Mask

_UNFIT_WRITING, _UNFIT = 0.36, 0.2  # Shares left unexplained.
_INK_CELLS, _REGION_CELLS = 0.8, 3  # Over which an ink is one colour, and a verdict is shared.
_LARGEST_WORD_STROKES = 60


def unfit_cells(cover: Grey, gauge: Gauge) -> Mask:
    """`cover` is the mask's share of each 2×2 pixels of the scan."""
    half, content = grids.to_grey(gauge.half), gauge.content

    def in_band(band: Band) -> Floats:
        scan, mask = (
            vision.without_ground(image[band.padded].astype(np.float32))[band.inner]
            for image in (half, cover)
        )
        products = (scan * scan, scan * mask, mask * mask)
        return cv2.merge([grids.cell_means(product, CELL_PX // 2) for product in products])

    sums = np.concatenate(map_bands(in_band, half.shape, vision.REACH_PX // 2, CELL_PX // 2))
    scan, both, mask = cv2.split(pooled(sums, _INK_CELLS))
    weights = np.sqrt(mask) * (grids.cell_maxima(cover, CELL_PX // 2) > 0)
    unexplained = 1 - both * both / (scan * mask + 1e-3)
    amount = pooled(weights, _REGION_CELLS) + 1e-3
    unexplained, marks = (
        pooled(weights * one, _REGION_CELLS) / amount for one in (unexplained, content.marks)
    )
    # Pictures get no mask, unless it is all but perfect there.
    bare = _UNFIT * (1 - np.maximum(content.picture, content.screen) / 2)
    unfit: Mask = unexplained > bare + (_UNFIT_WRITING - bare) * marks
    return unfit


def without(ink: Components, cells: Mask, cell_px: int, stroke: float) -> Components:
    """Words go whole or stay whole. Only a shape far larger than a word is ever cut."""
    if not cells.any():
        return ink
    inside, boxes = ink.sample_cells(cells, cell_px), ink.boxes()
    longest = _LARGEST_WORD_STROKES * stroke
    sprawls = ((boxes[:, 2:] - boxes[:, :2]).max(axis=1) > longest)[ink.labels]
    count, labels = cv2.connectedComponents(ink.where(~sprawls).cells(cell_px // 2).view(np.uint8))
    words = replace(ink, labels=ink.sample_cells(labels, cell_px // 2), count=count)
    is_word = (words.areas() < 4 * longest * stroke)[words.labels]
    share = np.where(is_word, words.means(inside)[words.labels], ink.means(inside)[ink.labels])
    return ink.where(~np.where(sprawls, inside, share > 0.5))
