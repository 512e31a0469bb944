"""How many pixels the letters have, which decides what can show them."""

from dataclasses import dataclass

import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.fidelity.vision import CELL_PX
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank
from mrcdoc.mrc.layout.depth import Depth
from mrcdoc.mrc.layout.fit import blur_of, mean_of
from mrcdoc.mrc.quality import ALWAYS_FULL_PIXELS, MOST_FULL_PIXELS, Quality
from mrcdoc.support.arrays import Floats, Mask

FINE_PX = 11
"""Lower letters need a layer at the scan's full resolution."""
_DOT_PX, _MISJUDGED_PX, _READ_BY_GREYS_PX = 4, 9, 18
_LOW = 0.85  # A small letter, of the mean size of all.
_STROKE = 0.25  # Of the height of small letters.
_PALE_TO_DARK = (80, 180)  # Depths.
_PARAGRAPH_CELLS = 5
_SHARE = 0.3  # A page's type is as small as this share of its writing.
_LEEWAY = 0.88  # Where that much is tiny, a doubtful paragraph goes with the rest.
_USUAL_BLUR, _CRISPNESS = 0.23, 0.42  # The crisper a scan, the more a finer mask recovers.


@dataclass(frozen=True)
class Sizes:
    heights: Floats
    """Per cell, of the small letters nearby."""
    tiny: Mask
    """Cells whose letters are too small or too blurred for any mask."""
    usual: float
    """The height of the others."""
    is_small: bool
    """Those need a doubled mask."""

    @classmethod
    def of(
        cls, ink: Components, written: Mask, depth: Depth, gauge: Gauge, quality: Quality
    ) -> "Sizes":
        heights, tiny = _heights(ink, written, gauge.content), np.zeros_like(written)
        # A large page is not measured. Doubling costs most there, and saves the fewest letters.
        blur, pixels = np.full_like(heights, 2 * _USUAL_BLUR), gauge.grey.size
        if pixels <= MOST_FULL_PIXELS:
            blur = blur_of(ink.mask(), written, gauge.grey)
        if pixels <= MOST_FULL_PIXELS and quality.pictured_px:
            darkness = np.interp(depth.of_ink_around(2), _PALE_TO_DARK, (0, 1)).astype("f4")
            # Large letters are read by their outlines, however soft or grainy those are.
            # The page's lowest decide, since the map overrates those that have run together.
            largeness = at_rank(heights[written], 0.1) / _READ_BY_GREYS_PX if written.any() else 0
            harm = blur / max(largeness, 1) ** 2
            need = np.maximum(
                harm / (quality.pictured_blur + quality.dark_bears * darkness),
                quality.pictured_px / heights,
            )
            # Sharp lines among soft ones would stand out, so a paragraph goes as one.
            need = mean_of(need, written.astype(np.float32), cells=_PARAGRAPH_CELLS)
            share = (written & (need > 1)).sum() / max(written.sum(), 1)
            tiny = grids.grow(written & (need > (_LEEWAY if share > _SHARE else 1)), 1)
            if pixels <= ALWAYS_FULL_PIXELS and largeness < 1 and share > _SHARE / 2:
                # On so coarse a scan the rest is hardly larger, and its lines are as thin.
                tiny[:], heights = True, np.minimum(heights, quality.pictured_px)
            elif share > 1 / 2:  # Then it is no show-through, and the map takes it for larger.
                heights = np.minimum(heights, FINE_PX * (heights / FINE_PX) ** 0.2)
        if not (sharp := written & ~tiny).any():
            return cls(heights, tiny, np.inf, False)
        usual = at_rank(heights[sharp], _SHARE)
        crispness = min(_USUAL_BLUR / (at_rank(blur[sharp]) + 0.01), 2.1) ** _CRISPNESS
        is_small = usual < quality.doubled_px * crispness
        if pixels <= MOST_FULL_PIXELS:
            # Chinese characters are high, and yet their strokes can be too fine for the grid.
            is_small |= min(usual, _stroke_px(ink.mask(), sharp) / _STROKE) < quality.doubled_px
        return cls(heights, tiny, usual, bool(is_small and sharp.sum() > _SHARE * written.sum()))


def _stroke_px(mask: Mask, cells: Mask) -> float:
    """The mean width: twice the area over the outline."""
    mask = mask & grids.replicate(cells, CELL_PX, mask.shape)
    steps = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    return float(2 * np.count_nonzero(mask) / (np.pi / 4 * steps + 1))


def _heights(ink: Components, written: Mask, content: Content) -> Floats:
    """The map misjudges letters that have run together."""
    boxes = ink.boxes()
    sides = np.sort(boxes[:, 2:] - boxes[:, :2], axis=1)
    is_dot = (ink.areas() > 0.7 * sides.prod(axis=1)) & (sides[:, 1] < 2 * sides[:, 0])
    is_letter = (sides[:, 0] >= _DOT_PX) & (ink.areas() > 0.25 * sides.prod(axis=1)) & ~is_dot
    shapes = ink.only(is_letter).sampled()
    # The shorter side, since a page may lie on its side.
    sizes = np.minimum(sides[shapes.labels, 0], 2 * _MISJUDGED_PX)
    sums, counts = (shapes.cell_sums(each, CELL_PX) for each in (sizes, np.ones_like(sizes)))
    measured = mean_of(sums / (counts + 1e-3), counts, 2 * _MISJUDGED_PX)
    # A headline must not outweigh the small print beside it.
    seen = mean_of(content.letter_px**-2, written.astype(np.float32), 1e-4) ** -0.5
    return np.where(measured < _MISJUDGED_PX, np.minimum(seen, _LOW * measured), seen)
