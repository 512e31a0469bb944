"""Colour layers as JPEG 2000 or JPEG."""

import io
import math
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from PIL import Image, Jpeg2KImagePlugin, JpegImagePlugin

from mrcdoc.arrays import Floats, Pixels
from mrcdoc.imaging.drafts import Draft
from mrcdoc.model import Layer

_JP2_HEADER_BYTES = 260
_WELL_SPENT = 0.97
# JPEG 2000's analysis filters, from the centre outwards, scaled to be nearly orthonormal.
_CDF_9_7 = [
    np.array([*taps[:0:-1], *taps], np.float32)[:, None]
    for taps in (
        (0.852699, 0.377403, -0.110624, -0.023849, 0.037828),
        (0.788486, -0.418092, -0.040689, 0.064539),
    )
]


class Jpeg2000:
    def encode(self, image: Pixels, step: float, luma_share: float = 1) -> Draft:
        # OpenJPEG takes a size and no step, so the size is predicted from the step.
        return _jpeg2000(image, _JP2_HEADER_BYTES + _wavelet_bytes(image, step * luma_share))

    def encode_within(self, image: Pixels, budget_bytes: int) -> Draft:
        target = budget_bytes - 20  # It overshoots by up to 17 bytes.
        best = _jpeg2000(image, target)
        for _ in range(4):
            if best.size() <= budget_bytes:
                break
            target -= 2 * (best.size() - budget_bytes)
            best = _jpeg2000(image, target)
        if best.size() < _WELL_SPENT * budget_bytes:
            # With smaller code blocks the rate comes in finer steps.
            finer = _jpeg2000(image, target, block=16)
            return finer if best.size() < finer.size() <= budget_bytes else best
        return best


class Jpeg:
    def encode(self, image: Pixels, step: float, luma_share: float = 1) -> Draft:
        step *= luma_share
        # The blocks' mean levels are kept finer, or their edges would show.
        table = np.clip(step * 1.1 * (1 + 0.04 * np.indices((8, 8)).sum(axis=0)), 1, 255)
        table[0, 0] = np.clip(step / 3, 1, 64)
        return _save(
            image,
            "jpeg",
            qtables=[np.rint(table).astype(int).ravel().tolist()] * 2,
            subsampling=0,
            progressive=True,
            optimize=True,
        )

    def encode_within(self, image: Pixels, budget_bytes: int) -> Draft:
        fine, coarse = 0.0, 8.0  # Binary logarithms of the step.
        best = self.encode(image, 2**coarse)
        for _ in range(9):
            middle = (fine + coarse) / 2
            trial = self.encode(image, 2**middle)
            if trial.size() <= budget_bytes:
                best, coarse = trial, middle
            else:
                fine = middle
        return best


def _levels(image: Pixels) -> int:
    return min(int(math.log2(min(image.shape[:2]))), 6)


def _jpeg2000(image: Pixels, target_bytes: float, block: int = 64) -> Draft:
    return _save(
        image,
        "jpeg2000",
        quality_mode="rates",
        quality_layers=[max(image.size / max(target_bytes, 1), 1)],
        irreversible=True,
        mct=int(image.ndim == 3),
        num_resolutions=_levels(image) + 1,
        codeblock_size=(block, block),
        comment="-",
    )


def _save(image: Pixels, codec: str, **settings: Any) -> Draft:
    stream = io.BytesIO()
    Image.fromarray(image).save(stream, codec.upper(), **settings)
    channels = 1 if image.ndim == 2 else 3
    layer = Layer(codec, stream.getvalue(), image.shape[1], image.shape[0], channels)
    return Draft.decoded_by(_decode, layer)


def _decode(layer: Layer) -> Pixels:
    # Image.open would apply Pillow's pixel limit, and load every plug-in.
    is_jpeg = layer.codec == "jpeg"
    reader = JpegImagePlugin.JpegImageFile if is_jpeg else Jpeg2KImagePlugin.Jpeg2KImageFile
    return np.array(reader(io.BytesIO(layer.data)))


def _wavelet_bytes(image: Pixels, step: float) -> float:
    """About seven bits for each coefficient above the step, and one more for each doubling."""
    planes = cv2.split(image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_RGB2YCrCb))
    bits = 0.0
    for plane in planes:
        coarse = plane.astype(np.float32) - 128
        for _ in range(_levels(image)):
            coarse, *details = (band for half in _halves(coarse) for band in _halves(half))
            bits += sum(_bits(band, step) for band in details)
        bits += _bits(coarse, step / 4)
    return bits / 8


def _halves(plane: Floats) -> Iterator[Floats]:
    """The low and high bands down the columns, transposed."""
    for first, taps in enumerate(_CDF_9_7):
        yield cv2.transpose(cv2.filter2D(plane, -1, taps)[first::2])


def _bits(coefficients: Floats, step: float) -> float:
    sizes = np.abs(coefficients)
    return float((7 + np.log2(sizes[sizes > step] / step)).sum())
