"""Tell a grey page that was scanned in colour."""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.support.arrays import Pixels

_CELL_PX, _WORD_CELLS = 4, (5, 5)
_UNSEEN_LEVELS, _UNSEEN_IN_A_CELL_LEVELS = 3.5, 6  # Of chroma.
_FRINGE_SHARE = 0.04  # Of an edge's contrast: the chroma that a scanner adds there.


def grey_if_colourless(pixels: Pixels) -> Pixels:
    """Any colour anywhere keeps all three channels, be it a cream paper or one pale blue line."""
    if pixels.ndim == 2:
        return pixels
    luma, *hues = cv2.split(cv2.cvtColor(grids.cell_means(pixels, _CELL_PX), cv2.COLOR_RGB2YCrCb))
    red, blue = (np.subtract(hue, 128, dtype=np.float32) for hue in hues)
    # Fringes cancel within a word, and an ink's own colour does not.
    if (
        cv2.magnitude(cv2.blur(red, _WORD_CELLS), cv2.blur(blue, _WORD_CELLS)).max()
        > _UNSEEN_LEVELS
    ):
        return pixels
    contrast = cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, grids.NEIGHBOURS)
    excess = cv2.magnitude(red, blue) - np.float32(_FRINGE_SHARE) * contrast
    return pixels if excess.max() > _UNSEEN_IN_A_CELL_LEVELS else grids.to_grey(pixels)
