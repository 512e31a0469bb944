"""The colour that bare paper has at each place, under its shadows and stains."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components, touching
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

GRID_PX = 4
_WIDEST_STROKE_PX = 28
_LETTER = 2.2  # The largest letters, in heights of the small ones.
_BLOT_PX, _BLOT = 100, 0.78  # A narrower patch that is this much darker is a mark, not a shadow.
_DARKEST_SHADOW = 0.25  # Of the paper's level.
_TINTED = 0.13  # A ground whose channels depart by this share from those of the paper around it.
_VIVID = 0.33  # No stain departs so far.
_PINK = 9  # Times as telling is a lack of green.
_AROUND_CELLS, _SHARP = 24, 0.85
_MEDIAN = 15
_WHOLE_CELLS, _DOUBTFUL, _SURE = 2, 0.22, 0.6
_LEAST_PAPER = 0.02  # With less, the page is all picture or tint.


@dataclass(frozen=True)
class Light:
    ground: Pixels
    """On a grid of `GRID_PX`. Under all else it continues the paper around."""
    colour: Floats
    """Of the paper where it is well lit."""
    is_paper: Floats
    """Per cell, from 0 to 1."""

    @classmethod
    def of(cls, half: Pixels, content: Content) -> "Light | None":
        """None if the page shows no paper."""
        coarse = cv2.blur(grids.cell_means(half, GRID_PX // 2), (2, 2))
        ground = _closed(coarse, _WIDEST_STROKE_PX // GRID_PX)
        if (written := content.holds("writing")).any():
            # No paper shows inside a dense or blurred letter, whose thin strokes would be levelled.
            side = min(_LETTER * at_rank(content.letter_px[written]), _BLOT_PX)
            under = grids.replicate(grids.grow(written, 1), CELL_PX // GRID_PX, ground.shape)
            ground = cv2.copyTo(
                _closed(ground, round(side / GRID_PX)), under.view(np.uint8), ground
            )
        cells = np.atleast_3d(grids.cell_means(ground, CELL_PX // GRID_PX)) + np.float32(1)
        levels = cells.mean(axis=2)
        other = np.maximum.reduce([content.picture, content.tint, content.surround, content.light])
        is_paper = (other < 0.5) & ~_whole(content.tint + content.picture)
        if is_paper.mean() < _LEAST_PAPER:
            return None
        is_paper &= levels > _DARKEST_SHADOW * at_rank(levels[is_paper], 0.8)
        usual = grids.cell_means(cv2.medianBlur(grids.to_grey(coarse), _MEDIAN), CELL_PX // GRID_PX)
        is_paper &= usual > levels / 2  # Or else the lightest colour there is that of the letters.
        # Whatever the map says, a colour or a blot with a sharp edge is neither stain nor shadow.
        hues, weights = cells / levels[..., None], (is_paper * levels**2).astype(np.float32)
        around = np.atleast_3d(pooled(hues * weights[..., None], _AROUND_CELLS))
        around /= pooled(weights, _AROUND_CELLS)[..., None] + 1e-6
        tints = np.abs(hues - around).max(axis=2)
        # Stains and lamps lie between yellow and blue, so even a pale pink is ink.
        tints = np.maximum(tints, _PINK * (around - hues)[..., cells.shape[2] // 2])
        is_odd = tints > _TINTED
        is_odd |= levels < _BLOT * _closed(levels, _BLOT_PX // CELL_PX)
        is_paper &= ~(
            _with_sharp_edges(is_odd & is_paper, ground) | touching(is_odd, tints > _VIVID)
        )
        is_paper = grids.shrink(is_paper, 1)
        if is_paper.mean() < _LEAST_PAPER:
            return None
        lit = is_paper & (levels >= at_rank(levels[is_paper], 0.5))
        trust = grids.interpolate(is_paper.astype(np.float32), CELL_PX // GRID_PX, ground.shape)
        filled = grids.fill_smoothly(ground.astype(np.float32), trust)
        ground = cv2.convertScaleAbs(cv2.GaussianBlur(filled, (0, 0), 1))
        return cls(ground, cells[lit].mean(axis=0) - 1, is_paper.astype(np.float32))

    def levelled(self, pixels: Pixels) -> Pixels:
        """As if the whole page were lit alike."""
        gains = (self.colour / np.maximum(np.atleast_3d(self.ground), 1)).astype(np.float32)
        # In 64ths, so that the page is multiplied in bytes.
        fine = grids.interpolate(cv2.convertScaleAbs(gains, alpha=64), GRID_PX, pixels.shape)
        return cv2.multiply(pixels, fine, scale=1 / 64)


def _whole(chances: Floats) -> Mask:
    """A picture or a tint, with its doubtful parts, which would be bleached in patches."""
    wide = pooled(chances, _WHOLE_CELLS)
    return touching(wide > _DOUBTFUL, wide > _SURE)


def _with_sharp_edges(cells: Mask, ground: Pixels) -> Mask:
    """Those areas where most of the step at the edge is taken at once."""

    def steps(side: int) -> Grey:
        spans = cv2.morphologyEx(ground, cv2.MORPH_GRADIENT, np.ones((side, side), np.uint8))
        return grids.cell_maxima(np.maximum.reduce(cv2.split(spans)), CELL_PX // GRID_PX)

    areas, narrow = Components.of(cells), cv2.dilate(steps(3), np.ones((3, 3), np.uint8))
    sudden, whole = (areas.sums(areas.sample(s) ** 2.0) for s in (narrow, steps(7)))
    return areas.only(sudden > _SHARP**2 * whole).mask()


def _closed(image: Pixels, side: int) -> Pixels:
    return cv2.morphologyEx(image, cv2.MORPH_CLOSE, np.ones((side | 1,) * 2, np.uint8))
