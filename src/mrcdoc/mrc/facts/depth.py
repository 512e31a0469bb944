"""How far each pixel lies from its ground, towards the ink, whether that is dark or light.

The ground is a morphological closing of the scan, or an opening among light letters.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import FAINTEST_LEVELS, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.levels import excess_over, histogram, quantile
from mrcdoc.imaging.measures import USUAL_STROKE_PX, stroke_width
from mrcdoc.support.arrays import Floats, Grey, Mask

# Times the usual width. No segmenter proposes light letters, so even bold ones are sought.
_WIDEST_LIGHT_STROKES = 3
# The gap between two strokes passes for a mark of the other kind, so neighbours vote.
_VOTING_CELLS, _LIGHT_MAJORITY = 4, 0.02
_MEDIAN_CELLS = 15  # Wider than the letters of a headline.
_GRAIN_RANK = 0.4  # Most pixels are bare paper, so this quantile of the depths is the paper's.


@dataclass(frozen=True)
class Depth:
    stroke: float
    """The usual width, in pixels."""
    levels: Grey
    """0 on the ground, and inside anything much thicker than a stroke."""
    grain: int
    """The depth that bare paper had, since a closing lies on top of its noise."""
    is_light: Mask
    """Cells whose marks are lighter than their ground."""

    @classmethod
    def of(cls, grey: Grey, content: Content) -> "Depth":
        stroke, half = stroke_width(grey), grids.cell_means(grey, 2)
        votes = 2 * content.light + (_skew(half) - 1) * content.marks
        is_light = pooled(votes, 1) + pooled(votes, _VOTING_CELLS) > _LIGHT_MAJORITY

        def below_ground(page: Grey, half: Grey, strokes: int) -> Grey:
            window = grids.square(2 * round(max(stroke, USUAL_STROKE_PX)) + 1)
            ground = cv2.morphologyEx(half, cv2.MORPH_CLOSE, window, iterations=strokes)
            # Without the erosion, a half-size pixel across a tint's edge would leave a line.
            ground = cv2.erode(ground, grids.NEIGHBOURS)
            return cv2.subtract(grids.replicate(ground, 2, page.shape), page)

        levels = below_ground(grey, half, 1)
        if is_light.any():
            light = grids.replicate(is_light, CELL_PX, grey.shape)
            np.copyto(levels, below_ground(~grey, ~half, _WIDEST_LIGHT_STROKES), where=light)
        grain = quantile(histogram(levels[::CELL_PX]), _GRAIN_RANK)
        return cls(stroke, excess_over(levels, grain), grain, is_light)

    @property
    def faintest(self) -> int:
        """The least depth of a mark. Anything paler is grain."""
        return FAINTEST_LEVELS + 2 * self.grain

    def of_ink_around(self, cells: int) -> Grey:
        """Per cell, the greatest depth within so many of it."""
        return cv2.dilate(grids.cell_maxima(self.levels, CELL_PX), grids.square(2 * cells + 1))


def _skew(half: Grey) -> Floats:
    """Per cell, from -1 if its marks are all darker than the local median, to 1 if all lighter."""
    side = CELL_PX // 2
    median = cv2.medianBlur(np.ascontiguousarray(half[::side, ::side]), _MEDIAN_CELLS)
    above = cv2.subtract(cv2.dilate(grids.cell_maxima(half, side), grids.NEIGHBOURS), median)
    below = cv2.subtract(median, cv2.erode(grids.cell_minima(half, side), grids.NEIGHBOURS))
    return (above - below.astype(np.float32)) / (above + (below + np.float32(1)))
