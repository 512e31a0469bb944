"""The facts of a page. None depends on the quality, or on how many pixels the page has."""

from dataclasses import dataclass

import numpy as np

from mrcdoc.content.map import MARK_CHANCE
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import both
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.mrc.facts import fit
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.mrc.facts.letters import letter_heights, mean_stroke_px, pen_shares
from mrcdoc.mrc.facts.proposal import completed
from mrcdoc.mrc.facts.rules import ruled_cells
from mrcdoc.mrc.facts.writing import likely_writing
from mrcdoc.support.arrays import Floats, Grey, Mask


@dataclass(frozen=True)
class PageFacts:
    gauge: Gauge
    """The scan's shared planes, and its content map."""
    depth: Depth
    """With the stroke width and the grain."""
    proposal: Mask
    """The segmenter's mask, with the marks that it missed."""
    confidence: Grey | None
    rescued_marks: int
    inked: Mask
    """Per cell, as are the rest: whether it holds any of the proposal."""
    written: Mask
    """Whether that is writing."""
    letter_px: Floats
    """The height of the small letters nearby."""
    penned: Floats
    """The share of the writing nearby that is by hand."""
    blur: Floats
    """The share of the letters' detail that the proposal leaves unexplained."""
    unfit: Mask
    """Whether one ink on one ground fails to explain the scan."""
    ruled: Mask
    """For each axis, whether a long pale line runs along it."""
    written_stroke_px: float = 0
    """The mean width of the proposal's writing."""

    @classmethod
    def of(cls, gauge: Gauge, depth: Depth, mask: Mask, confidence: Grey | None) -> "PageFacts":
        """`mask` and `confidence` are the segmenter's."""
        mask, rescued = completed(mask, depth, gauge.content)
        inked = grids.cells_with_any(mask, CELL_PX)
        writing = likely_writing(gauge, depth.of_ink_around(0))
        written = inked & (writing > MARK_CHANCE)

        def of_shapes() -> tuple[Floats, Floats, Mask]:
            ink = Components.of(mask)
            heights = letter_heights(ink, written, gauge.content)
            return heights, pen_shares(ink, written), ruled_cells(depth, mask)

        (heights, penned, ruled), (blur, unfit) = both(
            of_shapes,
            lambda: (fit.blur_of(mask, written, gauge.grey), fit.unfit_cells(mask, gauge)),
        )
        cells = inked, written, heights, penned, blur, unfit, ruled
        return cls(gauge, depth, mask, confidence, rescued, *cells, mean_stroke_px(mask, written))

    @classmethod
    def of_given_mask(cls, gauge: Gauge, mask: Mask) -> "PageFacts":
        """Such a mask is stored as it is, so nothing is measured that could change it."""
        depth, inked = Depth.of(gauge.grey, gauge.content), grids.cells_with_any(mask, CELL_PX)
        none, heights = np.zeros_like(inked), gauge.content.letter_px
        return cls(
            gauge,
            depth,
            mask,
            None,
            0,
            inked,
            none,
            heights,
            0 * heights,
            0 * heights,
            none,
            np.stack([none] * 2),
        )
