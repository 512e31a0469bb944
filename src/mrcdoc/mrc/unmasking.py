"""The part of a plan that says where no mask can show the page, so that the background must."""

import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.mrc.facts.fit import local_mean
from mrcdoc.mrc.facts.page import PageFacts
from mrcdoc.mrc.quality import Quality
from mrcdoc.support.arrays import Floats, Mask

SURE_WRITING_CHANCE = 0.8
_BLUR_FADES_PX = (19, 28)  # Higher letters are read by their outlines, however blurred.
_DARK_LEVELS, _DARK_INK_SHARE = 140, 0.7  # Blur harms ink of this depth less, by this share.
_PARAGRAPH_CELLS = 5  # Sharp lines among soft ones would stand out, so a paragraph goes as one.
_REGION_CELLS = 50  # The Gaussian window over which the scan's resolution is judged.
_LINE_CELLS = 200  # Less writing than a line or two says little of the rest of its page.
_FOLLOWING_GAIN = 0.4  # Where all the writing around goes, a paragraph's need rises by this share.
# From crisp to blurred letters, those under these multiples of `pictured_px` are tiny.
_TINY_BLURS, _TINY_HEIGHTS = (0.15, 0.185), (0.87, 1.07)
_TINY_SHARE = 0.17  # Of a region's writing, from which the scan itself is coarse.


def unmasked_cells(facts: PageFacts, quality: Quality) -> tuple[Mask, Mask]:
    """The cells that are left to the background; and of those, the regions scanned too coarsely.

    In such a region the content map misses labels, and takes letters for lines.
    """
    if not quality.pictured_px:
        return facts.unfit & ~grids.grow(facts.written, 1), np.zeros_like(facts.unfit)
    sure = facts.written & (facts.gauge.content.writing > SURE_WRITING_CHANCE)

    def share_around(cells: Mask) -> Floats:
        on_the_page = (cells & sure).sum() / max(sure.sum(), _LINE_CELLS)
        return local_mean(cells.astype(np.float32), sure, on_the_page, _REGION_CELLS)

    tiny_px = quality.pictured_px * np.interp(facts.blur, _TINY_BLURS, _TINY_HEIGHTS)
    coarse = share_around(facts.letter_px < tiny_px) > _TINY_SHARE
    need = _need_of_greys(facts, quality)
    need *= 1 + _FOLLOWING_GAIN * share_around(need > 1)
    return facts.unfit | coarse | grids.grow(facts.written & (need > 1), 1), coarse


def _need_of_greys(facts: PageFacts, quality: Quality) -> Floats:
    """Over 1 in paragraphs whose letters are tiny, or small and blurred."""
    blur = facts.blur * np.interp(facts.letter_px, _BLUR_FADES_PX, (1, 0)).astype(np.float32)
    blur *= np.interp(
        facts.depth.of_ink_around(2), (_DARK_LEVELS / 2, _DARK_LEVELS), (1, _DARK_INK_SHARE)
    )
    need = np.maximum(quality.pictured_px / facts.letter_px, blur / quality.pictured_blur)
    return local_mean(need, facts.written, cells=_PARAGRAPH_CELLS)
