"""The samples of an image inside a PDF. They stay in its colour space, which viewers interpret."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import pikepdf
import pypdfium2 as pdfium

from mrcdoc.errors import InputError
from mrcdoc.imaging import grids
from mrcdoc.scans import colour
from mrcdoc.scans.page import Embedded, ObjectId, Page, PageRef
from mrcdoc.scans.pdf import inline, masking, resources
from mrcdoc.scans.pdf import source as pdf_source
from mrcdoc.scans.pdf.drawing import draw
from mrcdoc.scans.pdf.layout import filling
from mrcdoc.scans.pdf.samples import (
    DEVICE_SPACES,
    Samples,
    channels_of,
    family_of,
    is_awkward,
    own_space,
    remaps_samples,
    samples_of,
)
from mrcdoc.scans.pdf.streams import filters_of
from mrcdoc.scans.pdf.walk import Content
from mrcdoc.support.arrays import Array, Pixels
from mrcdoc.support.pdf_entries import entry
from mrcdoc.support.pdfium_lock import PDFIUM

_CHANNELS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3}
_PICTURE_FILTERS = ("/DCTDecode", "/JPXDecode")
_FEW_ROWS, _FEW_ROWS_SHARE = 32, 0.1  # What a feeder scans past the end of a sheet.
_BARE_LEVELS, _RINGING_PX = 8, 8  # A JPEG rings within a block of an edge.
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
    is_ink: bool = False
    """Its one channel is an amount of ink. Its pixels are then the negative of its samples."""
    profile: bytes | None = None
    """A JPEG 2000 image's own, where the PDF names no colour space."""

    @classmethod
    def of(cls, image: Any) -> "Colours":
        space, palette, profile = image.get("/ColorSpace"), None, None
        if space is None:
            name, profile = own_space(image)
            if not name:
                raise UnsupportedError("it names no colour space")
            if remaps_samples(image):
                raise UnsupportedError("viewers disagree on whether it is a negative")
            space = pikepdf.Name(name)
        if family_of(space) == "/Indexed":
            table = space[3]
            palette = table.read_bytes() if isinstance(table, pikepdf.Stream) else bytes(table)
            space = space[1]
        family = family_of(space)
        if family in ("/Separation", "/DeviceN"):
            if channels_of(space) > 1:
                raise UnsupportedError("it has several spot colours")
            return cls(space, 1, palette, is_ink=True)
        channels = int(space[1].N) if family == "/ICCBased" else _CHANNELS.get(family, 0)
        if channels == 4 or family == "/DeviceCMYK":
            return cls(pikepdf.Name.DeviceRGB, 3, None, True)
        if channels not in (1, 3) or (family == "/ICCBased" and "/Range" in space[1]):
            raise UnsupportedError("its colours are not grey, RGB or CMYK")
        return cls(space, channels, palette, profile=profile)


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


def pieces_of(pdf: pikepdf.Pdf, embedded: Embedded, page: int) -> list[Any]:
    """Each as an image object. `page`, from 0, draws them."""
    numbers = [number for number, _, _ in embedded.pieces]
    if embedded.inline_in:
        drawings = Content.of(pdf.pages[page].obj).inline_images
        own = {d.number: d for d in drawings if d.holder == embedded.inline_in}
        return [inline.as_object(pdf, own[n].image, own[n].inline) for n in numbers]
    if any(pdf.get_object(number) is None for number in numbers):
        list(pdf.objects)  # qpdf mends a cross-reference table only once it is led astray.
    return [pdf.get_object(number) for number in numbers]


def read(ref: PageRef, embedded: Embedded) -> Page:
    with pdf_source.PdfFile(ref.path, ref.password).opened() as pdf:
        pixels = None
        images = pieces_of(pdf, embedded, ref.number - 1)
        for image, (_, left, top) in zip(images, embedded.pieces, strict=True):
            piece = _pixels_of(image)
            if len(embedded.pieces) == 1 and piece.shape[:2] == (embedded.height, embedded.width):
                pixels = np.require(_with_bare_corners_filled(piece, image), None, ["C", "W"])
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
    colours = Colours.of(image)
    if isinstance(key := image.get("/Mask"), pikepdf.Array):
        low, high = np.array([int(end) for end in key]).reshape(-1, 2).T
        if ((found.values >= low) & (found.values <= high)).all(axis=2).any():
            raise UnsupportedError(TRANSPARENT)
    if found.hidden_rows > max(_FEW_ROWS, _FEW_ROWS_SHARE * len(found.values)):
        raise UnsupportedError("its data holds much more than the page shows")
    if colours.is_cmyk:
        return _as_shown(image, found)
    shape = int(image.Height), int(image.Width), 1 if colours.palette else colours.channels
    if found.values.shape != shape:
        raise UnsupportedError("its data has another shape than it states")
    levels = _levels(found.values, found.bits, colours, image.get("/Decode"))
    levels = ~levels if colours.is_ink else levels
    return levels[..., 0] if colours.channels == 1 else levels


