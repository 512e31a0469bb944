"""The content map."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from mrcdoc.content.network import CELL_PX, answers
from mrcdoc.imaging import grids
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

_USUAL_LETTER_PX = 16  # The network gives octaves from this.
_DOUBT = 0.4
_SURE, _DOUBT_PER_OCTAVE = 2, 1.2  # Log odds.
_PALE_OCTAVES = 1.5  # Below the usual ink. From here, for as many again, doubt grows.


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
    def of(cls, grey: Grey, half: Pixels) -> "Content":
        """`half` is the scan at half its size."""
        *logits, octaves = answers(grey, half).clip(-20, 20)
        luma = grids.to_grey(half)
        contrast = grids.cell_maxima(luma, CELL_PX // 2) - grids.cell_minima(luma, CELL_PX // 2)
        if (is_sure := logits[0] > _SURE).any():
            # The network sees only a few words. It cannot know how dark the page's ink is.
            usual = at_rank(contrast[is_sure], 0.8)
            paleness = np.log2(usual / (contrast + np.float32(1)))
            doubt = _DOUBT_PER_OCTAVE * (paleness - _PALE_OCTAVES).clip(0, _PALE_OCTAVES)
            logits[:2] = logits[0] - doubt, logits[1] - doubt / 2
        chances = [1 / (1 + np.exp(-one)) for one in logits]
        return cls(*[*chances, _USUAL_LETTER_PX * np.exp2(octaves)])

    @classmethod
    def all_paper(cls, shape: tuple[int, ...]) -> "Content":
        """Of a page that is `shape` pixels."""
        nothing = np.zeros(grids.grid_shape(shape, CELL_PX), np.float32)
        blank = cls(*[nothing] * len(fields(cls)))
        return replace(blank, paper=nothing + 1, letter_px=nothing + _USUAL_LETTER_PX)

    @cached_property
    def marks(self) -> Floats:
        """The chance of writing or a line."""
        return np.maximum(self.writing, self.line)

    def holds(self, kind: str) -> Mask:
        """Doubt counts as writing, and as a line."""
        chances: Floats = getattr(self, kind)
        return chances > (_DOUBT if kind in ("writing", "line", "marks") else 0.5)
