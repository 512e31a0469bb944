"""Rebuild the page in grey from its mask, and change the mask wherever a tone is plainly wrong.

The check is no substitute: it passes a pencilled bubble that two tones have left half empty.
"""

import cv2
import numpy as np

from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.fidelity.vision import CELL_PX, pooled, smoothed_luma
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.layer_grid import enlarge_to_page, reduce_to_layer
from mrcdoc.mrc.layers import paper
from mrcdoc.mrc.layers.ink import INK_REDUCTION, Ink
from mrcdoc.support.arrays import Mask

_MENDED_FROM = 0.9  # Coding the colours adds a little to each change.
_STAYS, _FILLS, _JOINS = 0.45, 0.6, 0.9  # Shares of the way from the ground to the ink.
_LEAST_CONTRAST = 30
_INK_CELLS, _LEAST_COVER = 1.5, 0.004


def true_to_tone(mask: Mask, scale: int, gauge: Gauge) -> tuple[Mask, Mask]:
    """Also returns those cells. In them the background is to show every tone between the two."""
    grey, cover = gauge.grey, grids.share_of(mask, scale)
    ground = paper.without_ink(grey, paper.hidden_by(cover), 2)
    ink = Ink.of(reduce_to_layer(grey, 2), ground, reduce_to_layer(cover, 2), INK_REDUCTION // 2)
    # The coded foreground is smooth, so a speck is drawn in the ink around it, or the page's.
    sums, weights = (pooled(part, _INK_CELLS) for part in (ink.sums, ink.weights))
    usual = _LEAST_COVER * ink.colour()[0]
    ink_levels = cv2.convertScaleAbs(np.maximum(sums + usual, 0) / (weights + _LEAST_COVER))
    ink_levels = enlarge_to_page(ink_levels, INK_REDUCTION, grey.shape, smooth=False)
    ground = enlarge_to_page(paper.sharpened(ground), 2, grey.shape, smooth=True)
    altered = gauge.changes(grids.blended(ink_levels, ground, cover)) > _MENDED_FROM
    altered &= grids.grow(grids.cell_maxima(cover, CELL_PX) > 0, 1)
    mask = mask.copy()
    for top, left, cells in Components.of(exposed := grids.grow(altered, 1)).crops():
        box = np.s_[
            top * CELL_PX : (top + len(cells)) * CELL_PX,
            left * CELL_PX : (left + cells.shape[1]) * CELL_PX,
        ]
        part = mask[tuple(slice(scale * side.start, scale * side.stop) for side in box)]
        scan, smooth, inks, grounds = (
            grids.interpolate(plane.astype(np.float32), scale, part.shape)
            for plane in (grey[box], smoothed_luma(grey[box]), ink_levels[box], ground[box])
        )
        contrast = inks - grounds
        share = (np.where(part, scan, smooth) - grounds) * contrast / (contrast**2 + 1)
        is_enclosed = grids.shrink(grids.grow(part, 2), 2)
        joins = np.where(is_enclosed, _FILLS, _JOINS)
        is_ink = (share > np.where(part, _STAYS, joins)) & (np.abs(contrast) > _LEAST_CONTRAST)
        own = cells & altered[top:, left:][: len(cells), : cells.shape[1]]
        is_own = grids.replicate(own, scale * CELL_PX, part.shape)
        # A hole may straddle cells, and so may a speck.
        part[:] = np.where(grids.grow(is_own, scale), is_ink, part | is_ink & is_enclosed)
    return mask, exposed
