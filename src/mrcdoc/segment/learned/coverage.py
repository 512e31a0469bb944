"""What the stroke network sees. Training and inference both use this file."""

import cv2
import numpy as np

from mrcdoc.support.arrays import Floats, Grey

PAPER_LEVEL, INK_LEVELS = 48, 160
"""The bytes for bare paper, and from there to the darkest ink nearby. Sharpening overshoots."""

_PEAK_WINDOW_PX = 13
_LOWEST_CONTRAST = 16.0  # Keeps bare paper's grain from being amplified into ink.


def coverage(depth: Floats) -> Grey:
    """`depth` is how far each pixel lies from its ground, towards the ink, in grey levels."""
    window = (_PEAK_WINDOW_PX,) * 2
    peak = cv2.blur(cv2.dilate(depth, np.ones(window, np.uint8)), window)
    share = cv2.divide(depth, np.maximum(peak, _LOWEST_CONTRAST))
    return cv2.addWeighted(share, INK_LEVELS, share, 0, PAPER_LEVEL, dtype=cv2.CV_8U)
