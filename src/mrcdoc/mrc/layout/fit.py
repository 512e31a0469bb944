"""Where a mask pays: where one ink on one ground explains what the eye sees of the scan.

The share left unexplained is the damage that the mask does, and what the colour layers would
still have to code. It is small for writing, and large for pictures, borders and blurred type.
"""

from collections.abc import Callable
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
_DETAIL_PX = (0.6, 1.4)
_LARGEST_WORD_STROKES = 60


def unfit_cells(cover: Grey, gauge: Gauge) -> Mask:
    """`cover` is the mask's share of each 2×2 pixels of the scan."""
    content, inked = gauge.content, grids.cell_maxima(cover, CELL_PX // 2) > 0
    images = grids.to_grey(gauge.half), cover
    weights, unexplained = _unexplained(images, CELL_PX // 2, vision.without_ground)
    unexplained, marks = (mean_of(one, weights * inked) for one in (unexplained, content.marks))
    # Pictures get no mask, unless it is all but perfect there.
    bare = _UNFIT * (1 - np.maximum(content.picture, content.screen) / 2)
    unfit: Mask = unexplained > bare + (_UNFIT_WRITING - bare) * marks
    # The middle of a panel fits any mask, and its edge does not.
    is_solid = grids.shrink(grids.cell_minima(cover, CELL_PX // 2) == 255, 1)
    unfit |= pooled(content.screen - content.marks, 2) > 0.4
    return unfit | grids.grow(is_solid & (pooled(content.writing, 2) < content.tint), _REGION_CELLS)


def blur_of(mask: Mask, written: Mask, grey: Grey) -> Floats:
    """The share unexplained within letters. Tiny, soft and faded ones are read by their greys."""

    def detail(image: Floats) -> Floats:
        fine, coarse = (cv2.GaussianBlur(image, (0, 0), sigma) for sigma in _DETAIL_PX)
        return cv2.subtract(fine, coarse)

    cover = cv2.GaussianBlur(grids.share_of(mask, 1), (3, 3), _DETAIL_PX[0])
    weights, unexplained = _unexplained((grey, cover), CELL_PX, detail)
    return mean_of(unexplained, weights * written)


def mean_of(
    values: Floats, weights: Floats, usual: float = 0, cells: int = _REGION_CELLS
) -> Floats:
    """Over the region around each cell. Where there is next to no weight, it is the `usual`."""
    return (pooled(weights * values, cells) + usual / 100) / (pooled(weights, cells) + 1 / 100)


def _unexplained(
    images: tuple[Grey, Grey], cell: int, seen: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """Per cell, the mask's strength, and the share of the scan that is no multiple of it."""

    def in_band(band: Band) -> Floats:
        scan, mask = (seen(image[band.padded].astype(np.float32))[band.inner] for image in images)
        products = (scan * scan, scan * mask, mask * mask)
        return cv2.merge([grids.cell_means(product, cell) for product in products])

    sums = np.concatenate(map_bands(in_band, images[0].shape, 2 * cell, cell))
    scan, both, mask = cv2.split(pooled(sums, _INK_CELLS))
    return np.sqrt(mask), 1 - both * both / (scan * mask + 1e-3)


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
