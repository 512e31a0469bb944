"""Complete a segmenter's proposal with the writing that it passed over, and drop its dirt."""

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import CELL_PX
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.mrc.layout.depth import Depth
from mrcdoc.support.arrays import Floats, Mask

_PALEST_LEVELS = 20  # A paler mark has too ragged an outline.
_PLAIN_LEVELS = 90  # A mark so deep is kept whatever the map calls it.
_AS_DARK = (
    0.35  # Of the ink beside it, whose colour it takes. A paler speck would become an accent.
)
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
        body[band.rows] = own & grids.replicate(
            near[band.rows.start // CELL_PX :][: len(own) // CELL_PX + 1], CELL_PX, own.shape
        )
        apart[band.rows] = body[band.rows] & ~grids.grow(mask[band.padded], 1)[band.inner]

    map_bands(in_band, mask.shape, CELL_PX, CELL_PX)
    beside = depth.of_ink_around(1)

    def judged(shapes: Components) -> tuple[Floats, Mask, Mask]:
        """Each one's depth; whether it is as dark as the ink beside it, and is a mark."""
        deepest = shapes.maxima(shapes.sample(depth.levels)).astype(np.float32)
        some = shapes.sampled()
        is_dark = deepest >= _AS_DARK * some.means(some.sample_cells(beside, CELL_PX))
        return deepest, is_dark, some.means(some.sample_cells(content.marks, CELL_PX)) > 0.5

    deepest, is_dark, is_mark = judged(ink)
    is_speck = ink.areas() < 3 * depth.stroke**2
    kept = ink.only((is_mark & (is_dark | ~is_speck)) | (deepest > _PLAIN_LEVELS)).mask()
    _, is_dark, is_mark = judged(missed := Components.of(apart))
    wanted = is_dark & is_mark & (missed.areas() > 2)
    return kept | grids.grow(missed.only(wanted).mask(), 1) & body, int(wanted.sum())
