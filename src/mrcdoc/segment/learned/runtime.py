"""Run a network that finds ink over a page, in tiles."""

from collections.abc import Callable

import cv2
import numpy as np

from mrcdoc.imaging.grids import spans
from mrcdoc.imaging.networks import Network
from mrcdoc.support.arrays import Grey, Mask, Pixels

STRIDE_PX = 16
"""Pages and halos are multiples of this."""
Window = tuple[slice, slice]
_PROBABILITY = np.rint(255 / (1 + np.exp(-(np.arange(256) - 127.5) / 20))).astype(np.uint8)


def probabilities(
    network: Network,
    wanted: Mask,
    features: Callable[[Window], Pixels],
    tile_px: int,
    halo_px: int,
    scale: int = 1,
) -> Grey:
    """Of ink, 0-255, `scale` times as fine as the page. `wanted` has cells of `STRIDE_PX`."""
    shape = [STRIDE_PX * side for side in wanted.shape]
    result = np.zeros([scale * side for side in shape], np.uint8)
    for down in spans(len(wanted), tile_px // STRIDE_PX, 1):
        for across in spans(wanted.shape[1], tile_px // STRIDE_PX, 1):
            x, y, width, height = cv2.boundingRect(wanted[down, across].view(np.uint8))
            if not width:
                continue
            top, left = STRIDE_PX * (down.start + y), STRIDE_PX * (across.start + x)
            rows, columns = (
                slice(max(start - halo_px, 0), min(start + STRIDE_PX * cells + halo_px, length))
                for start, cells, length in zip((top, left), (height, width), shape, strict=True)
            )
            logits = network.run(features((rows, columns)))[0]
            size = np.s_[: scale * STRIDE_PX * height, : scale * STRIDE_PX * width]
            inner = logits[scale * (top - rows.start) :, scale * (left - columns.start) :][size]
            levels = cv2.addWeighted(inner, 20, inner, 0, 127.5, dtype=cv2.CV_8U)
            result[scale * top :, scale * left :][size] = cv2.LUT(levels, _PROBABILITY)
    return result
