"""`--background clean`: the paper's tone everywhere but in pictures and under plain writing."""

import cv2
import numpy as np

from mrcdoc.arrays import Mask, Pixels
from mrcdoc.content.map import Content
from mrcdoc.imaging import grids

_STROKE_PX = 36


def cleaned(paper: Pixels, reduction: int, content: Content) -> Pixels:
    cells = cv2.resize(paper, content.paper.shape[::-1], interpolation=cv2.INTER_AREA)
    grey = grids.to_grey(cells)
    colour = np.median(cells[grey >= np.median(grey)], axis=0)
    tone = np.full(paper.shape, colour, np.uint8)
    wide = np.ones((max(3, _STROKE_PX // reduction),) * 2, np.uint8)
    ground = cv2.blur(cv2.morphologyEx(paper, cv2.MORPH_CLOSE, wide), (5, 5))
    unstained = cv2.multiply(cv2.divide(paper, ground, scale=255), tone, scale=1 / 255)
    writing = grids.grow(content.holds("marks"), 2)
    return _blend(
        paper,
        _blend(unstained, tone, writing),
        grids.grow(content.holds("picture") | content.holds("tint"), 1),
    )


def _blend(inside: Pixels, outside: Pixels, cells: Mask) -> Pixels:
    weight = cv2.resize(cells.astype(np.float32), inside.shape[1::-1])
    return cv2.blendLinear(inside, outside, weight, 1 - weight)
