"""Complete a segmenter's proposal with the marks that it passed over, and drop its specks."""

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Mask
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank
from mrcdoc.mrc.layout.depth import Depth

_BODY = 0.5  # A mark's outline runs at this share of its depth.
_PALEST_LEVELS = 20
# In the mask a mark takes the colour of the ink beside it, so a pale speck would become an accent.
_SPECK, _LONE_SPECK, _MISSED, _HAIRLINE = 0.3, 0.8, 0.42, 0.25  # Shares of that ink's depth.
_AS_SHARP = 0.95  # As the page's ink. Show-through and stains are softer.
_BOLD_SHARE, _INK_TEXTURE = 0.72, 0.15  # Of the pixels around, and of the ink's depth.
_DOT_SHARP = 0.8
_CROWDED = 0.05  # The mean depth of other unproposed marks nearby, as a share of this one's.
_SPECK_PX = 20
_DOT_AREA = 2.5  # In squared stroke widths.
_NEAR, _AROUND = np.ones((3, 3), np.uint8), np.ones((5, 5), np.uint8)


def completed(mask: Mask, depth: Depth) -> tuple[Mask, int]:
    """Returns also the number of marks added."""
    if depth.is_light.any():
        # Segmenters look for dark ink, so there they have outlined the ground.
        mask = mask & ~_light_ground(mask, depth)
    peak, slope = np.empty((2, *mask.shape), np.uint8)
    body, apart = np.empty((2, *mask.shape), np.bool_)
    visible = _PALEST_LEVELS + 2 * depth.grain

    def in_band(band: Band) -> None:
        levels = cv2.GaussianBlur(depth.levels[band.padded], (3, 3), 0.6)
        peak[band.rows] = highest = cv2.dilate(levels, _AROUND)[band.inner]
        slope[band.rows] = cv2.morphologyEx(levels, cv2.MORPH_GRADIENT, _NEAR)[band.inner]
        floor = cv2.convertScaleAbs(highest, alpha=_BODY)
        body[band.rows] = (levels[band.inner] > floor) & (highest > visible)
        apart[band.rows] = body[band.rows] & ~grids.grow(mask[band.padded], 1)[band.inner]

    map_bands(in_band, mask.shape, 4)
    ink, marks = Components.of(mask), Components.of(apart)
    small = ink.areas() < _DOT_AREA * depth.stroke**2
    writing = ink.only(~small).sampled()
    writing = writing.where(writing.sample(peak) > visible // 2)
    nearby = _depth_nearby(writing, writing.sample(peak))

    def boldness(shapes: Components) -> Floats:
        ratios: Floats = shapes.maxima(shapes.sample(peak) / shapes.sample_cells(nearby, CELL_PX))
        return ratios

    def sharpness(shapes: Components) -> Floats:
        steep = shapes.sample(slope).astype(np.float32)
        ratios: Floats = shapes.sums(steep**2) / (shapes.sums(steep * shapes.sample(peak)) + 1)
        return ratios

    usual = at_rank(sharpness(writing)[writing.areas() > 0]) if writing.pixels.size else 0.5
    joins = marks.sums(marks.sample(grids.grow(mask, 2))) > 0
    bold, sharp, areas = boldness(marks), sharpness(marks) / usual, marks.areas()
    wanted = (bold > np.where(joins | (areas > _SPECK_PX), _HAIRLINE, _MISSED)) & (
        sharp > _AS_SHARP
    )
    # An accent or a stop lies beside letters, and a lens leaves so small a dot paler and softer.
    is_beside = marks.means(marks.sample_cells(grids.grow(ink.cells(CELL_PX), 1), CELL_PX)) > 0.5
    wanted |= is_beside & (areas < 2 * depth.stroke**2) & (bold > _SPECK) & (sharp > _DOT_SHARP)
    # Show-through, stains and grain come in crowds.
    clutter = pooled(grids.cell_maxima(peak * apart, CELL_PX).astype(np.float32), 4)
    crowd = marks.means(marks.sample_cells(clutter, CELL_PX)) / marks.maxima(marks.sample(peak))
    wanted &= (areas >= 3) & (crowd < _CROWDED * np.maximum(bold / 0.4, 1) ** 2)
    is_light = marks.means(marks.sample_cells(depth.is_light, CELL_PX)) > 0.5
    wanted |= is_light & (marks.maxima(marks.sample(peak)) > 2 * visible)
    added = grids.grow(marks.only(wanted).mask(), 1) & body
    added |= mask
    # A lone one has no ink of its own colour to share cells with, so it must be bolder still.
    specks = ink.only(small)
    is_alone = (
        specks.means(specks.sample_cells(grids.grow(writing.cells(CELL_PX), 3), CELL_PX)) == 0
    )
    is_pale = boldness(specks) < np.where(is_alone, _LONE_SPECK, _SPECK)
    added.ravel()[ink.only(small & is_pale).pixels] = False
    _fill_pinholes(added, depth)
    return added, int(wanted.sum())


def _fill_pinholes(mask: Mask, depth: Depth) -> None:
    """Segmenters that go by edges leave holes in bold strokes, which would show as paper."""
    dense = grids.grow(grids.share_of(mask, CELL_PX) > 220, 1) & ~depth.is_light
    for top, left, cells in Components.of(dense).crops() if dense.any() else ():
        area = np.s_[
            top * CELL_PX : (top + len(cells)) * CELL_PX,
            left * CELL_PX : (left + cells.shape[1]) * CELL_PX,
        ]
        ink, grey = mask[area].view(np.uint8), depth.grey[area]
        share = cv2.boxFilter(ink, cv2.CV_32F, (11, 11))
        holes = (share > _BOLD_SHARE) & ~mask[area]
        if holes.any():
            tone = cv2.boxFilter(grey * ink, cv2.CV_32F, (11, 11))[holes] / share[holes]
            holes[holes] = grey[holes] < tone + _INK_TEXTURE * (int(grey.max()) - tone)
            mask[area] |= holes


def _light_ground(mask: Mask, depth: Depth) -> Mask:
    """The shapes, or the parts of sprawling ones, that lie around light marks."""
    ink = Components.of(mask)
    inside = ink.sample_cells(depth.is_light, CELL_PX)
    return ink.where(inside | (ink.means(inside) > 0.15)[ink.labels]).mask()


def _depth_nearby(writing: Components, depths: Floats) -> Floats:
    """Per cell. Far from any writing it is a share of the page's usual depth."""
    sums, counts = (writing.cell_sums(values, CELL_PX) for values in (depths, np.ones_like(depths)))
    alone = 0.7 * at_rank(depths) if depths.size else _PALEST_LEVELS
    return (pooled(sums, 3) + 0.01 * alone) / (pooled(counts, 3) + 0.01)
