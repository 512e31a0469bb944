"""What the network sees of a page, at half its resolution, and what it answers."""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.support.arrays import Floats, Grey, Pixels

KINDS = ("writing", "line", "picture", "tint", "paper", "surround")
OUTPUTS = (*KINDS, "light", "screen", "letter_px")
CHANNELS = 5
ZERO_LEVEL, LEVELS_PER_UNIT = 128, 48
"""Features are bytes."""

_SIGNED = np.arange(256) - ZERO_LEVEL
# Compressed, so that the faintest print moves the network nearly as much as black print does.
_DETAIL = np.rint(ZERO_LEVEL + 28 * np.arcsinh(_SIGNED / 3)).astype(np.uint8)
_RIPPLE = np.rint(64 + 36 * np.arcsinh(np.arange(256) / 3)).astype(np.uint8)


def paper_colour(half: Pixels) -> Floats:
    """The lightest colour that the middle of the page has much of."""
    height, width = half.shape[:2]
    step = max(min(height, width) // 64, 1)
    middle = half[height // 6 : height - height // 6 : step, width // 6 : width - width // 6 : step]
    colours = np.broadcast_to(np.atleast_3d(middle), (*middle.shape[:2], 3)).reshape(-1, 3)
    ranked = colours[np.argsort(colours.sum(axis=1, dtype=np.uint16), kind="stable")]
    return np.asarray(ranked[len(ranked) * 8 // 10 : len(ranked) * 19 // 20 + 1].mean(axis=0))


def features(grey: Grey, half: Pixels, paper: Floats) -> Pixels:
    """Red, green and blue against the paper's, the detail, and what halving has hidden."""
    shares = np.arange(256)[:, None] / np.maximum(paper, 32)
    table = np.rint(40 + 120 * shares).clip(0, 255).astype(np.uint8)[None]
    colours = cv2.LUT(half if half.ndim == 3 else cv2.merge([half] * 3), table)
    luma = grids.to_grey(half)
    detail = cv2.addWeighted(luma, 1, cv2.blur(cv2.blur(luma, (7, 7)), (7, 7)), -1, ZERO_LEVEL)
    ripple = grids.cell_means(cv2.absdiff(grey, cv2.blur(grey, (3, 3))), 2)
    return cv2.merge([*cv2.split(colours), cv2.LUT(detail, _DETAIL), cv2.LUT(ripple, _RIPPLE)])
