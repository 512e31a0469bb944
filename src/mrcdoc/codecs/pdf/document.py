"""Coded pages to a PDF."""

import io
import math
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import IO

import pikepdf
from pikepdf import Dictionary, Name

from mrcdoc.codecs.pdf.catalogue import describe
from mrcdoc.codecs.pdf.font import HiddenFont
from mrcdoc.codecs.pdf.hidden_text import text_content
from mrcdoc.model import WHITE, CodedPage, Colour, Layer, Metadata

_SHORTEST_SIDE, _LONGEST_SIDE = 3, 14_400  # PDF/A's limits, in a page's units.
SCALE_KEY = "/MRCD_MaskScale"
_FILTERS = {"jpeg2000": Name.JPXDecode, "jpeg": Name.DCTDecode}


def write(pages: Iterable[CodedPage], metadata: Metadata, path: Path) -> None:
    # In memory first: qpdf aborts the process when a file that it is writing runs out of space.
    content = io.BytesIO()
    write_stream(pages, metadata, content)
    path.write_bytes(content.getbuffer())


def write_stream(pages: Iterable[CodedPage], metadata: Metadata, file: IO[bytes]) -> None:
    with pikepdf.new() as pdf:
        font: HiddenFont | None = None
        dictionaries: dict[bytes, pikepdf.Object] = {}
        for page in pages:
            if page.lines and font is None:
                font = HiddenFont(pdf)
            if page.dictionary and page.dictionary not in dictionaries:
                dictionaries[page.dictionary] = pdf.make_stream(page.dictionary)
            _add_page(pdf, page, font, dictionaries.get(page.dictionary))
        if font:
            font.finish()
        describe(pdf, metadata)
        pdf.save(
            file,  # type: ignore[arg-type]
            min_version="1.7",
            object_stream_mode=pikepdf.ObjectStreamMode.generate,
            deterministic_id=True,
            fix_metadata_version=False,
        )


def _add_page(
    pdf: pikepdf.Pdf, page: CodedPage, font: HiddenFont | None, dictionary: pikepdf.Object | None
) -> None:
    width, height = page.width, page.height
    unit = math.ceil(max(width, height) * 72 / page.dpi / _LONGEST_SIDE)
    scale = Decimal(f"{72 / page.dpi / unit:.7g}")
    # A sliver of a page gets a margin; it is not enlarged.
    size = [max(side * scale, Decimal(_SHORTEST_SIDE)) for side in (width, height)]
    images = Dictionary()
    content = [f"{scale:f} 0 0 {scale:f} 0 0 cm"]
    if isinstance(page.background, Layer):
        layer = page.background
        images.B = _image(pdf, layer)
        # The layer's spare pixels overhang the top and the right of the page.
        content.append(
            f"q {layer.width * layer.reduction} 0 0 {layer.height * layer.reduction} 0 0 cm/B Do Q"
        )
    elif page.background != WHITE:
        content.append(f"{_fill(page.background)} 0 0 {width} {height} re f")
    if page.mask:
        stencil = stencil_of(pdf, page.mask, (height, width), dictionary)
        if isinstance(page.foreground, Layer):
            images.I = _image(pdf, page.foreground)
            images.I.Mask = stencil
        else:
            images.I = stencil
            content.append(_fill(page.foreground))
        content.append(f"q {width} 0 0 {height} 0 0 cm/I Do Q")
    resources, drawing = Dictionary(XObject=images), "\n".join(content).encode()
    if page.lines and font:
        resources.Font = Dictionary(F=font.reference)
        drawing += b"\n" + text_content(page.lines, height, font)
    entry = Dictionary(
        Type=Name.Page,
        MediaBox=[0, 0, *size],
        Resources=resources,
        Contents=pdf.make_stream(drawing),
    )
    if page.scale != 1:
        entry[SCALE_KEY] = page.scale
    if unit > 1:
        entry.UserUnit = unit
    pdf.pages.append(pikepdf.Page(entry))


def stencil_of(
    pdf: pikepdf.Pdf, coded: bytes, shape: tuple[int, ...], dictionary: pikepdf.Object | None
) -> pikepdf.Object:
    stencil = pdf.make_stream(
        coded,
        Subtype=Name.Image,
        Width=shape[1],
        Height=shape[0],
        ImageMask=True,
        Filter=Name.JBIG2Decode,
    )
    if dictionary is not None:
        stencil.DecodeParms = Dictionary(JBIG2Globals=dictionary)
    return stencil


def _image(pdf: pikepdf.Pdf, layer: Layer) -> pikepdf.Object:
    return pdf.make_stream(
        layer.data,
        Subtype=Name.Image,
        Width=layer.width,
        Height=layer.height,
        ColorSpace=Name.DeviceGray if layer.channels == 1 else Name.DeviceRGB,
        BitsPerComponent=8,
        Filter=_FILTERS[layer.codec],
    )


def _fill(colour: Colour) -> str:
    return " ".join(f"{level / 255:.4g}" for level in colour) + " rg"
