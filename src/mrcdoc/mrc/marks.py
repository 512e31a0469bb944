"""Judge the mask's marks by the scan, and drop grain, foxing and borders."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Mask
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank
from mrcdoc.mrc.sheet import Sheet

_VISIBLE_LEVELS = 26
NEIGHBOURHOOD_PX = 32
_DOT_AREA = 2.5  # In squared stroke widths.
_BOLD_INK_LEVELS, _FAINT_INK_LEVELS = 100.0, 42.0
_THICK_SHARE, _AS_DARK = 0.66, 0.4
_SMALLEST_LETTER_PX, _FEWEST_LETTERS = 8, 80
_SPECK_BELOW = 0.3  # Of the depth of the writing nearby.


@dataclass(frozen=True)
class Yardstick:
    """How deep the writing is, on the whole page and in each neighbourhood."""

    usual: float
    nearby: Floats
    faint: Mask

    @classmethod
    def of(cls, ink: Components, sheet: Sheet) -> "Yardstick":
        darkness, stroke = sheet.darkness, sheet.stroke
        larger = np.flatnonzero((ink.areas() >= _DOT_AREA * stroke**2)[ink.labels[::5]])
        rows, columns = np.divmod(ink.pixels[::5][larger], ink.shape[1])
        depths = darkness.peak[rows // 2, columns // 2].astype(np.float32)
        # The inside of a blot or a thick letter has no depth at this scale.
        deep = depths > 2 * darkness.grain + 2
        usual = at_rank(depths[deep]) if deep.any() else _BOLD_INK_LEVELS
        sums, counts = np.zeros((2, *grids.grid_shape(ink.shape, NEIGHBOURHOOD_PX)), np.float32)
        cells = (rows[deep] // NEIGHBOURHOOD_PX, columns[deep] // NEIGHBOURHOOD_PX)
        np.add.at(sums, cells, depths[deep])
        np.add.at(counts, cells, np.float32(1))
        around = cv2.blur(counts, (3, 3))
        nearby = (cv2.blur(sums, (3, 3)) + 0.1 * usual) / (around + 0.1)
        return cls(usual, nearby, (nearby < _FAINT_INK_LEVELS) & (around > 2))

    def beside(self, marks: Components) -> Floats:
        return marks.means(marks.sample_cells(self.nearby, NEIGHBOURHOOD_PX))

    @property
    def boldness(self) -> float:
        """1 for ordinary ink; less on a faint page, where smaller differences matter."""
        return min(max(self.usual / _BOLD_INK_LEVELS, 0.25), 1.0)


def letter_height(ink: Components) -> int | None:
    """That of the taller letters, in pixels; None without enough of them to tell."""
    rows = ink.pixels // ink.shape[1]
    heights = (ink.maxima(rows) + ink.maxima(-rows) + 1)[ink.areas() >= _SMALLEST_LETTER_PX]
    return round(at_rank(heights, 0.75)) if heights.size >= _FEWEST_LETTERS else None


def without_border(ink: Components, sheet: Sheet) -> Components:
    """Drop what the scanner's bed or the book's cover put in the mask, but no writing on them."""
    if not sheet.surround.any():
        return ink
    darkness = sheet.darkness
    inside = ink.sample_cells(grids.grow(sheet.surround, 1), 8)
    boxes = ink.boxes()
    long = ((boxes[:, 2:] - boxes[:, :2]) > 0.25 * np.array(ink.shape)).any(axis=1)
    long &= (boxes[:, 2:] - boxes[:, :2]).max(axis=1) > 40 * sheet.stroke
    shallow = ink.sample_cells(darkness.peak, 2) < _VISIBLE_LEVELS + 2 * darkness.grain
    faint = ink.means(shallow & inside) > 0.7
    small = ink.areas() < 30 * sheet.stroke**2
    return ink.where(~(inside & shallow & long[ink.labels]) & ~(faint & small)[ink.labels])


def without_specks(ink: Components, sheet: Sheet, yardstick: Yardstick) -> Components:
    """Drop small marks much paler than the writing near them. A full stop is nearly as dark."""
    darkness, small = sheet.darkness, ink.areas() < _DOT_AREA * sheet.stroke**2
    specks = ink.only(small)
    depth = specks.maxima(specks.sample_cells(darkness.depth, 2))
    pale = depth < np.maximum(_SPECK_BELOW * yardstick.beside(specks), 1.5 * darkness.grain)
    return ink.only(~(small & pale))


def fill_pinholes(mask: Mask, sheet: Sheet, yardstick: Yardstick) -> None:
    """In place, close gaps in thick strokes that are as dark as the ink; they would show white."""
    covered = grids.share_of(mask, 4)
    window = (max(round(sheet.stroke) | 1, 3),) * 2
    density = cv2.blur(covered, window)
    thick = density > _THICK_SHARE * 255
    rows, columns = np.nonzero(thick & (covered < 255))
    if not rows.size:
        return
    levels = grids.cell_means(sheet.half_grey, 2)
    # The darkest cell nearby stands for the ink.
    limits = (
        cv2.erode(levels, np.ones((3, 3), np.uint8))[rows, columns] + _AS_DARK * yardstick.usual
    )
    for down, across in np.ndindex(4, 4):
        y, x = (
            np.minimum(4 * rows + down, len(mask) - 1),
            np.minimum(4 * columns + across, mask.shape[1] - 1),
        )
        mask[y, x] |= sheet.grey[y, x] < limits
