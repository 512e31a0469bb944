"""Rebuild the page in grey from its mask, and change the mask wherever the page is altered."""

import cv2
import numpy as np

from mrcdoc.arrays import Mask
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.fidelity.vision import CELL_PX
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.layer_grid import enlarge_to_page, reduce_to_layer
from mrcdoc.mrc.layers import paper
from mrcdoc.mrc.layers.ink import INK_REDUCTION, Ink

_MENDED_FROM = 0.9  # Coding the colours adds a little to each change.
_SURE_LEVELS = 20


def mended(mask: Mask, scale: int, gauge: Gauge) -> Mask:
    """In such places each pixel takes whichever of ink and ground is nearer to the scan."""
    grey, cover = gauge.grey, grids.share_of(mask, scale)
    ground = paper.without_ink(grey, paper.hidden_by(cover), 2)
    ink = Ink.of(reduce_to_layer(grey, 2), ground, reduce_to_layer(cover, 2), INK_REDUCTION // 2)
    ink_levels = enlarge_to_page(ink.image(), INK_REDUCTION, grey.shape, smooth=False)
    ground = enlarge_to_page(paper.sharpened(ground), 2, grey.shape, smooth=True)
    altered = gauge.changes(grids.blended(ink_levels, ground, cover)) > _MENDED_FROM
    altered &= grids.grow(grids.cell_maxima(cover, CELL_PX) > 0, 1)
    mask = mask.copy()
    for top, left, cells in Components.of(altered).crops():
        box = np.s_[
            top * CELL_PX : (top + len(cells)) * CELL_PX,
            left * CELL_PX : (left + cells.shape[1]) * CELL_PX,
        ]
        own = mask[tuple(slice(scale * side.start, scale * side.stop) for side in box)]
        scan, dark, light = (
            grids.interpolate(plane[box], scale, own.shape) for plane in (grey, ink_levels, ground)
        )
        to_ink, to_ground = (cv2.absdiff(scan, one).astype(np.int16) for one in (dark, light))
        is_plain = np.abs(to_ink - to_ground) > _SURE_LEVELS
        np.copyto(
            own,
            to_ink < to_ground,
            where=is_plain & grids.replicate(cells, scale * CELL_PX, own.shape),
        )
    return mask
