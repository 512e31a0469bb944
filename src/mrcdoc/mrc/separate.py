"""Decide, after the segmenter, what belongs in the mask and what in the background."""

from dataclasses import dataclass

import numpy as np

from mrcdoc.arrays import Grey, Mask
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import both
from mrcdoc.imaging.components import Components
from mrcdoc.mrc import marks, pictures
from mrcdoc.mrc.cheap_mask import cheapen
from mrcdoc.mrc.faintness import faint_cells
from mrcdoc.mrc.panels import letter_panels
from mrcdoc.mrc.quality import Quality
from mrcdoc.mrc.rescue import rescue
from mrcdoc.mrc.sheet import Sheet

_TOO_SMALL_TO_READ_PX = 12


@dataclass(frozen=True)
class Separation:
    mask: Mask
    pictures: Mask
    """Cells of `pictures.CELL_PX`."""
    faint: Mask
    """Such cells; see `faint_cells`."""
    boldness: float
    """See `marks.Yardstick.boldness`."""
    doubtful: Components
    """See `Rescue.doubtful`."""
    rescued_marks: int = 0
    letter_height: int | None = None

    @classmethod
    def given(cls, sheet: Sheet, mask: Mask) -> "Separation":
        """A user's mask, which is kept exactly."""
        yardstick = marks.Yardstick.of(Components.of(mask), sheet)
        cells = pictures.find_pictures(sheet, mask).cells
        return cls(
            mask,
            cells,
            faint_cells(mask, yardstick, cells | sheet.surround, None),
            yardstick.boldness,
            Components.none(mask.shape),
        )


def separate(
    sheet: Sheet, mask: Mask, strokes: Mask, confidence: Grey | None, quality: Quality
) -> Separation:
    """`mask` is any segmenter's; `strokes` is from one that follows edges, to find pictures by."""
    if min(mask.shape) < _TOO_SMALL_TO_READ_PX:
        return Separation.given(sheet, np.zeros_like(mask))
    found, ink = both(lambda: pictures.find_pictures(sheet, strokes), lambda: Components.of(mask))
    ink = pictures.without_pictures(ink, found, sheet.stroke)
    yardstick = marks.Yardstick.of(ink, sheet)
    excluded = grids.replicate(found.cells, pictures.CELL_PX // 2, sheet.half_grey.shape)
    if confidence is None:
        # A segmenter with a confidence was taught all of this, and has weighed them.
        ink = marks.without_specks(marks.without_border(ink, sheet), sheet, yardstick)
        mask = ink.mask()
        marks.fill_pinholes(mask, sheet, yardstick)
        panels = letter_panels(sheet, mask)
        excluded = excluded | grids.replicate(grids.grow(panels, 1), 2, excluded.shape)
    else:
        mask = ink.mask()
    letter_height = marks.letter_height(ink)
    del ink  # The rescue is where memory peaks.
    rescued = rescue(sheet, yardstick, mask, excluded, confidence)
    mask.ravel()[rescued.pixels] = True
    faint = faint_cells(mask, yardstick, found.cells | grids.grow(sheet.surround, 8), confidence)
    mask = cheapen(mask, sheet.grey, confidence, quality.bits_per_doubt)
    return Separation(
        mask,
        found.cells,
        faint,
        yardstick.boldness,
        rescued.doubtful,
        rescued.count,
        letter_height,
    )
