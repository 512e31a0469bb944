"""The default segmenter: shadow image, block contrast, then Su binarization.

Yagoubi, Serir and Beghdadi, "Joint enhancement-compression of handwritten document images
through DjVu encoder".
"""

from typing import Annotated, Literal

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import both
from mrcdoc.imaging.levels import histogram, otsu_level
from mrcdoc.imaging.measures import USUAL_STROKE_PX, stroke_width
from mrcdoc.segment.binarizers.su import Version, su_strokes
from mrcdoc.segment.blocks import Rule, kept_cells
from mrcdoc.segment.result import Segmentation
from mrcdoc.segment.shadow import Directions, shadow
from mrcdoc.support.arrays import Grey, Mask, Pixels
from mrcdoc.support.methods import Between


def directional(
    pixels: Pixels,
    *,
    angles: tuple[Annotated[float, Between(-180, 180)], ...] = Directions.angles,
    sigma: Annotated[float, Between(1, 1e5)] = Directions.sigma,
    xi: Annotated[float, Between(0, 1)] = Directions.xi,
    blocks: tuple[Annotated[int, Between(2, 256)], ...] = (8, 16, 24),
    votes: Annotated[int, Between(1, 16)] = 2,
    threshold: Rule = "stable",
    binarizer: Literal["su", "otsu"] = "su",
    version: Version = 2013,
) -> Segmentation:
    """`blocks` are in pixels for strokes 4 pixels wide, and grow with wider ones."""
    grey = grids.to_grey(pixels)
    if pixels.ndim == 3:
        # Red ink is pale in luma and dark in the green channel.
        grey = cv2.min(grey, cv2.extractChannel(pixels, 1))
    stroke = stroke_width(grey)
    # The block steps work on a copy whose strokes are about two pixels wide.
    reduction = 1 if stroke < 3 else 2 if stroke < 6 else 4
    sizes = tuple(max(2, round(size * 2 / USUAL_STROKE_PX)) for size in blocks)

    def block_steps() -> tuple[Grey, Mask, int]:
        small = grids.cell_means(grey, reduction)
        shadowed = shadow(small, Directions(angles, sigma, xi))
        kept, cell = kept_cells(small, shadowed, sizes, votes, threshold)
        return shadowed, kept, cell * reduction

    found, strokes = both(block_steps, lambda: su_strokes(grey, stroke, version))
    shadowed, kept, cell = found

    def kept_blocks() -> Mask:
        return grids.replicate(kept, cell, grey.shape)

    if binarizer == "otsu":
        mask = kept_blocks() & (grey <= otsu_level(histogram(grey[kept_blocks()])))
    else:
        inside = strokes.sample_cells(kept, cell)
        # The paper cuts strokes at the blocks' borders; whole strokes keep their faint ends.
        whole = threshold == "stable"
        mask = (strokes.only(strokes.sums(inside) > 0) if whole else strokes.where(inside)).mask()
    stages = {
        "shadow": lambda: grids.interpolate(shadowed, reduction, grey.shape),
        "blocks": lambda: np.where(kept_blocks(), grey, np.uint8(255)),
        "su": strokes.mask,
    }
    return Segmentation(mask, stages=stages)
