"""Colour layers as IW44 wavelets."""

import struct
from functools import cache

import numpy as np

from mrcdoc.codecs.djvu import calls, iff
from mrcdoc.codecs.drafts import ColourSpace, Draft, Thinned
from mrcdoc.codecs.transforms import Interpolating, Subband, Transform
from mrcdoc.support import tools
from mrcdoc.support.arrays import Floats, Pixels
from mrcdoc.support.model import Layer

_BANDS = 10
# In the transform's order: each subband's band in the specification, and its first step.
_STEPS = (
    *((7, 4096), (8, 4096), (9, 8192), (4, 4096), (5, 4096), (6, 8192)),
    *((1, 2048), (2, 2048), (3, 4096), (0, 1024), (0, 1024), (0, 2048)),
    *((0, 512), (0, 512), (0, 1024)),
)
_COARSEST = (0, 256)
_TO_YCC = np.array([[28, 56, 8], [-16, -32, 48], [128 / 3, -112 / 3, -16 / 3]], np.float32) / 92
_MOST_SLICES = 150
_NARROW_PX = 112


class Iw44:
    """Its fineness is the number of slices."""

    transform: Transform = Interpolating(5, from_the_bottom=True)
    colours = ColourSpace(_TO_YCC, mid_grey=127)  # Grey is coded as darkness.
    finenesses = range(61, 132)
    chroma_is_finer = False

    def steps(self, bands: list[Subband], fineness: int) -> list[float]:
        """Slices take the bands in turn, and each turn halves the band's step."""
        return [
            first / 2 ** ((fineness - band - 1) // _BANDS)
            for band, first in (*_STEPS, _COARSEST)[: len(bands)]
        ]

    def rounded(self, sizes: Floats) -> Floats:
        return np.where(sizes < 2, (sizes > 0.69) * np.float32(1.375), np.floor(sizes) + 0.5)

    def encode(self, thinned: Thinned) -> Draft:
        image, (luma, chroma) = thinned.image, thinned.fineness
        # DjVuLibre treats rows of under eight samples, at any level, in a way of its own.
        if image.shape[0] > 32 and image.shape[1] > _NARROW_PX:
            return Draft(cache(lambda: code(image, luma, luma - chroma)), lambda: image)
        return Draft.decoded_by(
            decode, lambda: code(_offset_for_narrow(image), luma, luma - chroma)
        )


def decode(layer: Layer) -> Pixels:
    chunks = [iff.info_chunk(layer.width, layer.height), (b"BG44", layer.data)]
    return calls.decode(chunks, "pgm" if layer.channels == 1 else "ppm")


def _offset_for_narrow(image: Pixels) -> Pixels:
    """On very short rows c44's transform is not the decoders' inverse, by up to 45 levels."""
    if image.shape[1] > _NARROW_PX:
        return image
    offset = image
    for _ in range(3):
        error = decode(code(offset, _MOST_SLICES, 0)) - image.astype(np.int16)
        if np.abs(error).max() <= 3:
            break
        offset = np.clip(offset - error, 0, 255).astype(np.uint8)
    return offset


def code(image: Pixels, slices: int, chroma_delay: int) -> Layer:
    """One target makes one chunk, which is all that a foreground may have."""
    data = calls.encode("c44", image, b"BG44", "-slice", slices, "-crcbdelay", chroma_delay)
    height, width = image.shape[:2]
    if len(data) < 9 or data[1] != slices or struct.unpack_from(">HH", data, 4) != (width, height):
        raise tools.bad_output("c44", "a damaged layer")
    return Layer("iw44", data, width, height, 1 if image.ndim == 2 else 3)
