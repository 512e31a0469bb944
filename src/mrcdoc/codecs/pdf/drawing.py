"""A page's layers as PDF images, and the operators that draw them."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import pikepdf
from pikepdf import Dictionary, Name

from mrcdoc.codecs.pdf import exact
from mrcdoc.codecs.pdf.catalogue import srgb_profile
from mrcdoc.support.model import WHITE, CodedPage, Colour, Layer

_FILTERS = {"jpeg2000": Name.JPXDecode, "jpeg": Name.DCTDecode, exact.CODEC: Name.FlateDecode}
GROUP_NAME = "/MRCGroup"
"""Of a form that holds the layers, where they are drawn through a mask."""


@dataclass(frozen=True)
class ImageSpace:
    """The colours of an image that layers stand in for."""

    space: Any
    channels: int
    grey: Callable[[], Any]
    """Gives the space for a layer of one channel, where the image has three."""
    is_ink: bool = False
    """Its samples are amounts of ink, so the layers are their negative."""


class Painter:
    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self._pdf = pdf
        self._shared: dict[bytes, pikepdf.Object] = {}

    @cached_property
    def srgb(self) -> Any:
        profile = bytearray(srgb_profile())
        profile[8:10] = b"\2\0"  # PDF/A-1 takes no later version.
        return self.profiled(bytes(profile), 3)

    def profiled(self, profile: bytes, channels: int) -> Any:
        return pikepdf.Array([Name.ICCBased, self._once(profile, N=channels)])

    def layers(self, page: CodedPage, like: ImageSpace | None = None) -> tuple[str, Any]:
        """Content and resources. They fill the page's pixels, on white paper.

        If they are `like` an image they stand in for it: opaque, and in the unit square.
        """
        width, height = (page.width, page.height) if like is None else (1, 1)
        resources, content = Dictionary(XObject=Dictionary()), []

        def fill(colour: Colour) -> str:
            own = (
                [255 - colour[0]]
                if like and like.is_ink
                else colour[: like.channels if like else 3]
            )
            levels = " ".join(f"{level / 255:.4g}" for level in own)
            if like is None:
                return f"{levels} rg"
            if isinstance(like.space, Name):
                return f"{like.space} cs {levels} scn"
            resources.ColorSpace = Dictionary(C=like.space)
            return f"/C cs {levels} scn"

        if isinstance(layer := page.background, Layer):
            resources.XObject.B = self.image(layer, like)
            # The layer's spare pixels overhang the top and the right of the page.
            across = number(layer.width * layer.reduction * width / page.width)
            down = number(layer.height * layer.reduction * height / page.height)
            content.append(f"q {across} 0 0 {down} 0 0 cm/B Do Q")
        elif layer != WHITE or like is not None:
            content.append(f"{fill(layer)} 0 0 {width} {height} re f")
        if page.mask:
            stencil = self.stencil(page.mask, (page.height, page.width), page.dictionary)
            if isinstance(page.foreground, Layer):
                resources.XObject.I = self.image(page.foreground, like)
                resources.XObject.I.Mask = stencil
            else:
                resources.XObject.I = stencil
                content.append(fill(page.foreground))
            content.append(f"q {width} 0 0 {height} 0 0 cm/I Do Q")
        return "\n".join(content), resources

    def stencil(self, coded: bytes, shape: tuple[int, ...], dictionary: bytes) -> pikepdf.Object:
        stencil = self._pdf.make_stream(
            b"", Subtype=Name.Image, Width=shape[1], Height=shape[0], ImageMask=True
        )
        self.fill_with_jbig2(stencil, coded, dictionary)
        return stencil

    def fill_with_jbig2(self, image: Any, coded: bytes, dictionary: bytes) -> None:
        image.write(coded, filter=Name.JBIG2Decode)
        if dictionary:
            image.DecodeParms = Dictionary(JBIG2Globals=self._once(dictionary))

    def image(self, layer: Layer, like: ImageSpace | None) -> pikepdf.Object:
        space = Name.DeviceGray if layer.channels == 1 else Name.DeviceRGB
        if like:
            space = like.space if layer.channels == like.channels else like.grey()
        image = self._pdf.make_stream(
            layer.data,
            Subtype=Name.Image,
            Width=layer.width,
            Height=layer.height,
            ColorSpace=space,
            BitsPerComponent=8,
            Filter=_FILTERS[layer.codec],
        )
        if layer.codec == exact.CODEC:
            image.DecodeParms = Dictionary(
                Predictor=exact.PREDICTOR, Colors=layer.channels, Columns=layer.width
            )
        if like and like.is_ink:
            image.Decode = [1, 0]
        return image

    def _once(self, data: bytes, **entries: Any) -> pikepdf.Object:
        if data not in self._shared:
            self._shared[data] = self._pdf.make_stream(data, **entries)
        return self._shared[data]


def number(value: float) -> str:
    """PDF has no exponents."""
    return f"{Decimal(f'{value:.9g}'):f}"
