"""The samples of an image inside a PDF. They stay in its colour space, which viewers interpret."""

import io
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import pikepdf

from mrcdoc.arrays import Array, Pixels
from mrcdoc.codecs.pdf.masks import decode_stencil
from mrcdoc.imaging.pdf_entries import entry
from mrcdoc.scans import colour, pdf_source
from mrcdoc.scans.page import Embedded, Page, PageRef

_CHANNELS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3}
_PICTURE_FILTERS = ("/DCTDecode", "/JPXDecode")


class UnsupportedError(ValueError):
    """Its message says why an image cannot become our layers."""


@dataclass(frozen=True)
class Colours:
    space: Any
    """What the samples, or the entries of their palette, are in."""
    channels: int
    palette: bytes | None = None

    @classmethod
    def of(cls, image: Any) -> "Colours":
        space, palette = image.get("/ColorSpace"), None
        if space is None:
            raise UnsupportedError("it names no colour space")
        if _family(space) == "/Indexed":
            table = space[3]
            palette = table.read_bytes() if isinstance(table, pikepdf.Stream) else bytes(table)
            space = space[1]
        family = _family(space)
        if family in ("/Separation", "/DeviceN"):
            raise UnsupportedError("it has spot colours")
        channels = int(space[1].N) if family == "/ICCBased" else _CHANNELS.get(family, 0)
        if channels not in (1, 3) or (family == "/ICCBased" and "/Range" in space[1]):
            is_cmyk = channels == 4 or family == "/DeviceCMYK"
            raise UnsupportedError(f"its colours are {'CMYK' if is_cmyk else 'not grey or RGB'}")
        return cls(space, channels, palette)


def _family(space: Any) -> str:
    return str(space[0] if isinstance(space, pikepdf.Array) else space)


def filters_of(image: Any) -> list[str]:
    return [str(name) for name in _listed(image.get("/Filter"))]


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, pikepdf.Array) else [] if value is None else [value]


def is_bilevel(image: Any) -> bool:
    if image.get("/ImageMask") is True:
        return True
    if image.get("/BitsPerComponent") != 1 or set(filters_of(image)) & set(_PICTURE_FILTERS):
        return False
    space = image.get("/ColorSpace")
    family = _family(space)
    return family in ("/Indexed", "/Separation", "/DeviceGray", "/CalGray") or (
        family == "/ICCBased" and space[1].N == 1
    )


def ink_is_one(image: Any) -> bool:
    """Whether a bilevel image's darker tone is stored as 1. JBIG2's ink reads as 0."""
    is_reversed = entry(image, "/Decode", default=[0])[0] == 1
    family = _family(image.get("/ColorSpace"))
    if family == "/Indexed" and _family(image.ColorSpace[1]) in _CHANNELS:
        palette = Colours.of(image).palette or b""
        return bool(is_reversed != (palette[:1] > palette[-1:]))
    return bool(is_reversed != (family == "/Separation"))


def read(ref: PageRef, embedded: Embedded) -> Page:
    with pdf_source.opened(ref.path) as pdf:
        pixels = None
        for number, left, top in embedded.pieces:
            piece = _pixels_of(pdf, pdf.get_object(number))
            if pixels is None:
                pixels = np.empty((embedded.height, embedded.width, *piece.shape[2:]), np.uint8)
            pixels[top : top + len(piece), left : left + piece.shape[1]] = piece
    assert pixels is not None
    if embedded.may_turn_grey:
        pixels = np.ascontiguousarray(colour.drop_empty_colour(pixels))
    return Page(pixels, embedded.dpi)


def _pixels_of(pdf: pikepdf.Pdf, image: Any) -> Pixels:
    shape = int(image.Height), int(image.Width)
    if is_bilevel(image):
        if "/CCITTFaxDecode" in filters_of(image):
            zeros = decode_stencil(image)
        else:
            zeros = _unpacked(_without_filters(pdf, image, 0), shape, 1, 1)[..., 0] == 0
        paper: Pixels = (zeros == ink_is_one(image)).view(np.uint8)
        return paper * np.uint8(255)
    colours, last = Colours.of(image), "".join(filters_of(image)[-1:])
    stored = 1 if colours.palette else colours.channels
    if last in _PICTURE_FILTERS:
        samples, bits = _picture(_without_filters(pdf, image, 1), last)
    else:
        bits = int(image.BitsPerComponent)
        samples = _unpacked(_without_filters(pdf, image, 0), shape, stored, bits)
    if samples.shape != (*shape, stored):
        raise ValueError("its data has another shape than it states")
    ranges = image.get("/Decode") if last != "/JPXDecode" else None
    levels = _levels(samples, bits, colours, ranges)
    return levels[..., 0] if colours.channels == 1 else levels


def _levels(samples: Array, bits: int, colours: Colours, ranges: Any) -> Pixels:
    ends = None if ranges is None else np.array([float(end) for end in ranges]).reshape(-1, 2).T
    if colours.palette:
        table = np.frombuffer(colours.palette.ljust(768, b"\0"), np.uint8, 256 * colours.channels)
        if ends is not None:
            samples = np.rint(np.linspace(ends[0, 0], ends[1, 0], 1 << bits)).astype(np.uint8)[
                samples
            ]
        looked_up: Pixels = table.reshape(256, -1)[samples[..., 0]]
        return looked_up
    levels = colour.to_8_bits(samples, bits)
    if ends is None:
        return levels
    ramps = np.rint(255 * np.linspace(ends[0], ends[1], 256).clip(0, 1)).astype(np.uint8)
    return cv2.LUT(levels, ramps[None]).reshape(levels.shape)


def _without_filters(pdf: pikepdf.Pdf, image: Any, kept: int) -> bytes:
    """Its data with all but the last `kept` filters undone."""
    undone = len(filters_of(image)) - kept
    copy = pdf.make_stream(image.read_raw_bytes(), Filter=_listed(image.get("/Filter"))[:undone])
    if parameters := _listed(image.get("/DecodeParms"))[:undone]:
        copy.DecodeParms = parameters
    return copy.read_bytes(pikepdf.StreamDecodeLevel.specialized)


def _picture(data: bytes, filter_name: str) -> tuple[Array, int]:
    if filter_name == "/DCTDecode":
        from PIL.JpegImagePlugin import JpegImageFile

        return np.atleast_3d(np.asarray(JpegImageFile(io.BytesIO(data)))), 8
    import imagecodecs

    bits = (data[data.index(b"\xff\x4f\xff\x51") + 42] & 0x7F) + 1
    return np.atleast_3d(imagecodecs.jpeg2k_decode(data, planar=False)), bits


def _unpacked(data: bytes, shape: tuple[int, int], channels: int, bits: int) -> Array:
    height, count = shape[0], shape[1] * channels
    rows: Array = np.frombuffer(data, np.uint8, height * -(-count * bits // 8)).reshape(height, -1)
    if bits < 8:
        shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
        rows = (rows[..., None] >> shifts & (1 << bits) - 1).reshape(height, -1)[:, :count]
    return (rows.view(">u2") if bits == 16 else rows).reshape(*shape, channels)
