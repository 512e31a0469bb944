"""The samples of an image inside a PDF. They stay in its colour space, which viewers interpret."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import pikepdf
import pypdfium2 as pdfium

from mrcdoc.errors import InputError
from mrcdoc.imaging.pdf_entries import entry
from mrcdoc.imaging.pdfium_lock import PDFIUM
from mrcdoc.scans import colour
from mrcdoc.scans.page import Embedded, ObjectId, Page, PageRef
from mrcdoc.scans.pdf import source as pdf_source
from mrcdoc.scans.pdf.drawing import draw
from mrcdoc.scans.pdf.layout import filling
from mrcdoc.scans.pdf.samples import (
    Samples,
    channels_of,
    family_of,
    is_awkward,
    own_space,
    samples_of,
)
from mrcdoc.scans.pdf.streams import filters_of
from mrcdoc.scans.pdf.walk import Content
from mrcdoc.support.arrays import Array, Pixels

_CHANNELS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3}
_PICTURE_FILTERS = ("/DCTDecode", "/JPXDecode")
_BILEVEL_FILTERS = ("/JBIG2Decode", "/CCITTFaxDecode")
TRANSPARENT = "it has transparency"


class UnsupportedError(InputError):
    """Its message says why a whole image cannot become our layers."""


@dataclass(frozen=True)
class Colours:
    space: Any
    """What the samples, or the entries of their palette, are in."""
    channels: int
    palette: bytes | None = None
    is_cmyk: bool = False
    """Then `space` is RGB, and its pixels are those that a viewer shows."""

    @classmethod
    def of(cls, image: Any) -> "Colours":
        space, palette = image.get("/ColorSpace"), None
        if space is None:
            if not (name := own_space(image)):
                raise UnsupportedError("it names no colour space")
            space = pikepdf.Name(name)
        if family_of(space) == "/Indexed":
            table = space[3]
            palette = table.read_bytes() if isinstance(table, pikepdf.Stream) else bytes(table)
            space = space[1]
        family = family_of(space)
        if family in ("/Separation", "/DeviceN"):
            raise UnsupportedError("it has spot colours")
        channels = int(space[1].N) if family == "/ICCBased" else _CHANNELS.get(family, 0)
        if channels == 4 or family == "/DeviceCMYK":
            return cls(pikepdf.Name.DeviceRGB, 3, None, True)
        if channels not in (1, 3) or (family == "/ICCBased" and "/Range" in space[1]):
            raise UnsupportedError("its colours are not grey, RGB or CMYK")
        return cls(space, channels, palette)


def is_bilevel(image: Any) -> bool:
    if image.get("/ImageMask") is True:
        return True
    if image.get("/BitsPerComponent") != 1 or set(filters_of(image)) & set(_PICTURE_FILTERS):
        return False
    space = image.get("/ColorSpace")
    family = family_of(space)
    return family in ("/Indexed", "/Separation", "/DeviceGray", "/CalGray") or (
        family == "/ICCBased" and space[1].N == 1
    )


def ink_is_one(image: Any) -> bool:
    """Whether a bilevel image's darker tone is stored as 1. JBIG2's ink reads as 0."""
    is_reversed = entry(image, "/Decode", default=[0])[0] == 1
    family = family_of(image.get("/ColorSpace"))
    if family == "/Indexed" and family_of(image.ColorSpace[1]) in _CHANNELS:
        palette = Colours.of(image).palette or b""
        return bool(is_reversed != (palette[:1] > palette[-1:]))
    return bool(is_reversed != (family == "/Separation"))


def read(ref: PageRef, embedded: Embedded) -> Page:
    with pdf_source.PdfFile(ref.path, ref.password).opened() as pdf:
        if any(pdf.get_object(number) is None for number, _, _ in embedded.pieces):
            pdf.pages[
                0
            ].obj.keys()  # qpdf mends a cross-reference table only once it is led astray.
        pixels = None
        for number, left, top in embedded.pieces:
            piece = _pixels_of(pdf.get_object(number))
            if len(embedded.pieces) == 1 and piece.shape[:2] == (embedded.height, embedded.width):
                pixels = np.require(piece, requirements=["C", "W"])
                break
            if pixels is None:
                pixels = np.empty((embedded.height, embedded.width, *piece.shape[2:]), np.uint8)
            pixels[top : top + len(piece), left : left + piece.shape[1]] = piece
    assert pixels is not None
    if embedded.may_turn_grey:
        pixels = np.ascontiguousarray(colour.drop_empty_colour(pixels))
    return Page(pixels, embedded.dpi)


def _pixels_of(image: Any) -> Pixels:
    found = samples_of(image)
    if is_bilevel(image):
        paper: Pixels = ((found.values[..., 0] == 0) == ink_is_one(image)).view(np.uint8)
        return paper * np.uint8(255)
    colours, last = Colours.of(image), "".join(filters_of(image)[-1:])
    if isinstance(key := image.get("/Mask"), pikepdf.Array):
        low, high = np.array([int(end) for end in key]).reshape(-1, 2).T
        if ((found.values >= low) & (found.values <= high)).all(axis=2).any():
            raise UnsupportedError(TRANSPARENT)
    if colours.is_cmyk:
        return _as_shown(image, found)
    shape = int(image.Height), int(image.Width), 1 if colours.palette else colours.channels
    if found.values.shape != shape:
        raise UnsupportedError("its data has another shape than it states")
    ranges = image.get("/Decode") if last != "/JPXDecode" else None
    levels = _levels(found.values, found.bits, colours, ranges)
    return levels[..., 0] if colours.channels == 1 else levels


def _as_shown(image: Any, found: Samples) -> Pixels:
    """By PDFium, which knows the inks of a press where the file names none."""
    size = found.values.shape[1::-1]
    with pikepdf.new() as lone:
        own = lone.copy_foreign(image)
        if not found.suits_viewers:
            _store_plainly(own, found)
        for key in {"/OC", "/Mask", "/SMask"} & set(own.keys()):
            del own[key]
        page = lone.add_blank_page(page_size=(100, 100))
        page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(S=own))
        page.Contents = lone.make_stream(b"100 0 0 100 0 0 cm /S Do")
        with PDFIUM, pdfium.PdfDocument(pdf_source.as_bytes(lone)) as document:
            return draw(document[0], filling(np.full(2, 100.0), size), size, hard_edges=True)


def hides_nothing(mask: Any) -> bool:
    """Of an image's stencil or soft mask."""
    if not entry(mask, "/Width"):
        return True
    is_stencil, height = mask.get("/ImageMask") is True, int(mask.get("/Height", 0))
    if set(filters_of(mask)) & set(_BILEVEL_FILTERS) and mask.get("/Length", 0) > height + 200:
        return False  # No flat image takes so much, and decoding it would be slow.
    try:
        found = samples_of(mask)
    except ValueError:
        return False
    is_reversed = entry(mask, "/Decode", default=[0])[0] == 1
    if list(mask.get("/Decode", [0, 1])) not in ([0, 1], [1, 0]):
        return False
    return bool((found.values == ((1 << found.bits) - 1) * (is_reversed == is_stencil)).all())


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


