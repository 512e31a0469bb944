"""Recognise a page whose writing is mostly faint, where weak marks must count as writing."""

import cv2
import numpy as np

from mrcdoc.arrays import Grey, Mask
from mrcdoc.imaging import grids
from mrcdoc.mrc.marks import NEIGHBOURHOOD_PX, Yardstick
from mrcdoc.mrc.pictures import CELL_PX

_SUSPICIOUS = 25  # Of 255.
_MOSTLY = 0.55


def faint_cells(
    mask: Mask, yardstick: Yardstick, not_writing: Mask, confidence: Grey | None
) -> Mask:
    """Where the ink is faint, or the segmenter suspects writing that it left out.

    None on an ordinary page, where such places are grain, stains and bleed-through.
    """
    inked = grids.cells_with_any(mask, CELL_PX)
    faint = (
        grids.replicate(yardstick.faint, NEIGHBOURHOOD_PX // CELL_PX, inked.shape) & ~not_writing
    )
    if confidence is not None:
        doubtful = (grids.cell_maxima(confidence, CELL_PX) > _SUSPICIOUS) & ~inked
        # Several together; a lone one is a speck.
        crowded = cv2.boxFilter(doubtful.view(np.uint8), -1, (7, 7), normalize=False) >= 7
        faint |= grids.grow(crowded, 2) & ~not_writing
    written = faint | grids.grow(inked, 2)
    is_faint_page = faint.sum() > max(_MOSTLY * written.sum(), 0.2 * not_writing.sum())
    return grids.grow(faint, 2) if is_faint_page else np.zeros_like(faint)
