"""Masks at twice the scan's resolution, for type whose hairlines and counters need it."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Grey, Mask
from mrcdoc.fidelity.gauge import Gauge, lost_strokes
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank
from mrcdoc.mrc.layout.depth import Depth

_LETTER_PX = (5, 15)  # Heights. A taller letter outlives a broken hairline.
_FEWEST_LETTERS = 40
_BROKEN = 0.8  # Of what a stroke may lose.
_CLOGGED_SHARE = 0.4
_REDRAWN_PX = 3  # From the proposal. It reaches a missed hairline, and not the next letter.
_THICK = np.ones((7, 7), np.uint8)


@dataclass(frozen=True)
class SmallType:
    clogged: Mask
    """Cells where a mask at the scan's resolution spoils most letters."""
    broken_share: float = 0.0
    """Of the mask's outline, that in small letters whose hairlines or counters it spoils."""
    height: int = 0
    """Of those letters, in pixels."""

    @classmethod
    def of(cls, ink: Components, depth: Depth, gauge: Gauge) -> "SmallType":
        boxes = ink.boxes()
        heights, widths = (boxes[:, 2:] - boxes[:, :2]).T
        sizes = np.minimum(heights, 2 * widths + 4)  # A page may lie on its side.
        small = (ink.areas() >= 10) & (sizes >= _LETTER_PX[0]) & (heights <= _LETTER_PX[1])
        if small.sum() < _FEWEST_LETTERS:
            return cls(np.zeros_like(gauge.marked))
        mask, cells = ink.mask(), ink.only(small).cells(CELL_PX)

        def in_band(band: Band) -> Grey:
            levels, drawn = depth.levels[band.rows], np.negative(mask[band.rows].view(np.uint8))
            return lost_strokes(levels, cv2.dilate(levels, _THICK) & drawn)

        lost = np.concatenate(map_bands(in_band, mask.shape, multiple=CELL_PX))
        broken = cells & (lost > _BROKEN * gauge.stroke_allowance)
        outlined = grids.cells_with_any(mask, CELL_PX) & grids.cells_with_any(~mask, CELL_PX)
        clogged = (
            pooled(broken.astype(np.float32), 2)
            > _CLOGGED_SHARE * pooled(outlined.astype(np.float32), 2) + 0.03
        )
        letters = ink.only(small).sampled()
        smallness = np.clip((_LETTER_PX[1] + 1 - heights) / 6, 0, 1)[letters.labels] ** 2
        total, count = (
            pooled(letters.cell_sums(values, CELL_PX), 1)
            for values in (smallness, np.ones_like(smallness))
        )
        return cls(
            clogged,
            float((broken * total / (count + 1e-3)).sum() / outlined.sum()),
            round(at_rank(heights[small])),
        )


def doubled(mask: Mask, depth: Depth) -> Grey:
    """The probability of ink, 0-255. The network redraws what was proposed, and adds nothing."""
    from mrcdoc.segment.learned.strokes import fine_probability

    # Thick strokes need no restoring, and the network would take their texture for detail.
    thick = grids.grow(cv2.erode(mask.view(np.uint8), _THICK).view(np.bool_), 5)
    fine = fine_probability(depth.levels.astype(np.float32), mask & ~thick)
    fine *= grids.replicate(grids.grow(mask, _REDRAWN_PX), 2, fine.shape)
    enlarged = grids.interpolate(np.negative(mask.view(np.uint8)), 2, fine.shape)
    return cv2.copyTo(enlarged, grids.replicate(thick, 2, fine.shape).view(np.uint8), fine)
