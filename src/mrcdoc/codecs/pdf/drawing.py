"""A page's layers as PDF images, and the operators that draw them."""

from decimal import Decimal
from functools import cached_property
from typing import Any

import pikepdf
from pikepdf import Dictionary, Name

from mrcdoc.codecs.pdf import exact
from mrcdoc.codecs.pdf.catalogue import srgb_profile
from mrcdoc.support.model import WHITE, CodedPage, Colour, Layer

_FILTERS = {"jpeg2000": Name.JPXDecode, "jpeg": Name.DCTDecode, exact.CODEC: Name.FlateDecode}


class Painter:
    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self._pdf = pdf
        self._dictionaries: dict[bytes, pikepdf.Object] = {}

    @cached_property
    def srgb(self) -> Any:
        profile = bytearray(srgb_profile())
        profile[8:10] = b"\2\0"  # PDF/A-1 takes no later version.
        return pikepdf.Array([Name.ICCBased, self._pdf.make_stream(bytes(profile), N=3)])

    def layers(self, page: CodedPage, space: Any = None, channels: int = 3) -> tuple[str, Any]:
        """Content and resources. They fill the page's pixels, on white paper.

        With a colour `space` they stand in for an image: opaque, and in the unit square.
        """
        width, height = (page.width, page.height) if space is None else (1, 1)
        resources, content = Dictionary(XObject=Dictionary()), []

        def fill(colour: Colour) -> str:
            levels = " ".join(f"{level / 255:.4g}" for level in colour[:channels])
            if space is None:
                return f"{levels} rg"
            if isinstance(space, Name):
                return f"{space} cs {levels} scn"
            resources.ColorSpace = Dictionary(C=space)
            return f"/C cs {levels} scn"

        if isinstance(layer := page.background, Layer):
            resources.XObject.B = self._image(layer, space, channels)
            # The layer's spare pixels overhang the top and the right of the page.
            across = number(layer.width * layer.reduction * width / page.width)
            down = number(layer.height * layer.reduction * height / page.height)
            content.append(f"q {across} 0 0 {down} 0 0 cm/B Do Q")
        elif layer != WHITE or space is not None:
            content.append(f"{fill(layer)} 0 0 {width} {height} re f")
        if page.mask:
            stencil = self.stencil(page.mask, (page.height, page.width), page.dictionary)
            if isinstance(page.foreground, Layer):
                resources.XObject.I = self._image(page.foreground, space, channels)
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
            if dictionary not in self._dictionaries:
                self._dictionaries[dictionary] = self._pdf.make_stream(dictionary)
            image.DecodeParms = Dictionary(JBIG2Globals=self._dictionaries[dictionary])

    def _image(self, layer: Layer, space: Any, channels: int) -> pikepdf.Object:
        if space is None or layer.channels != channels:
            space = Name.DeviceGray if layer.channels == 1 else Name.DeviceRGB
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
        return image


def number(value: float) -> str:
    """PDF has no exponents."""
    return f"{Decimal(f'{value:.9g}'):f}"
