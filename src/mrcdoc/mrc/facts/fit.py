"""How well a mask explains the scan.

Around each cell, the scan is fitted by least squares as a multiple of the mask, which stands for
one ink on one ground. The share of the scan's variance that is left is small for writing, and
large for photographs, scanner borders and blurred type.
"""

from collections.abc import Callable

import cv2
import numpy as np

from mrcdoc.fidelity import vision
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.fidelity.vision import pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats, Grey, Mask

# Writing may fit worse than other things, since the background would blur it.
_UNFIT_WRITING_SHARE, _UNFIT_SHARE = 0.36, 0.2
_INK_CELLS = 0.8  # The Gaussian window within which an ink has one colour.
_REGION_CELLS = 3  # The one over which measures are averaged, so that neighbours agree.
_DETAIL_SIGMAS_PX = (0.6, 1.4)  # The band in which the parts of a small letter lie.
_BARE_RANK = 0.2  # Among the cells' variances, that of bare paper.
_PRIOR_WEIGHT = 0.01


def unfit_cells(mask: Mask, gauge: Gauge) -> Mask:
    """Measured at half size, which is about what shows at reading distance."""
    cover, half = grids.share_of(mask, 2), grids.to_grey(gauge.half)
    weights, unexplained = _fitted(half, cover, CELL_PX // 2, vision.without_ground)
    weights *= grids.cell_maxima(cover, CELL_PX // 2) > 0
    # A picture gets no mask unless that is all but perfect there.
    unmarked = _UNFIT_SHARE * (1 - gauge.content.picture / 2)
    allowed = unmarked + (_UNFIT_WRITING_SHARE - unmarked) * gauge.content.marks
    # A solid area fits any mask, and yet is no mark.
    is_solid = grids.shrink(grids.cell_minima(cover, CELL_PX // 2) == 255, 1)
    is_solid = grids.grow(is_solid & ~gauge.content.holds("marks"), _REGION_CELLS)
    return np.asarray(is_solid | (local_mean(unexplained - allowed, weights) > 0))


def blur_of(mask: Mask, written: Mask, grey: Grey) -> Floats:
    """The share unexplained within letters. Where it is high, they are read by their greys."""

    def detail(image: Floats) -> Floats:
        fine, coarse = (cv2.GaussianBlur(image, (0, 0), sigma) for sigma in _DETAIL_SIGMAS_PX)
        return cv2.subtract(fine, coarse)

    cover = cv2.GaussianBlur(grids.share_of(mask, 1), (3, 3), _DETAIL_SIGMAS_PX[0])
    weights, unexplained = _fitted(grey, cover, CELL_PX, detail)
    return local_mean(unexplained, weights * written)


def local_mean(
    values: Floats, weights: Floats | Mask, prior: float = 0, cells: float = _REGION_CELLS
) -> Floats:
    """Weighted, around each cell. Where there is next to no weight, it tends to the `prior`."""
    sums, total = (pooled(one.astype(np.float32), cells) for one in (weights * values, weights))
    return (sums + _PRIOR_WEIGHT * prior) / (total + _PRIOR_WEIGHT)


def _fitted(
    scan: Grey, cover: Grey, cell_px: int, band_pass: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """Per cell, the mask's RMS, and the share of the scan that is no multiple of the mask."""

    def in_band(band: Band) -> Floats:
        x, y = (band_pass(one[band.padded].astype(np.float32))[band.inner] for one in (cover, scan))
        return cv2.merge([grids.cell_means(product, cell_px) for product in (x * x, x * y, y * y)])

    sums = np.concatenate(map_bands(in_band, scan.shape, 2 * cell_px, cell_px))
    xx, xy, yy = cv2.split(pooled(sums, _INK_CELLS))
    # The paper's grain is no part of a letter, and no layer would keep it.
    grain = at_rank(yy, _BARE_RANK)
    return np.sqrt(xx), (1 - xy * xy / (xx * np.maximum(yy - grain, 0) + 1e-3)).clip(0)
