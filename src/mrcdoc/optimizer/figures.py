"""Tell a scan that was pasted among typed text from a photograph, a chart or a screenshot."""

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.imaging import grids
from mrcdoc.imaging.levels import histogram
from mrcdoc.support.arrays import Grey, Pixels

FIGURE = "it is a figure on a born-digital page"
# Shares of the image.
_FEWEST_MARKS = 0.015
_PHOTOGRAPH = 0.2
_FLAT_GROUND = 0.35  # In one exact tone. Only a scan whose paper was bleached has as much.
_PAGE_OF_TEXT = 0.12  # A chart's labels take less.
_EDGE_LEVELS, _SHADED_LEVELS = 64, (32, 224)
_MOST_PATCHES = 50_000
_REPEATED_SHARE = 0.5  # A program draws each letter alike, and a scanner never does.


def is_figure(pixels: Pixels) -> bool:
    grey = grids.to_grey(pixels)
    if _repeated_share(grey) > _REPEATED_SHARE:
        return True
    content = Content.of(grey, grids.cell_means(pixels, 2))
    writing, line, tint, picture = (
        float(content.holds(kind).mean()) for kind in ("writing", "line", "tint", "picture")
    )
    is_photograph = picture > max(_PHOTOGRAPH, writing) or writing + line < _FEWEST_MARKS
    is_flat = histogram(grey).max() > _FLAT_GROUND * grey.size
    return is_photograph or bool(is_flat and writing < min(_PAGE_OF_TEXT, line + tint + picture))


def _repeated_share(grey: Grey) -> float:
    """Of the small patches on shaded edges, the share that is exactly like another."""
    own = grey[2:-2, 2:-2]
    is_edge = cv2.absdiff(grey[2:-2, 3:-1], grey[2:-2, 1:-3]) > _EDGE_LEVELS
    is_edge &= (own > _SHADED_LEVELS[0]) & (own < _SHADED_LEVELS[1])
    if not is_edge.any():
        return 0
    rows, columns = (axis[:_MOST_PATCHES] for axis in np.nonzero(is_edge))
    patches = np.lib.stride_tricks.sliding_window_view(grey, (5, 5))[rows, columns]
    return 1 - len({patch.tobytes() for patch in patches}) / len(patches)
