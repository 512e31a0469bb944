"""The stages one at a time, for pages already in memory."""

import numpy as np

from mrcdoc.enhance import ENHANCERS
from mrcdoc.errors import InputError
from mrcdoc.imaging.grids import to_grey
from mrcdoc.pipeline.masks import segmented
from mrcdoc.support.arrays import Array, Floats, Grey, Mask, Pixels
from mrcdoc.support.methods import bind


def segment_page(pixels: Array, segmenter: str = "directional", /, **parameters: object) -> Mask:
    """The ink mask (True for ink) of a uint8 grey or RGB array, by the named segmenter."""
    return segmented(_checked(pixels), segmenter, (), **parameters).mask


def enhance_page(pixels: Array, method: str, /, **parameters: object) -> Grey:
    """A uint8 grey or RGB array through the named enhancer, as uint8 grey."""
    result: Grey = ENHANCERS.resolve(method, **parameters)(to_grey(_checked(pixels)))
    return result


def decompose_page(pixels: Array, /, **parameters: object) -> dict[str, Floats]:
    """Float32 `shape`, `texture`, `noise` and `residual` layers that add up to the grey page."""
    from mrcdoc.enhance.aujol_chambolle import decompose

    return dict(vars(bind(decompose, "decompose", parameters)(to_grey(_checked(pixels)))))


def _checked(pixels: Array) -> Pixels:
    pixels = np.ascontiguousarray(pixels)
    if (
        pixels.dtype != np.uint8
        or not pixels.size
        or pixels.ndim < 2
        or pixels.shape[2:] not in ((), (3,))
    ):
        raise InputError(
            "a page must be a uint8 array of shape (height, width) or (height, width, 3), "
            f"not {pixels.dtype} {pixels.shape}"
        )
    return pixels
