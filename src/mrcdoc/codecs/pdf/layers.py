"""Colour layers as JPEG 2000 or JPEG."""

import io
from functools import cache

import numpy as np
from PIL import Image, Jpeg2KImagePlugin, JpegImagePlugin

from mrcdoc.codecs.drafts import ColourSpace, Draft, Quantised, Thinned
from mrcdoc.codecs.jpeg2000.file import jp2
from mrcdoc.codecs.transforms import BlockCosine, Cdf97, Subband, Transform
from mrcdoc.support.arrays import Floats, Pixels
from mrcdoc.support.model import Layer

_YCBCR = ColourSpace(
    np.array(
        [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]],
        np.float32,
    )
)
_LEVELS = 6
_COARSEST_STEP = 0.9  # Levels, so that the paper's colour is exact.


def _step(fineness: int) -> float:
    return float(2 ** (14 - fineness / 10))


class Jpeg2000:
    transform: Transform = Cdf97(_LEVELS)
    colours = _YCBCR
    finenesses = range(60, 141, 2)
    chroma_is_finer = True

    def steps(self, bands: list[Subband], fineness: int) -> list[float]:
        *details, coarsest = (_step(fineness) / band.gain for band in bands)
        return [*details, min(coarsest, _COARSEST_STEP * bands[-1].pitch / bands[-1].gain)]

    def rounded(self, sizes: Floats) -> Floats:
        return np.where(sizes < 2, (sizes > 0.75) * np.float32(1.5), np.floor(sizes) + 0.5)

    def encode(self, thinned: Thinned) -> Draft:
        image = thinned.image

        def code() -> Layer:
            planes = thinned.planes or self._quantised(image, thinned.fineness[0])
            return Layer(
                "jpeg2000", jp2(planes, image.shape), image.shape[1], len(image), len(planes)
            )

        return (
            Draft(cache(code), lambda: image) if thinned.planes else Draft.decoded_by(_decode, code)
        )

    def _quantised(self, image: Pixels, fineness: int) -> list[list[Quantised]]:
        def one(band: Subband, step: float) -> Quantised:
            found = np.flatnonzero(np.abs(band.values) >= step)
            return Quantised(band.values.shape, step, found, band.values.take(found) / step)

        planes = map(self.transform.analyse, self.colours.planes(image))
        return [list(map(one, bands, self.steps(bands, fineness))) for bands in planes]


class Jpeg:
    transform: Transform = BlockCosine()
    colours = _YCBCR
    finenesses = range(61, 131, 3)
    chroma_is_finer = True

    def steps(self, bands: list[Subband], fineness: int) -> list[float]:
        return [float(step) for step in _table(fineness)[::-1]]

    def rounded(self, sizes: Floats) -> Floats:
        return np.rint(sizes)

    def encode(self, thinned: Thinned) -> Draft:
        image, tables = thinned.image, list(map(_table, thinned.fineness))

        def code() -> Layer:
            Image.fromarray(image).save(
                file := io.BytesIO(),
                "JPEG",
                qtables=tables,
                subsampling=0,
                progressive=True,
                optimize=True,
            )
            return Layer(
                "jpeg", file.getvalue(), image.shape[1], len(image), 1 if image.ndim == 2 else 3
            )

        return Draft.decoded_by(_decode, code)


def _table(fineness: int) -> list[int]:
    # The blocks' mean levels are kept finer, or their edges would show.
    step = round(_step(fineness))
    return [min(max(step // 2, 1), 48)] + [step] * 63


def _decode(layer: Layer) -> Pixels:
    # Image.open would apply Pillow's pixel limit, and load every plug-in.
    is_jpeg = layer.codec == "jpeg"
    reader = JpegImagePlugin.JpegImageFile if is_jpeg else Jpeg2KImagePlugin.Jpeg2KImageFile
    return np.array(reader(io.BytesIO(layer.data)))
