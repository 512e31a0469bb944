"""The content map: the network's answers, corrected by what only the whole page shows.

1. On a faded page, raise the odds of writing.
2. Lower them for marks far paler than the page's usual ink, which are mostly show-through.
3. Count a field of colour among the writing as a tint, though it looks like a desk.
"""

from dataclasses import dataclass, fields, replace

import cv2
import numpy as np

from mrcdoc.content.network import answers
from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels
from mrcdoc.support.lazy import lazy

_USUAL_LETTER_PX = 16  # The network gives octaves from this.
MARK_CHANCE = 0.4  # Under a half, so that a doubtful mark counts as one.
_SURE_LOG_ODDS, _POSSIBLE_LOG_ODDS = 2, -2.5  # Of writing.
# From this far below the usual ink's contrast, and for as far again, the odds of writing fall.
_PALE_OCTAVES, _LOG_ODDS_PER_OCTAVE = 1.5, 1.2
_FADED_LEVELS = (70, 110)  # The contrast of a page's darkest writing, from faded to sound.
_FADED_LOG_ODDS = 2  # Added on a wholly faded page.


@dataclass(frozen=True)
class Content:
    """Each cell's chances, from 0 to 1. A cell can hold several things."""

    writing: Floats
    line: Floats
    picture: Floats
    tint: Floats
    paper: Floats
    surround: Floats
    light: Floats
    """That its marks are lighter than their ground."""
    screen: Floats
    """That it is printed in dots, which a reader takes for tone."""
    letter_px: Floats
    """Not a chance: the height of the small letters, where there is writing."""

    @classmethod
    def of(cls, grey: Grey, half: Pixels, may_be_faded: bool = True) -> "Content":
        """`half` is the scan at half its size."""
        *logits, octaves = answers(grey, half).clip(-20, 20)
        luma = grids.to_grey(half)
        contrast = grids.cell_maxima(luma, CELL_PX // 2) - grids.cell_minima(luma, CELL_PX // 2)
        if may_be_faded:
            logits[0] = logits[0] + _for_faded_print(logits[0], contrast)
        if (is_sure := logits[0] > _SURE_LOG_ODDS).any():
            usual = at_rank(contrast[is_sure], 0.8)
            paleness = np.log2(usual / (contrast + np.float32(1)))
            doubt = _LOG_ODDS_PER_OCTAVE * (paleness - _PALE_OCTAVES).clip(0, _PALE_OCTAVES)
            logits[:2] = logits[0] - doubt, logits[1] - doubt / 2
        chances = [1 / (1 + np.exp(-one)) for one in logits]
        seen = cls(*[*chances, _USUAL_LETTER_PX * np.exp2(octaves)])
        within = seen.surround * _hull(is_sure)
        return replace(
            seen, tint=np.minimum(seen.tint + within, 1), surround=seen.surround - within
        )

    @classmethod
    def all_paper(cls, shape: tuple[int, ...]) -> "Content":
        """Of a page that is `shape` pixels."""
        nothing = np.zeros(grids.grid_shape(shape, CELL_PX), np.float32)
        blank = cls(*[nothing] * len(fields(cls)))
        return replace(blank, paper=nothing + 1, letter_px=nothing + _USUAL_LETTER_PX)

    @lazy
    def marks(self) -> Floats:
        """The chance of writing or a line."""
        return np.maximum(self.writing, self.line)

    def holds(self, kind: str) -> Mask:
        chances: Floats = getattr(self, kind)
        return chances > (MARK_CHANCE if kind in ("writing", "line", "marks") else 0.5)


def _for_faded_print(writing: Floats, contrast: Grey) -> float:
    """Log odds to add. Faded print looks like show-through, but has no darker ink beside it."""
    if not (is_possible := writing > _POSSIBLE_LOG_ODDS).any():
        return 0
    darkest = at_rank(contrast[is_possible], 0.98)
    return float(np.interp(darkest, _FADED_LEVELS, (_FADED_LOG_ODDS, 0)))


def _hull(cells: Mask) -> Mask:
    inside = np.zeros(cells.shape, np.uint8)
    if cells.any():
        cv2.fillConvexPoly(inside, cv2.convexHull(cv2.findNonZero(cells.view(np.uint8))), (1,))
    return inside.view(np.bool_)
