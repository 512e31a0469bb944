"""How far each pixel lies from its ground, towards the ink, whether that is dark or light."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Grey, Mask, Pixels
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.levels import excess_over, histogram, quantile
from mrcdoc.imaging.measures import stroke_width

_GROUND_STROKES = 24  # Most of a window this wide is ground, even under a bold heading.
_LIGHT_LEVELS, _LIGHT_OVER_DARK = 40, 3  # In energy: ink is dark unless it is plainly not.


@dataclass(frozen=True)
class Depth:
    grey: Grey
    stroke: float
    levels: Grey
    """0 on the ground, and inside anything much thicker than a stroke."""
    grain: int
    is_light: Mask
    """Cells whose marks are lighter than their ground."""
    unevenness: Grey
    """Per cell, the range of the ground's levels around it. It is small under writing."""

    @classmethod
    def of(cls, pixels: Pixels) -> "Depth":
        grey = grids.to_grey(pixels)
        stroke, half = stroke_width(grey), grids.cell_means(grey, 2)
        wide = np.ones((2 * round(max(stroke, 4)) + 1,) * 2, np.uint8)
        over, under = (
            cv2.morphologyEx(half, kind, wide) for kind in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN)
        )
        window = int(_GROUND_STROKES * max(stroke, 4) / CELL_PX) | 1
        usual = cv2.medianBlur(np.ascontiguousarray(grey[::CELL_PX, ::CELL_PX]), min(window, 255))
        is_light = _light_cells(half, over, under, usual)
        # A cell across a tint's edge would leave a line of depth along it.
        square, levels = np.ones((3, 3), np.uint8), np.empty_like(grey)
        over, under = cv2.erode(over, square), cv2.dilate(under, square)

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
        dark, light = (
            cv2.morphologyEx(grids.cell_means(ground, CELL_PX // 2), cv2.MORPH_GRADIENT, square)
            for ground in (over, under)
        )
        unevenness = np.where(is_light, light, dark)
        return cls(grey, stroke, excess_over(levels, grain), grain, is_light, unevenness)


def _light_cells(half: Grey, over: Grey, under: Grey, usual: Grey) -> Mask:
    """The gaps between dark strokes are light marks too, but no lighter than what is usual."""
    ground = grids.replicate(usual, CELL_PX // 2, half.shape)
    light, dark = (
        pooled(np.square(grids.cell_maxima(marks, CELL_PX // 2), dtype=np.float32), 2)
        for marks in (
            cv2.subtract(half, cv2.max(under, ground)),
            cv2.subtract(cv2.min(over, ground), half),
        )
    )
    return grids.grow(light > _LIGHT_OVER_DARK * dark + _LIGHT_LEVELS**2, 1)
