"""A page's shapes, and the patches of those that may be letters."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.codecs.stamps import Stamp
from mrcdoc.glyphs.patches import MARGIN_PX, Patches
from mrcdoc.support.arrays import Array, Floats, Mask

_SMALLEST_PX, _LARGEST_PX = 4, 160
_PLACE_PX = (96, 768)  # A few lines of a column, so that footnotes have their own type size.
# Blurring leaves a rough edge in doubt, and a straight, sharp one sure.
_GREY_BLUR_PX, _BILEVEL_BLUR_PX = 0.45, 0.7


@dataclass(frozen=True)
class Sheet:
    shape: tuple[int, ...]
    scale: int
    is_bilevel: bool
    stamps: list[Stamp]
    letters: list[int]
    """The numbers of the stamps that have patches."""
    patches: Patches

    @classmethod
    def of(cls, mask: Mask, stamps: list[Stamp], contrast: Array | None, scale: int) -> "Sheet":
        """`contrast` is the paper less the scan, at the mask's size. A bilevel scan has none."""
        if contrast is None:
            seen = cv2.GaussianBlur(mask * np.int16(255), (0, 0), scale * _BILEVEL_BLUR_PX)
        else:
            seen = cv2.GaussianBlur(contrast, (0, 0), scale * _GREY_BLUR_PX)
        letters = [
            number
            for number, stamp in enumerate(stamps)
            if scale * _SMALLEST_PX <= max(stamp.bitmap.shape) <= _LARGEST_PX
            and MARGIN_PX <= stamp.top <= len(mask) - len(stamp.bitmap) - MARGIN_PX
            and MARGIN_PX <= stamp.left <= mask.shape[1] - stamp.bitmap.shape[1] - MARGIN_PX
        ]
        glyphs = [stamps[number] for number in letters]
        patches = Patches.of(glyphs, _type_sizes(glyphs, scale), mask, seen, scale)
        return cls(mask.shape, scale, contrast is None, stamps, letters, patches)


def _type_sizes(glyphs: Sequence[Stamp], scale: int) -> Floats:
    places = [(g.top // (scale * _PLACE_PX[0]), g.left // (scale * _PLACE_PX[1])) for g in glyphs]
    sizes = defaultdict(list)
    for place, glyph in zip(places, glyphs, strict=True):
        sizes[place].append(max(glyph.bitmap.shape))
    medians = {place: sorted(some)[len(some) // 2] for place, some in sizes.items()}
    return np.array([medians[place] for place in places], np.float32)
