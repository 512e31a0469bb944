"""The page that a decoder draws from its layers."""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.layer_grid import enlarge_to_page
from mrcdoc.support.arrays import Grey, Pixels


def composed(
    cover: Grey, inks: Pixels, ink_reduction: int, paper: Pixels, paper_reduction: int
) -> Pixels:
    """`cover` is the mask's share of each pixel. Both layers have the same channels."""
    height, width = cover.shape
    page = enlarge_to_page(paper, paper_reduction, cover.shape, smooth=True)
    page = page.copy() if paper_reduction == 1 else page
    # The foreground is replicated, on a grid that starts at the bottom.
    rows = (np.arange(height) + len(inks) * ink_reduction - height) // ink_reduction

    def in_band(band: Band) -> None:
        own, share = page[band.rows], cover[band.rows]
        if not share.any():
            return
        size = (inks.shape[1] * ink_reduction, len(own))
        drawn = cv2.resize(inks[rows[band.rows]], size, interpolation=cv2.INTER_NEAREST_EXACT)
        if cv2.inRange(share, np.array(1), np.array(254)).any():
            own[:] = grids.blended(drawn[:, :width], own, share)
        else:
            cv2.copyTo(drawn[:, :width], share, own)

    map_bands(in_band, page.shape)
    return page