def check_whole(
    content: Content, wanted: Callable[[Any], bool] = lambda image: True
) -> dict[ObjectId, Samples]:
    """Decode a page's images, or raise ValueError. Returns those that some viewers would not."""
    if content.missing:
        raise ValueError("an image that it draws is missing")
    awkward = {}
    for image in filter(wanted, content.images()):
        if not (found := samples_of(image)).suits_viewers:
            awkward[image.objgen] = found
    with pikepdf.new() as scratch:
        for inline, resources in content.inline_images:
            if wanted(inline.obj):
                samples_of(_as_object(scratch, inline, resources))
    return awkward


def _as_object(pdf: pikepdf.Pdf, inline: Any, resources: Any) -> Any:
    image = pdf.make_stream(inline.read_raw_bytes(), inline.obj.copy())
    space = image.get("/ColorSpace")
    if isinstance(space, pikepdf.Name) and space in entry(resources, "/ColorSpace", default={}):
        channels = channels_of(resources.ColorSpace[space])
        image.ColorSpace = [pikepdf.Name.DeviceN, [None] * channels]
    return image


def _store_plainly(image: Any, found: Samples) -> None:
    """In place of its coded data, for any renderer."""
    image.write(colour.to_8_bits(found.values, found.bits).tobytes())
    image.Height, image.Width, channels = found.values.shape
    image.BitsPerComponent = 8
    if "/ColorSpace" not in image or channels_of(image.ColorSpace) != channels:
        spaces = {1: "/DeviceGray", 3: "/DeviceRGB", 4: "/DeviceCMYK"}
        image.ColorSpace = pikepdf.Name(spaces[channels])


def mended_page(file: pdf_source.PdfFile, index: int) -> bytes | None:
    """A PDF of that page alone, if it has a JPEG that PDFium would not draw as it is."""
    with file.opened() as pdf:
        content = Content.of(page := pdf.pages[index].obj)
        if not (awkward := check_whole(content, is_awkward)):
            return None
        with plain_page(pdf, page, content, awkward) as lone:
            return pdf_source.as_bytes(lone)


def plain_page(
    pdf: pikepdf.Pdf, page: Any, content: Content, awkward: dict[ObjectId, Samples]
) -> pikepdf.Pdf:
    lone = pdf_source.lone_page(pdf, page, content)
    for number, found in awkward.items():
        _store_plainly(lone.copy_foreign(content.reached[number]), found)
    return lone
