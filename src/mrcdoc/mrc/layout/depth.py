"""How far each pixel lies from its ground, towards the ink, whether that is dark or light."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.levels import excess_over, histogram, quantile
from mrcdoc.imaging.measures import USUAL_STROKE_PX, stroke_width
from mrcdoc.support.arrays import Floats, Grey, Mask

_HEADLINE = 3  # Times as wide. No segmenter proposes light letters, so even bold ones are sought.
_VOTING_CELLS, _GROUND_CELLS = 4, 9


@dataclass(frozen=True)
class Depth:
    stroke: float
    levels: Grey
    """0 on the ground, and inside anything much thicker than a stroke."""
    grain: int
    is_light: Mask
    """Cells whose marks are lighter than their ground."""

    @classmethod
    def of(cls, grey: Grey, content: Content) -> "Depth":
        stroke, half = stroke_width(grey), grids.cell_means(grey, 2)
        wide = np.ones((2 * round(max(stroke, USUAL_STROKE_PX)) + 1,) * 2, np.uint8)
        # The gap between two strokes passes for a mark of the other kind, so neighbours vote.
        votes = 2 * content.light - content.marks
        votes += _skew(half) * np.maximum(content.marks - np.abs(votes), 0)  # Where the map doubts.
        is_light = pooled(votes, 1) + pooled(votes, _VOTING_CELLS) > 0.02
        # A cell across a tint's edge would leave a line of depth along it.
        square, levels = np.ones((3, 3), np.uint8), np.empty_like(grey)
        over = cv2.erode(cv2.morphologyEx(half, cv2.MORPH_CLOSE, wide), square)
        under = (
            cv2.dilate(cv2.morphologyEx(half, cv2.MORPH_OPEN, wide, iterations=_HEADLINE), square)
            if is_light.any()
            else over
        )

        def in_band(band: Band) -> None:
            own, top = grey[band.rows], band.rows.start
            halves = slice(top // 2, -(-band.rows.stop // 2))
            levels[band.rows] = cv2.subtract(grids.replicate(over[halves], 2, own.shape), own)
            if (light := is_light[top // CELL_PX : -(-band.rows.stop // CELL_PX)]).any():
                height = cv2.subtract(own, grids.replicate(under[halves], 2, own.shape))
                np.copyto(
                    levels[band.rows], height, where=grids.replicate(light, CELL_PX, own.shape)
                )

        map_bands(in_band, grey.shape, multiple=CELL_PX)
        # The ground rides on top of the grain, so even bare paper has some depth.
        grain = quantile(histogram(levels[::8]), 0.4)
        if is_light.any():
            # A printed ground has a grain of its own, and is sought over a wider square.
            light = grids.replicate(is_light, CELL_PX, grey.shape)
            more = max(quantile(histogram(levels[::8][light[::8]]), 0.4) - grain, 0)
            np.copyto(levels, excess_over(levels, more), where=light)
        return cls(stroke, excess_over(levels, grain), grain, is_light)

    def of_ink_around(self, cells: int) -> Grey:
        """Per cell, the greatest depth within so many of it."""
        return cv2.dilate(
            grids.cell_maxima(self.levels, CELL_PX), np.ones((2 * cells + 1,) * 2, np.uint8)
        )


def _skew(half: Grey) -> Floats:
    """Per cell, from -1 where all departs darkly from the usual level, to 1 where lightly."""
    side, square = CELL_PX // 2, np.ones((3, 3), np.uint8)
    usual = cv2.medianBlur(np.ascontiguousarray(half[::side, ::side]), _GROUND_CELLS)
    above = cv2.subtract(cv2.dilate(grids.cell_maxima(half, side), square), usual)
    below = cv2.subtract(usual, cv2.erode(grids.cell_minima(half, side), square))
    return (above - below.astype(np.float32)) / (above + (below + np.float32(1)))
