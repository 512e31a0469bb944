"""What the layer codecs offer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Protocol

from mrcdoc.arrays import Grey, Pixels
from mrcdoc.imaging.grids import to_grey
from mrcdoc.model import Layer


@dataclass(frozen=True)
class Draft:
    """A layer on trial. Its bytes and its look are each worked out once, when first wanted."""

    coded: Callable[[], Layer]
    pixels: Callable[[], Pixels]
    luma: Callable[[], Grey]
    reduction: int = 1

    @classmethod
    def decoded_by(cls, decode: Callable[[Layer], Pixels], layer: Layer) -> "Draft":
        pixels = cache(lambda: decode(layer))
        return cls(lambda: layer, pixels, lambda: to_grey(pixels()))

    def at(self, reduction: int) -> "Draft":
        return replace(self, reduction=reduction)

    def layer(self) -> Layer:
        return replace(self.coded(), reduction=self.reduction)

    def size(self) -> int:
        return len(self.coded().data)


class LayerCodec(Protocol):
    def encode(self, image: Pixels, step: float, luma_share: float = 1) -> Draft:
        """Code with about this quantiser step, in grey levels of an orthonormal transform.

        Brightness takes `luma_share` of it. So does colour, if the codec cannot part them.
        """

    def encode_within(self, image: Pixels, budget_bytes: int) -> Draft:
        """The best that fits, or the smallest possible if nothing does."""
