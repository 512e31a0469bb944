"""What the layer codecs offer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Protocol

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Pixels
from mrcdoc.imaging.transforms import Subband, Transform
from mrcdoc.model import Layer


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
        return list(
            cv2.split(cv2.transform(np.subtract(image, 128, dtype=np.float32), self.from_rgb))
        )

    def levels(self, planes: list[Floats]) -> Floats:
        """Neither rounded nor clipped."""
        if len(planes) == 1:
            return planes[0] + np.float32(self.mid_grey)
        to_rgb = np.column_stack([np.linalg.inv(self.from_rgb), [128] * 3])
        return cv2.transform(cv2.merge(planes), to_rgb)


@dataclass(frozen=True)
class Thinned:
    """An image whose few coefficients lie on a codec's steps, so that coding it loses no more."""

    image: Pixels
    fineness: tuple[int, int]
    """For luma and for chroma."""
    coefficients: int
    clipped: float
    """The squared error, per channel, of fitting it between black and white."""


class LayerCodec(Protocol):
    transform: Transform
    colours: ColourSpace
    finenesses: range
    """The settings that it has. Ten more halve the steps."""
    chroma_is_finer: bool | None
    """Whether chroma may be finer than luma; None if it cannot even be coarser."""

    def steps(self, bands: list[Subband], fineness: int) -> list[float]: ...

    def rounded(self, sizes: Floats) -> Floats:
        """What coefficients of these sizes, counted in steps, are best decoded as."""

    def encode(self, thinned: Thinned) -> Draft: ...


def flat_draft(codec: LayerCodec, image: Pixels) -> Draft:
    """Of an image in one colour, to within a level or two."""
    fineness = next(setting for setting in codec.finenesses if setting >= 80)
    return codec.encode(Thinned(image, (fineness, fineness), 0, 0))
