"""Colour layers as JPEG 2000 or JPEG."""

import io
import math
from functools import cache
from typing import Any

import cv2
import numpy as np
from PIL import Image, Jpeg2KImagePlugin, JpegImagePlugin

from mrcdoc.imaging.drafts import ColourSpace, Draft, Thinned
from mrcdoc.imaging.transforms import BlockCosine, Cdf97, Subband, Transform
from mrcdoc.support.arrays import Floats, Pixels
from mrcdoc.support.model import Layer

_YCBCR = ColourSpace(
    np.array(
        [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]],
        np.float32,
    )
)
_LEVELS = 6
_HEADER_BYTES, _ENOUGH_DB = 300, 50
_SLACKS = (0.06, 0.01, 0)  # Squared steps for each coefficient; losing one costs over two.
_ROUNDING = 0.04  # Squared levels for each pixel.


def _step(fineness: int) -> float:
    return float(2 ** (14 - fineness / 10))


class Jpeg2000:
    transform: Transform = Cdf97(_LEVELS)
    colours = _YCBCR
    finenesses = range(60, 141, 10)  # OpenJPEG's steps are its bit planes.
    chroma_is_finer: bool | None = None

    def steps(self, bands: list[Subband], fineness: int) -> list[float]:
        return [_step(fineness) / band.gain for band in bands]

    def rounded(self, sizes: Floats) -> Floats:
        return np.where(sizes < 2, (sizes > 0.75) * np.float32(1.5), np.floor(sizes) + 0.5)

    def encode(self, thinned: Thinned) -> Draft:
        # OpenJPEG takes no step. Asked for next to no error, it stops at the plane that has none.
        image, step = thinned.image, _step(thinned.fineness[0])
        pixels = image.shape[0] * image.shape[1]
        noise = 0.3 * thinned.coefficients + thinned.clipped + _ROUNDING * pixels

        @cache
        def best() -> Draft:
            for slack in _SLACKS:
                error = noise + slack * thinned.coefficients * step**2
                draft = _jpeg2000(image, 10 * math.log10(255**2 * pixels / error))
                # It stops one pass short of the error asked for, and that pass can be a large one.
                found = cv2.norm(image, draft.pixels(), cv2.NORM_L2SQR) * pixels / image.size
                if found < 2 * error + pixels / 2:
                    break
            return draft

        return Draft(lambda: best().coded(), lambda: best().pixels())


def jpeg2000_within(image: Pixels, budget_bytes: int) -> Draft:
    """For an image that is smooth already: as good as the bytes allow, but no better than shows."""
    draft = _jpeg2000(image, image.size / (budget_bytes + _HEADER_BYTES), "rates")
    return _jpeg2000(image, _ENOUGH_DB) if cv2.PSNR(image, draft.pixels()) > _ENOUGH_DB else draft


def _jpeg2000(image: Pixels, target: float, mode: str = "dB") -> Draft:
    return _draft(
        image,
        "jpeg2000",
        quality_mode=mode,
        quality_layers=[target],
        irreversible=True,
        mct=int(image.ndim == 3),
        num_resolutions=min(int(math.log2(min(image.shape[:2]))), _LEVELS) + 1,
        comment="-",
    )


class Jpeg:
    transform: Transform = BlockCosine()
    colours = _YCBCR
    finenesses = range(61, 131, 3)
    chroma_is_finer: bool | None = True

    def steps(self, bands: list[Subband], fineness: int) -> list[float]:
        return [float(step) for step in _table(fineness)[::-1]]

    def rounded(self, sizes: Floats) -> Floats:
        return np.rint(sizes)

    def encode(self, thinned: Thinned) -> Draft:
        return _draft(
            thinned.image,
            "jpeg",
            qtables=list(map(_table, thinned.fineness)),
            subsampling=0,
            progressive=True,
            optimize=True,
        )


def _table(fineness: int) -> list[int]:
    # The blocks' mean levels are kept finer, or their edges would show.
    step = round(_step(fineness))
    return [min(max(step // 2, 1), 48)] + [step] * 63


def _draft(image: Pixels, codec: str, **settings: Any) -> Draft:
    def code() -> Layer:
        stream = io.BytesIO()
        Image.fromarray(image).save(stream, codec.upper(), **settings)
        channels = 1 if image.ndim == 2 else 3
        return Layer(codec, stream.getvalue(), image.shape[1], image.shape[0], channels)

    return Draft.decoded_by(_decode, code)


def _decode(layer: Layer) -> Pixels:
    # Image.open would apply Pillow's pixel limit, and load every plug-in.
    is_jpeg = layer.codec == "jpeg"
    reader = JpegImagePlugin.JpegImageFile if is_jpeg else Jpeg2KImagePlugin.Jpeg2KImageFile
    return np.array(reader(io.BytesIO(layer.data)))
