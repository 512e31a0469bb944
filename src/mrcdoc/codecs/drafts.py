"""What the layer codecs offer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Protocol

import cv2
import numpy as np

from mrcdoc.codecs.transforms import Subband, Transform
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.support.arrays import Floats, Integers, Pixels
from mrcdoc.support.model import Layer


@dataclass(frozen=True)
class Draft:
    """A layer on trial. Its bytes and its look are each worked out once, when first wanted."""

    coded: Callable[[], Layer]
    pixels: Callable[[], Pixels]
    reduction: int = 1

    @classmethod
    def decoded_by(cls, decode: Callable[[Layer], Pixels], code: Callable[[], Layer]) -> "Draft":
        coded = cache(code)
        return cls(coded, cache(lambda: decode(coded())))

    def at(self, reduction: int) -> "Draft":
        return replace(self, reduction=reduction)

    def layer(self) -> Layer:
        return replace(self.coded(), reduction=self.reduction)

    def size(self) -> int:
        return len(self.coded().data)


@dataclass(frozen=True)
class ColourSpace:
    """Luma and two chroma planes, each centred on 0."""

    from_rgb: Floats
    mid_grey: int = 128

    def planes(self, image: Pixels) -> list[Floats]:
        if image.ndim == 2:
            return [np.subtract(image, self.mid_grey, dtype=np.float32)]
        planes = np.empty((3, *image.shape[:2]), np.float32)

        def in_band(band: Band) -> None:
            centred = np.subtract(image[band.rows], 128, dtype=np.float32)
            cv2.split(cv2.transform(centred, self.from_rgb), list(planes[:, band.rows]))

        map_bands(in_band, (len(image), 4 * image.shape[1]))
        return list(planes)

    def image(self, planes: list[Floats]) -> Pixels:
        to_rgb = np.column_stack([np.linalg.inv(self.from_rgb), [128] * 3])

        def in_band(band: Band) -> Pixels:
            own = cv2.merge([plane[band.rows] for plane in planes])
            levels = (
                own + np.float32(self.mid_grey) if own.ndim == 2 else cv2.transform(own, to_rgb)
            )
            return cv2.convertScaleAbs(np.maximum(levels, 0, out=levels))

        return np.concatenate(map_bands(in_band, (len(planes[0]), 4 * planes[0].shape[1])))


@dataclass(frozen=True)
class Quantised:
    """The coefficients of one band that are not zero."""

    shape: tuple[int, ...]
    step: float
    positions: Integers
    values: Floats
    """In steps, as they are decoded."""

    def dense(self) -> Floats:
        band = np.zeros(self.shape, np.float32)
        band.ravel()[self.positions] = self.values * self.step
        return band


@dataclass(frozen=True)
class Thinned:
    """An image whose few coefficients lie on a codec's steps, so that coding it loses no more."""

    image: Pixels
    fineness: tuple[int, int]
    """For luma and for chroma."""
    planes: list[list[Quantised]] | None = None
    """None if they are still to be found from the image."""


class LayerCodec(Protocol):
    transform: Transform
    colours: ColourSpace
    finenesses: range
    """The settings that it has. Ten more halve the steps."""
    chroma_is_finer: bool
    """Whether chroma may be finer than luma."""

    def steps(self, bands: list[Subband], fineness: int) -> list[float]: ...

    def rounded(self, sizes: Floats) -> Floats:
        """What coefficients of these sizes, counted in steps, are best decoded as."""

    def encode(self, thinned: Thinned) -> Draft: ...


def flat_draft(codec: LayerCodec, image: Pixels) -> Draft:
    """Of an image in one colour, to within a level or two."""
    fineness = next(setting for setting in codec.finenesses if setting >= 80)
    return codec.encode(Thinned(image, (fineness, fineness)))
