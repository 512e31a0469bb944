"""The segmenter proposes; damage and bytes decide."""

from dataclasses import dataclass

import numpy as np

from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.fidelity.vision import CELL_PX, smoothed_luma
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.mrc.layout import doubling, fit, letters
from mrcdoc.mrc.layout.cheap_mask import cheapen
from mrcdoc.mrc.layout.depth import Depth
from mrcdoc.mrc.layout.proposal import completed
from mrcdoc.mrc.quality import Quality
from mrcdoc.support.arrays import Floats, Grey, Mask

_SMALLEST_PAGE_PX = 48  # An icon is seen magnified, and takes few bytes as a picture.
_PRICED_PX, _CHEAPEST = 17, 0.8  # A pixel matters more to a lower letter than this.


@dataclass(frozen=True)
class Layout:
    mask: Mask
    scale: int = 1
    """The mask's resolution, in multiples of the scan's."""
    rescued_marks: int = 0
    clogged_height: int = 0
    """Of letters that the mask spoils because neither doubling nor a picture was allowed."""
    pictured_cells: int = 0
    """How many hold writing that was proposed, and is left to the background."""
    letter_px: Floats | None = None
    """Per cell, the height of the proposal's letters."""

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
    content = gauge.content
    mask, rescued = completed(proposal, depth, content)
    shapes = Components.of(mask)
    written = shapes.cells(CELL_PX) & content.holds("writing")
    sizes = letters.Sizes.of(shapes, written, depth, gauge, quality)
    scale = scale or (2 if sizes.is_small else 1)
    cover = grids.share_of(mask, 2)
    if scale == 2:
        confidence = doubling.doubled(mask, depth)
        shapes = Components.of(fine := confidence > 127)
        # The network has undone the scanner's blur, which is no damage.
        cover = grids.cell_means(smoothed_luma(grids.share_of(fine, 2)), 2)
    going = fit.unfit_cells(cover, gauge) | sizes.tiny
    if not quality.pictured_px:
        going &= ~grids.grow(written, 1)
    mask = fit.without(shapes, going, scale * CELL_PX, scale * depth.stroke).mask()
    price = quality.bits_per_doubt * max(_PRICED_PX / (scale * sizes.usual), _CHEAPEST) ** 3
    mask = cheapen(mask, depth.levels, confidence, price)
    inked = grids.cells_with_any(mask, scale * CELL_PX)
    is_clogged = scale == 1 and sizes.is_small and 2 * (written & inked).sum() > written.sum()
    return Layout(
        mask,
        scale,
        rescued,
        round(sizes.usual) if is_clogged else 0,
        int((written & ~inked).sum()),
        sizes.heights,
    )
