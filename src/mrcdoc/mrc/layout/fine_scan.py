"""The full-size mask of a fine scan, which was measured and planned at half its size."""

from dataclasses import replace

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.mrc.facts.page import PageFacts
from mrcdoc.mrc.layout.outlines import darkness_of, reweighted
from mrcdoc.support.arrays import Grey, Mask


def at_full_size(mask: Mask, facts: PageFacts, scan: Grey) -> tuple[Mask, Grey]:
    """The mask with the `scan`'s own outlines, and their darkness. Both have even sides."""
    scan, depth = grids.pad_to_multiple(scan, 2), facts.depth

    def enlarged(plane: Grey) -> Grey:
        return grids.interpolate(plane, 2, scan.shape)

    detail = cv2.subtract(enlarged(facts.gauge.grey), scan, dtype=cv2.CV_16S)
    np.negative(detail, out=detail, where=grids.replicate(depth.is_light, 2 * CELL_PX, scan.shape))
    levels = cv2.add(enlarged(depth.levels), detail, dtype=cv2.CV_8U)
    depth = replace(depth, stroke=2 * depth.stroke, levels=levels)
    mask = enlarged(grids.share_of(mask, 1)) > 127
    darkness = darkness_of(mask, depth, facts.penned.repeat(2, axis=0).repeat(2, axis=1))
    return reweighted(mask, darkness, depth.stroke), darkness
