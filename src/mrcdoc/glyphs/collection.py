"""The glyphs of several pages, each with its own patch of the scan, packed for the kernels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.codecs.stamps import sketch
from mrcdoc.imaging.components import Components
from mrcdoc.support.arrays import Array, Floats, Grey, Integers, Mask

MARGIN = 3
PAPER, INK, CROWDED = 0, 1, 2
"""Kinds of pixel in a patch. Crowded ones are within two pixels of another shape."""
SMALLEST_PX, LARGEST_PX = 6, 160
_LEAST_CONTRAST = 30
_PLACE_PX = (96, 768)  # A few lines of a column, so that footnotes have their own type size.
_NEARBY = np.ones((5, 5), np.uint8)


@dataclass(frozen=True)
class Glyph:
    page: int
    top: int
    left: int
    """The corner of the patch, which has `MARGIN` pixels around the glyph."""
    kinds: Grey
    levels: Grey
    """The scan, from 0 for the paper nearby to 255 for the glyph's own ink."""
    from_bilevel: bool
    type_px: int
    """The usual size of the glyphs around it."""


def glyphs_of(page: int, mask: Mask, grey: Grey | None, scale: int = 1) -> Iterator[Glyph]:
    """Shapes of a letter's size that stand clear of the page's edge and of their paper.

    A doubled mask has finer outlines but no more evidence, so its type counts as smaller.
    """
    shapes = [
        crop
        for crop in Components.of(mask).crops()
        if scale * SMALLEST_PX <= max(crop[2].shape) <= LARGEST_PX
    ]
    sizes_near = defaultdict(list)
    for y, x, bitmap in shapes:
        sizes_near[y // _PLACE_PX[0], x // _PLACE_PX[1]].append(max(bitmap.shape))
    type_sizes = {
        place: round(sorted(sizes)[len(sizes) // 2] / scale**0.5)
        for place, sizes in sizes_near.items()
    }
    # A bilevel scan has no greys to ask. Blurring it tells the noise of an edge from a feature.
    source, sigma = (np.negative((~mask).view(np.uint8)), 1.0) if grey is None else (grey, 0.6)
    scan = cv2.GaussianBlur(source, (5, 5), sigma)
    for y, x, bitmap in shapes:
        top, left = y - MARGIN, x - MARGIN
        own = cv2.copyMakeBorder(
            bitmap.view(np.uint8), MARGIN, MARGIN, MARGIN, MARGIN, cv2.BORDER_CONSTANT
        )
        window = np.s_[top : top + own.shape[0], left : left + own.shape[1]]
        patch, inked = scan[window], mask[window]
        if patch.shape != own.shape:
            continue
        ink, paper = (
            np.sort(patch[own.view(np.bool_)], kind="stable"),
            np.sort(patch[~inked], kind="stable"),
        )
        if ink[len(ink) // 2] > paper[len(paper) // 2]:
            ink, paper = ink[::-1], paper[::-1]  # Light on dark.
        full, bare = float(ink[len(ink) // 5]), float(paper[len(paper) * 3 // 4])
        if abs(bare - full) >= _LEAST_CONTRAST:
            gain = 255 / (full - bare)
            levels = cv2.addWeighted(patch, gain, patch, 0, -gain * bare)
            crowded = cv2.dilate(inked.view(np.uint8) - own, _NEARBY) * np.uint8(CROWDED)
            yield Glyph(
                page,
                top,
                left,
                np.where(own, np.uint8(INK), crowded),
                levels,
                grey is None,
                type_sizes[y // _PLACE_PX[0], x // _PLACE_PX[1]],
            )


@dataclass(frozen=True)
class Collection:
    glyphs: Sequence[Glyph]
    kinds: Array
    levels: Array
    layout: Integers
    """Per glyph: where its patch starts in those two arrays, its rows and its columns."""
    centres: Floats
    sketches: Floats
    """Thumbnails, for finding likely matches quickly."""
    from_bilevel: Mask
    type_px: Integers

    @classmethod
    def of(cls, glyphs: Sequence[Glyph]) -> "Collection":
        shapes = np.array([glyph.kinds.shape for glyph in glyphs], np.int64)
        sizes = shapes.prod(axis=1)
        inks = [glyph.kinds == INK for glyph in glyphs]
        return cls(
            glyphs,
            np.concatenate([glyph.kinds.ravel() for glyph in glyphs]),
            np.concatenate([glyph.levels.ravel() for glyph in glyphs]),
            np.column_stack([np.cumsum(sizes) - sizes, shapes]),
            np.array([centre_of(ink) for ink in inks]),
            np.array([sketch(ink[MARGIN:-MARGIN, MARGIN:-MARGIN]) for ink in inks]),
            np.array([glyph.from_bilevel for glyph in glyphs]),
            np.array([glyph.type_px for glyph in glyphs]),
        )


def centre_of(ink: Mask) -> tuple[float, float]:
    moments = cv2.moments(ink.view(np.uint8))
    area = max(moments["m00"], 1)
    return moments["m01"] / area, moments["m10"] / area
