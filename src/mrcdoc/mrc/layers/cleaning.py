"""`--background clean`: the paper's tone everywhere but in pictures and under plain writing."""

import cv2
import numpy as np

from mrcdoc.arrays import Mask, Pixels
from mrcdoc.fidelity.vision import CELL_PX
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.mrc.layers.lettering import Lettering

_OFF_PAPER_LEVELS = 16
_BUSY_SHARE = 0.04  # Of a picture's inner cells, those with sharp detail on uneven ground.
_STROKE_PX = 36


def cleaned(paper: Pixels, reduction: int, lettering: Lettering) -> Pixels:
    cells = cv2.resize(paper, lettering.strokes.shape[::-1], interpolation=cv2.INTER_AREA)
    grey = grids.to_grey(cells)
    colour = np.median(cells[grey >= np.median(grey)], axis=0)
    tone = np.full(paper.shape, colour, np.uint8)
    wide = np.ones((max(3, _STROKE_PX // reduction),) * 2, np.uint8)
    ground = cv2.blur(cv2.morphologyEx(paper, cv2.MORPH_CLOSE, wide), (5, 5))
    unstained = cv2.multiply(cv2.divide(paper, ground, scale=255), tone, scale=1 / 255)
    writing = grids.grow(lettering.plain, 2)
    off_paper = np.abs(cells - colour).reshape(*grey.shape, -1).max(axis=2) > _OFF_PAPER_LEVELS
    return _blend(paper, _blend(unstained, tone, writing), _pictures(off_paper, lettering))


def _pictures(off_paper: Mask, lettering: Lettering) -> Mask:
    """A stain is off the paper's colour too, but smooth inside."""
    areas = Components.of(grids.shrink(grids.grow(off_paper, 3), 3))
    inner = areas.where(areas.sample(grids.shrink(areas.mask(), 32 // CELL_PX)))
    busy = inner.means(inner.sample(lettering.strokes & ~lettering.writing))
    return grids.grow(areas.only(busy > _BUSY_SHARE).mask(), 1)


def _blend(inside: Pixels, outside: Pixels, cells: Mask) -> Pixels:
    weight = cv2.resize(cells.astype(np.float32), inside.shape[1::-1])
    return cv2.blendLinear(inside, outside, weight, 1 - weight)
