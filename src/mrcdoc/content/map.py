"""The content map."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from mrcdoc.arrays import Floats, Grey, Mask, Pixels
from mrcdoc.content.network import CELL_PX, answers
from mrcdoc.imaging import grids

_USUAL_LETTER_PX = 16  # The network gives octaves from this.
_DOUBT = 0.4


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