def _as_shown(image: Any, found: Samples) -> Pixels:
    """By PDFium, which knows the inks of a press where the file names none."""
    size = found.values.shape[1::-1]
    with pikepdf.new() as lone:
        own = lone.copy_foreign(image)
        if not found.suits_viewers:
            _store_plainly(lone, own, found)
        for key in {"/OC", "/Mask", "/SMask"} & set(own.keys()):
            del own[key]
        page = lone.add_blank_page(page_size=(100, 100))
        page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(S=own))
        page.Contents = lone.make_stream(b"100 0 0 100 0 0 cm /S Do")
        with PDFIUM, pdfium.PdfDocument(pdf_source.as_bytes(lone)) as document:
            return draw(document[0], filling(np.full(2, 100.0), size), size, hard_edges=True)


def _with_bare_corners_filled(pixels: Pixels, image: Any) -> Pixels:
    """Under a mask there is often plain black, which a coarse layer would let seep out."""
    if masking.masking_of(image) is not masking.Masking.WINDOW:
        return pixels
    opacity = masking.opacity_of(masking.mask_of(image)[1])
    assert opacity is not None
    is_hidden = cv2.resize(opacity, pixels.shape[1::-1], interpolation=cv2.INTER_AREA) == 0
    hidden = pixels[grids.shrink(is_hidden, _RINGING_PX)]
    # Whatever else the mask hides is kept.
    if not len(hidden) or is_hidden.all() or np.ptp(hidden, axis=0).max() > _BARE_LEVELS:
        return pixels
    filled = pixels.copy()
    filled[is_hidden] = cv2.mean(pixels, (~is_hidden).view(np.uint8))[: np.size(pixels[0, 0])]
    return filled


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
    pdf: pikepdf.Pdf, content: Content, wanted: Callable[[Any], bool] = lambda image: True
) -> dict[ObjectId, Samples]:
    """Decode a page's images, or raise ValueError. Returns those that PDFium would draw wrongly."""
    if content.missing:
        raise ValueError("an image that it draws is missing")
    awkward = {}
    for image in filter(wanted, content.images()):
        if not (found := samples_of(image)).suits_viewers:
            awkward[image.objgen] = found
    for drawing in content.inline_images:
        if wanted(drawing.image):
            samples_of(inline.as_object(pdf, drawing.image, drawing.inline))
    return awkward


def _store_plainly(pdf: pikepdf.Pdf, image: Any, found: Samples) -> None:
    """In place of its coded data, for any renderer."""
    height, width, channels = found.values.shape
    if "/ColorSpace" not in image:
        image.Decode, profile = [0, 1] * channels, own_space(image)[1]
        name = pikepdf.Name(DEVICE_SPACES[channels])
        image.ColorSpace = (
            [pikepdf.Name.ICCBased, pdf.make_stream(profile, N=channels)] if profile else name
        )
    elif channels_of(image.ColorSpace) != channels:
        image.ColorSpace = pikepdf.Name(DEVICE_SPACES[channels])
    image.write(colour.to_8_bits(found.values, found.bits).tobytes())
    image.Height, image.Width, image.BitsPerComponent = height, width, 8


def mended_page(
    file: pdf_source.PdfFile, index: int, edits: resources.Edits | None = None
) -> bytes | None:
    """A PDF of that page alone, if it has an image that PDFium would draw wrongly, or `edits`."""
    with file.opened() as pdf:
        page = pdf.pages[index].obj
        if edits:
            edits.apply(pdf)
        content = Content.of(page)
        if not (awkward := check_whole(pdf, content, is_awkward)) and edits is None:
            return None
        with plain_page(pdf, page, content, awkward) as lone:
            return pdf_source.as_bytes(lone)


def plain_page(
    pdf: pikepdf.Pdf, page: Any, content: Content, awkward: dict[ObjectId, Samples]
) -> pikepdf.Pdf:
    lone = pdf_source.lone_page(pdf, page, content)
    for number, found in awkward.items():
        _store_plainly(lone, lone.copy_foreign(content.reached[number]), found)
    return lone
