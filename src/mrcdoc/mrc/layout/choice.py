"""The segmenter proposes; damage and bytes decide."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Grey, Mask
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.fidelity.vision import CELL_PX, smoothed_luma
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.mrc.layout import doubling, fit
from mrcdoc.mrc.layout.cheap_mask import cheapen
from mrcdoc.mrc.layout.depth import Depth
from mrcdoc.mrc.layout.proposal import completed
from mrcdoc.mrc.quality import ANY_DEPTH, MOST_FULL_PIXELS, Quality

_SMALLEST_PAGE_PX = 48  # An icon is seen magnified, and takes few bytes as a picture.
_CHEAPER_WHEN_DOUBLED = 3  # Its pixels are a quarter of the size.
_LARGEST_REDEEMED_PX = 5000
_WORTH_DOUBLING = 0.1  # If less of the ink than this is not tiny, the whole page is a picture.
_UNEVEN_SHARE = 0.25  # Of the ink's depth. Writing lies on ground that varies less.


@dataclass(frozen=True)
class Layout:
    mask: Mask
    scale: int = 1
    """The mask's resolution, in multiples of the scan's."""
    rescued_marks: int = 0
    clogged_height: int = 0
    """Of letters that the mask spoils because neither doubling nor a picture was allowed."""
    tiny_type: Mask | None = None
    """Cells whose letters are too small for any mask."""
    pictured_cells: int = 0
    """How many hold writing that was proposed, and is left to the background."""

    def cover(self) -> Grey:
        """How much of each of the scan's pixels is ink, 0-255."""
        return grids.share_of(self.mask, self.scale)


def lay_out(
    proposal: Mask,
    confidence: Grey | None,
    depth: Depth,
    gauge: Gauge,
    quality: Quality,
    scale: int | None,
) -> Layout:
    """Without a `scale`, the mask is doubled if its letters need that."""
    if min(proposal.shape) < _SMALLEST_PAGE_PX:
        return Layout(
            np.zeros([side * (scale or 1) for side in proposal.shape], np.bool_), scale or 1
        )
    mask, rescued = completed(proposal, depth)
    shapes = Components.of(mask)
    deepest = cv2.dilate(grids.cell_maxima(depth.levels, CELL_PX), np.ones((3, 3), np.uint8))
    is_even = cv2.blur(depth.unevenness, (5, 5)) < _UNEVEN_SHARE * cv2.blur(deepest, (5, 5))
    ground = grids.grow(gauge.screened, 3) | fit.solid_cells(mask, depth.stroke)

    stays = is_even & (cv2.dilate(deepest, np.ones((9, 9), np.uint8)) > quality.pictured_depth)

    def unfit_cells(cover: Grey) -> Mask:
        unfit = fit.unfit_cells(cover, gauge, depth.stroke)
        return (unfit & ~stays) | ground

    fitting = fit.without(shapes, unfit_cells(grids.share_of(mask, 2)), CELL_PX, depth.stroke)
    small = doubling.SmallType.of(fitting, depth, gauge)
    is_clogged = small.broken_share > quality.broken_share
    asked, scale = scale, scale or 1 + is_clogged
    tiny = np.zeros_like(is_even)
    if may_picture := quality.pictured_depth == ANY_DEPTH and mask.size <= MOST_FULL_PIXELS:
        tiny = fit.tiny_cells(shapes) | (small.clogged & (scale == 1))
    kept = fit.without(fitting, tiny, CELL_PX, depth.stroke)
    if not asked and len(kept.pixels) < _WORTH_DOUBLING * len(fitting.pixels):
        scale, tiny, kept = 1, tiny | fitting.cells(CELL_PX), Components.none(mask.shape)
    if scale == 2:
        # Doubling may make blurred letters fit, but not a picture's large shapes.
        is_large = shapes.areas() > _LARGEST_REDEEMED_PX
        mask = shapes.only(~is_large).mask() | fitting.mask()
        confidence = doubling.doubled(mask, depth)
        fine = confidence > 127
        # The network has undone the scanner's blur, which is no damage.
        unfit = unfit_cells(grids.cell_means(smoothed_luma(grids.share_of(fine, 2)), 2))
        kept = fit.without(Components.of(fine), unfit | tiny, 2 * CELL_PX, 2 * depth.stroke)
    price = quality.bits_per_doubt / (1 if scale == 1 else _CHEAPER_WHEN_DOUBLED)
    mask = kept.mask()
    pictured = shapes.cells(CELL_PX) & ~grids.cells_with_any(mask, scale * CELL_PX) & is_even
    return Layout(
        cheapen(mask, depth.levels, confidence, price),
        scale,
        rescued,
        small.height * (is_clogged and scale == 1 and not may_picture),
        tiny,
        int(pictured.sum()),
    )
