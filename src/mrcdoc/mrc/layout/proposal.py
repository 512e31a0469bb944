"""Complete a segmenter's proposal with the writing that it passed over, and drop its dirt."""

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank
from mrcdoc.mrc.layout.depth import Depth
from mrcdoc.support.arrays import Floats, Mask

_PALEST_LEVELS = 20  # A paler mark has too ragged an outline.
_PLAIN_LEVELS = 90  # A mark so deep is kept whatever the map calls it.
# Of the ink beside it, whose colour it takes. A paler speck would become an accent.
_AS_DARK, _AS_DARK_ALONE = 0.35, 0.7
_AMONG_WRITING = 0.3
_AMONG_LIGHT = 0.1
_AROUND = np.ones((5, 5), np.uint8)


def completed(mask: Mask, depth: Depth, content: Content) -> tuple[Mask, int]:
    """Returns also the number of marks added."""
    ink = Components.of(mask)
    if depth.is_light.any():
        # Segmenters look for dark ink, so there they have outlined the ground.
        ink = ink.only(ink.means(ink.sample_cells(depth.is_light, CELL_PX)) < _AMONG_LIGHT)
        mask = ink.mask()
    body, apart = np.empty((2, *mask.shape), np.bool_)
    near = grids.grow(content.holds("marks"), 1)

    def in_band(band: Band) -> None:
        levels = cv2.GaussianBlur(depth.levels[band.padded], (3, 3), 0.6)
        peak = cv2.dilate(levels, _AROUND)[band.inner]
        own = (levels[band.inner] > peak // 2) & (peak > _PALEST_LEVELS + 2 * depth.grain)
        rows = slice(band.rows.start // CELL_PX, -(-band.rows.stop // CELL_PX))
        body[band.rows] = own & grids.replicate(near[rows], CELL_PX, own.shape)
        apart[band.rows] = body[band.rows] & ~grids.grow(mask[band.padded], 1)[band.inner]

    map_bands(in_band, mask.shape, CELL_PX, CELL_PX)
    beside = depth.of_ink_around(1)
    is_written = content.holds("writing") & ink.cells(CELL_PX)
    # Out of the writing, a speck would be drawn in the page's usual ink.
    usual = _AS_DARK_ALONE * at_rank(beside[is_written]) if is_written.any() else 0
    is_by_a_letter = is_written & (beside > usual)  # A lone letter has its accent too.
    alone = usual * ((pooled(content.writing, 1.5) < _AMONG_WRITING) & ~is_by_a_letter)

    def judged(shapes: Components) -> tuple[Floats, Mask, Mask, Mask]:
        """Each one's depth; whether it is a speck, as dark as it would be drawn, and a mark."""
        deepest = shapes.maxima(shapes.sample(depth.levels)).astype(np.float32)
        is_speck, some = shapes.areas() < 3 * depth.stroke**2, shapes.sampled()
        ink, least, chance, is_near = (
            some.means(some.sample_cells(cells, CELL_PX))
            for cells in (beside, alone, content.marks, near)
        )
        is_dark = deepest >= np.maximum(_AS_DARK * ink, least * is_speck)
        is_dot = is_speck & (is_near * deepest > _AS_DARK * ink)
        return deepest, is_speck, is_dark, (chance > 0.5) | is_dot

    deepest, is_speck, is_dark, is_mark = judged(ink)
    is_kept = (is_mark | (deepest > _PLAIN_LEVELS)) & (is_dark | ~is_speck)
    # Segmenters draw a speck larger than it is.
    least = (deepest * is_speck / 3)[ink.labels]
    kept = ink.where(is_kept[ink.labels] & (ink.sample(depth.levels) >= least)).mask()
    _, _, is_dark, is_mark = judged(missed := Components.of(apart))
    wanted = is_dark & is_mark & (missed.areas() > 2)
    return kept | grids.grow(missed.only(wanted).mask(), 1) & body, int(wanted.sum())
