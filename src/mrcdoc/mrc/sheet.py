"""A page's pixels with the reduced copies that several steps need."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Grey, Mask, Pixels
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import touching
from mrcdoc.imaging.levels import excess_over, histogram, quantile
from mrcdoc.imaging.measures import stroke_width


@dataclass(frozen=True)
class Darkness:
    """At half resolution: how far each place lies below the paper around it, in any colour."""

    paper: Pixels
    depth: Grey
    peak: Grey
    grain: int

    @classmethod
    def of(cls, grey: Grey, half: Pixels, stroke: float) -> "Darkness":
        side = 2 * round(max(stroke, 4)) + 1
        paper = cv2.morphologyEx(half, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
        # The darkest of each four pixels, or a dot would be averaged away.
        depth = cv2.subtract(grids.to_grey(paper), grids.cell_minima(grey, 2))
        if paper.ndim == 3:
            # Colour counts half: enough for red on green, too little for foxing to pass as ink.
            for channel in cv2.split(cv2.subtract(paper, half)):
                depth = cv2.max(depth, cv2.convertScaleAbs(channel, alpha=0.5))
        # A closing rides on top of the grain, so even bare paper has some depth.
        grain = quantile(histogram(depth[::4]), 0.3)
        depth = excess_over(depth, grain)
        return cls(paper, depth, cv2.dilate(depth, np.ones((3, 3), np.uint8)), grain)


@dataclass(frozen=True)
class Sheet:
    pixels: Pixels
    grey: Grey
    half: Pixels
    half_grey: Grey
    stroke: float
    darkness: Darkness
    surround: Mask
    """Cells of 8 pixels that show the scanner's bed or the book's cover."""

    @classmethod
    def of(cls, pixels: Pixels) -> "Sheet":
        grey, half = grids.to_grey(pixels), grids.cell_means(pixels, 2)
        half_grey, stroke = grids.to_grey(half), stroke_width(grey)
        surround = _surround(grids.cell_means(half_grey, 4))
        return cls(pixels, grey, half, half_grey, stroke, Darkness.of(grey, half, stroke), surround)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.grey.shape


def _surround(cells: Grey) -> Mask:
    dark = grids.grow(grids.shrink(cells < 0.55 * quantile(histogram(cells), 0.9), 1), 1)
    frame = np.ones(dark.shape, np.bool_)
    frame[2:-2, 2:-2] = False
    if (dark & frame).sum() < 0.08 * frame.sum():
        return np.zeros_like(dark)
    return touching(dark, frame)
