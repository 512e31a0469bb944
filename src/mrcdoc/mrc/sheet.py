"""A page's pixels with the reduced copies that several steps need."""

from dataclasses import dataclass

import numpy as np

from mrcdoc.arrays import Grey, Mask, Pixels
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import touching
from mrcdoc.imaging.levels import histogram, quantile
from mrcdoc.imaging.measures import stroke_width


@dataclass(frozen=True)
class Sheet:
    pixels: Pixels
    grey: Grey
    half: Pixels
    half_grey: Grey
    stroke: float
    surround: Mask
    """Cells of 8 pixels that show the scanner's bed or the book's cover."""

    @classmethod
    def of(cls, pixels: Pixels) -> "Sheet":
        grey, half = grids.to_grey(pixels), grids.cell_means(pixels, 2)
        return cls(
            pixels,
            grey,
            half,
            grids.to_grey(half),
            stroke_width(grey),
            _surround(grids.cell_means(grids.to_grey(half), 4)),
        )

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
