"""Where a mask pays: where one ink on one ground explains what the eye sees of the scan.

The share left unexplained is the damage that the mask does, and what the colour layers would
still have to code. It is small for writing, and large for pictures, borders and blurred type.
"""

from dataclasses import replace

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Grey, Mask
from mrcdoc.fidelity import vision
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components, touching

_SURELY_UNFIT, _UNFIT = 0.32, 0.235  # Shares left unexplained.
_INK_CELLS, _REGION_CELLS = 0.8, 3  # Over which an ink is one colour, and a verdict is shared.
_LARGEST_WORD_STROKES = 60
_NEARLY_ALL = 0.85  # The rest of such a shape would be a scrap in a picture.
_ISLAND_CELLS, _ISLAND_SHARE = 8, 0.55
_WIDE_CELLS = 7
_TINY_PX = 8.5
_USUAL_STROKE_PX, _BOLDEST_STROKE_PX, _BLUR_PER_STROKE = 5, 8, 0.2
_SPECKS = 12  # The weight of marks, in a region, up to which they are mere specks.
_SOLID_STROKES = 12
_FEW_LETTERS = 0.01  # In sampled pixels to a cell. So few say nothing of their size.


def unfit_cells(cover: Grey, gauge: Gauge, stroke: float) -> Mask:
    """`cover` is the mask's share of each 2×2 pixels of the scan."""
    half = grids.to_grey(gauge.half)

    # Large writing is seen from further off, so its soft edges and its texture count for less.
    blur = _BLUR_PER_STROKE * (min(stroke, _BOLDEST_STROKE_PX) - _USUAL_STROKE_PX)

    def seen(image: Grey) -> Floats:
        levels = image.astype(np.float32)
        return vision.without_ground(cv2.GaussianBlur(levels, (7, 7), blur) if blur > 0 else levels)

    def in_band(band: Band) -> Floats:
        scan, mask = (seen(image[band.padded])[band.inner] for image in (half, cover))
        products = (scan * scan, scan * mask, mask * mask)
        return cv2.merge([grids.cell_means(product, CELL_PX // 2) for product in products])

    sums = np.concatenate(map_bands(in_band, half.shape, vision.REACH_PX // 2, CELL_PX // 2))
    scan, both, mask = cv2.split(pooled(sums, _INK_CELLS))
    weights = np.sqrt(mask) * (grids.cell_maxima(cover, CELL_PX // 2) > 0)
    unexplained = weights * (1 - both * both / (scan * mask + 1e-3))
    amount = pooled(weights, _REGION_CELLS)
    regional = pooled(unexplained, _REGION_CELLS) / (amount + 1e-3)
    # A lone speck may go, but its verdict does not spread.
    surely = regional > _SURELY_UNFIT
    return surely | touching(regional > _UNFIT, grids.shrink(surely & (amount > _SPECKS), 1))


def solid_cells(mask: Mask, stroke: float) -> Mask:
    """Areas far thicker than any stroke, such as a scanner's bed: they are ground, not ink."""
    reach = round(_SOLID_STROKES * max(stroke, 4) / CELL_PX / 2)
    return grids.grow(grids.shrink(grids.share_of(mask, CELL_PX) > 200, reach), reach + 2)


def tiny_cells(ink: Components) -> Mask:
    """Where the letters are on average too small for even a doubled mask."""
    boxes = ink.boxes()
    sides = np.sort(boxes[:, 2:] - boxes[:, :2], axis=1)
    # The shorter side, since letters run together and a page may lie on its side.
    sizes = np.minimum(np.minimum(1.25 * sides[:, 0], sides[:, 1]), 2 * _TINY_PX)
    is_dot = (ink.areas() > 0.7 * sides.prod(axis=1)) & (sides[:, 1] < 2 * sides[:, 0])
    letters = ink.only((sides[:, 0] >= 4) & ~is_dot).sampled()
    total, count = (
        pooled(letters.cell_sums(values[letters.labels], CELL_PX), _REGION_CELLS)
        for values in (sizes, np.ones_like(sizes))
    )
    mean = (total + _FEW_LETTERS * 2 * _TINY_PX) / (count + _FEW_LETTERS)
    return grids.grow(touching(mean < 1.12 * _TINY_PX, mean < _TINY_PX), 1)


def without(ink: Components, cells: Mask, cell_px: int, stroke: float) -> Components:
    """Words go whole or stay whole. Only a shape far larger than a word is ever cut."""
    if not cells.any():
        return ink
    # What is left among much that goes would stand out, sharp beside soft.
    sample = ink.sampled()
    share = sample.cell_sums(np.full(len(sample.pixels), 8 / cell_px**2), cell_px).clip(0, 1)
    inked = share * (1 - share)  # Outlines count, and not the insides of solid areas.
    going, around = (pooled(part, _ISLAND_CELLS) for part in (inked * cells, inked))
    cells = grids.shrink(grids.grow(cells | (going > _ISLAND_SHARE * around), 2), 2)
    inside, boxes = ink.sample_cells(cells, cell_px), ink.boxes()
    shares = ink.means(inside)
    goes, inside = (shares > 0.5)[ink.labels], inside | (shares > _NEARLY_ALL)[ink.labels]
    longest = _LARGEST_WORD_STROKES * stroke
    sprawls = ((boxes[:, 2:] - boxes[:, :2]).max(axis=1) > longest)[ink.labels]

    count, labels = cv2.connectedComponents(ink.where(~sprawls).cells(cell_px // 2).view(np.uint8))
    words = replace(ink, labels=ink.sample_cells(labels, cell_px // 2), count=count)
    is_word = (words.areas() < 4 * longest * stroke)[words.labels]
    with_word = np.where(is_word, (words.means(goes) > 0.4)[words.labels], goes)
    # A rule may be cut where it enters a picture, but not a flourish where it crosses a blot.
    in_wide = ink.sample_cells(grids.grow(grids.shrink(cells, _WIDE_CELLS), _WIDE_CELLS), cell_px)
    return ink.where(~np.where(sprawls, inside & (goes | in_wide), with_word))
