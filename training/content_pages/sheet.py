"""A page being made, with its truth."""

from dataclasses import dataclass, replace
from typing import ClassVar

import cv2
import numpy as np
from numpy.random import Generator
from type_cases import log_uniform

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.support.arrays import Floats, Grey

WRITING, LINE, PICTURE, TINT, SURROUND, LIGHT, SCREEN, UNSURE = (1 << bit for bit in range(8))
"""A pixel's flags. Under UNSURE nobody could say whether there is writing or a line."""
INKS = (
    *((200, 45, 35), (40, 60, 170), (30, 130, 90), (110, 50, 150), (60, 130, 190)),
    *((100, 60, 25), (240, 130, 60), (230, 90, 140), (20, 30, 90), (150, 190, 60)),
)
_VISIBLE_LEVELS = 5


@dataclass
class Sheet:
    rng: Generator
    pixels: Floats
    flags: Grey
    letter_px: Grey
    """The height of small letters, where that is known."""
    type_px: float
    """The size of the page's body type."""
    strength: float
    """Of its ink, from 0 to 1."""

    PLANES: ClassVar[tuple[str, ...]] = ("pixels", "flags", "letter_px")

    @property
    def shape(self) -> tuple[int, int]:
        return self.flags.shape

    def part(self, top: float, left: float, bottom: float, right: float) -> "Sheet":
        """A view. What is drawn on it is drawn on the whole."""
        box = np.s_[max(int(top), 0) : int(bottom), max(int(left), 0) : int(right)]
        planes = {name: getattr(self, name)[box] for name in self.PLANES}
        return replace(self, **planes)

    def somewhere(self, height: float, width: float) -> "Sheet":
        height, width = min(max(height, 24), self.shape[0]), min(max(width, 24), self.shape[1])
        top, left = self.rng.uniform(0, np.subtract(self.shape, (height, width)) + 1e-3)
        return self.part(top, left, top + height, left + width)

    def chance(self, share: float) -> bool:
        return bool(self.rng.random() < share)

    def between(self, low: float, high: float) -> float:
        return log_uniform(self.rng, low, high)

    def noise(self, scale_px: float, octaves: int = 1) -> Floats:
        return damage.clouds(self.rng, self.shape, scale_px, octaves)

    def ink_colour(self, coloured_share: float = 0.25) -> Floats:
        rng = self.rng
        if self.chance(coloured_share):
            return np.clip(INKS[rng.integers(len(INKS))] + rng.normal(0, 14, 3), 0, 255)
        return np.clip(rng.uniform(5, 60) + rng.normal(0, 4, 3), 0, 255)

    def dye(self, coverage: Floats, colour: Floats) -> None:
        self.pixels *= cv2.merge([1 - coverage * np.float32(1 - c / 255) for c in colour])

    def paint(self, coverage: Floats, colour: Floats) -> None:
        """`colour` is one colour, or an image."""
        other = np.empty_like(self.pixels)
        other[:] = colour
        self.pixels[:] = cv2.blendLinear(other, self.pixels, coverage, 1 - coverage)

    def mark(
        self,
        coverage: Floats,
        flag: int,
        letter_px: float = 0,
        strength: float | None = None,
        colour: Floats | None = None,
        density: Floats | float = 1,
    ) -> None:
        """In dark ink, or in light where the ground is too dark for that."""
        ground = float(self.pixels[::8, ::8].mean())
        strength = self.strength if strength is None else strength
        if self.flags[::8, ::8].all() and self.chance((175 - ground) / 90):
            flag |= LIGHT
            colour = self.rng.uniform(215, 255) - (0, 10, 170 * self.chance(0.15)) * np.ones(3)
            self.paint(coverage * np.float32(max(strength, 0.6)), colour)
        else:
            colour = self.ink_colour() if colour is None else colour
            self.dye(coverage * density * np.float32(strength), colour)
            if ground * strength * (1 - colour.min() / 255) * coverage.max() < _VISIBLE_LEVELS:
                flag = UNSURE
        inked = (coverage > 0.25 * coverage.max()).view(np.uint8)
        gap = int(min(letter_px, 24)) | 1
        inked = cv2.morphologyEx(inked, cv2.MORPH_CLOSE, np.ones((gap // 2 | 1, gap), np.uint8))
        inked = cv2.dilate(inked, np.ones((3, 3), np.uint8))
        self.flags |= inked * np.uint8(flag)
        if flag & WRITING:
            np.copyto(self.letter_px, np.uint8(min(round(letter_px), 255)), where=inked > 0)
