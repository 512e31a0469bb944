"""List a PDF's images, and say of each whether it is a scan that we can take."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pikepdf

from mrcdoc.codecs.pdf.reader import is_our_page, layer_streams
from mrcdoc.errors import decoding
from mrcdoc.imaging.pdf_entries import entry, inherited
from mrcdoc.inplace.strips import Join, Mosaic, mosaics
from mrcdoc.inplace.usage import Usage
from mrcdoc.scans.page import MAX_PIXELS, MAX_SIDE_PX, Embedded, ObjectId
from mrcdoc.scans.pdf import images as pdf_images
from mrcdoc.scans.pdf import marks
from mrcdoc.scans.pdf.layout import bounds_of
from mrcdoc.scans.pdf.placing import Drawing
from mrcdoc.scans.pdf.source import PdfFile
from mrcdoc.scans.pdf.streams import filters_of
from mrcdoc.scans.pdf.walk import Content, LimitError
from mrcdoc.scans.resolution import HIGHEST_DPI, LOWEST_DPI
from mrcdoc.support.arrays import Floats

LAYERED = "it is already layered"
_SMALLEST_SCAN_PIXELS, _SMALLEST_BYTES = 40_000, 300
_CAPTION_BYTES = 300  # More visible text than a scanner's footer makes a page born-digital.
_FINER, _MANY_MASKS, _BACKGROUND_DPI = 1.3, 3, 170
_ASIDE = "it is part of an annotation, a glyph or a soft mask"
_UNKNOWN = frozenset({(-1, 0)})  # Stands for images that have no number.


@dataclass
class Image:
    embedded: Embedded
    owner: ObjectId
    stored_bytes: int
    is_bilevel: bool = False
    join: Join | None = None
    pages: list[int] = field(default_factory=list)
    """From 0."""
    reason: str = ""
    """Why it is left alone, if that is known without coding it."""


@dataclass(frozen=True)
class Sheet:
    """A page."""

    density: float = 0
    """Of its largest image, in pixels to the page's unit."""
    has_text: bool = True
    """Other than a scanner's footer."""
    open_saves: int = 0
    images: frozenset[ObjectId] | None = None
    """The large ones that it draws in any way; None if it is past a limit."""


@dataclass
class Survey:
    images: list[Image] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unused: list[Image] = field(default_factory=list)
    """Listed by pages or their forms, and drawn by nothing."""
    listing: set[ObjectId] = field(default_factory=set)
    """The pages and forms that list those."""


def survey(pdf: pikepdf.Pdf) -> Survey:
    found, known, masks = Survey(), dict[Any, Image](), set[ObjectId]()
    usage = Usage()
    for index, page in enumerate(pdf.pages):
        try:
            content = Content.of(page.obj)
            wholes = list(mosaics(content.drawings))
            images = [_image(pdf, whole, page.obj, content) for whole in wholes]
        except (pikepdf.PdfError, ValueError, TypeError, AttributeError, IndexError) as error:
            cause = "past the limit of" if isinstance(error, LimitError) else "unreadable:"
            found.warnings.append(f"page {index + 1}: was left alone, as it is {cause} {error}")
            found.sheets.append(Sheet(images=None if isinstance(error, LimitError) else _UNKNOWN))
            usage.is_known = False
            continue
        usage.add(page.obj, content)
        is_ours = is_our_page(pdf, page.obj)
        uses = [entry(d.image, key) for d in content.drawings for key in ("/Mask", "/SMask")]
        masks |= {u.objgen for u in (*uses, page.get("/Thumb")) if isinstance(u, pikepdf.Stream)}
        for image in images:
            key = (image.join.holder, image.join.removed) if image.join else image.embedded.pieces
            first = known.setdefault(key, image)
            first.pages += [index] * (index not in first.pages[-1:])
            first.reason = LAYERED if is_ours else first.reason or image.reason
        for own, _ in content.inline_images:
            if may_be_a_scan(own.obj):
                size = len(own.unparse())
                inline = Image(Embedded(own.width, own.height, 0, ()), (0, 0), size, pages=[index])
                inline.reason = "it is written into the page's content"
                known[object()] = inline
        for item in _set_aside(content):
            aside = Image(_embedded(item), (0, 0), int(item.get("/Length", 0)), reason=_ASIDE)
            known.setdefault(("aside", item.objgen), aside).pages.append(index)
        largest = max(wholes, key=lambda w: (_area(w.matrix) // 1, _density(w)), default=None)
        density = _density(largest) if largest else 0
        large = frozenset(image.objgen for image in content.images() if may_be_a_scan(image))
        large |= _UNKNOWN if content.missing or content.inline_images else frozenset()
        has_footer = (
            content.text_bytes == content.visible_text_bytes <= _CAPTION_BYTES
            and largest is not None
            and _covers_half(largest, page.obj)
        )
        has_text = content.text_bytes > 0 and not has_footer
        found.sheets.append(Sheet(density, has_text, content.open_saves, large))
    drawn = {piece[0] for image in known.values() for piece in image.embedded.pieces}
    found.images = [i for key, i in known.items() if i.reason != _ASIDE or key[1] not in drawn]
    unused, found.listing = usage.unused(pdf)
    found.unused = [Image(_embedded(item), item.objgen, _stored_bytes([item])) for item in unused]
    for image in found.images:
        if any(piece[0] in masks for piece in image.embedded.pieces):
            image.reason = image.reason or "it also serves as a mask or a thumbnail"
    return found


def _embedded(image: Any) -> Embedded:
    """Of one that is never read."""
    return Embedded(int(image.get("/Width", 0)), int(image.get("/Height", 0)), 0, ())


def _set_aside(content: Content) -> list[Any]:
    """The large images that the page itself does not draw."""
    own = [drawing.image for drawing in content.drawings]
    own += [s for form in own if marks.scan_size(form) for s in layer_streams(form).values()]
    own += [image.get(key) for image in content.images() for key in ("/Mask", "/SMask")]
    known = {item.objgen for item in own if isinstance(item, pikepdf.Stream)}
    return [i for i in content.images() if i.objgen not in known and may_be_a_scan(i)]


def _stored_bytes(images: list[Any]) -> int:
    masks = [m for i in images for m in (i.get("/Mask"), i.get("/SMask")) if entry(m, "/Width")]
    return sum(int(s.get("/Length", 0)) for s in {s.objgen: s for s in (*images, *masks)}.values())


def _covers_half(whole: Mosaic, page: Any) -> bool:
    left, bottom, right, top = map(float, inherited(page, "/MediaBox") or (0, 0, 612, 792))
    return _area(whole.matrix) >= abs((right - left) * (top - bottom)) / 2


def may_be_a_scan(image: Any) -> bool:
    return bool(image.get("/Width", 0) * image.get("/Height", 0) >= _SMALLEST_SCAN_PIXELS)


def check_page(file: PdfFile, index: int, decoded: Collection[ObjectId] = ()) -> None:
    """Raises unless each of its large images, but for those `decoded` already, is whole."""
    with decoding(f"{file.path}, page {index + 1}"), file.opened() as pdf:
        try:
            content = Content.of(pdf.pages[index].obj)
        except LimitError:
            return  # The survey warns of it.
        pdf_images.check_whole(
            content, lambda image: may_be_a_scan(image) and image.objgen not in decoded
        )


def _image(pdf: pikepdf.Pdf, whole: Mosaic, page: Any, content: Content) -> Image:
    first = whole.drawings[0]
    owner = pdf.get_object(first.owner)
    spaces = entry(inherited(owner, "/Resources"), "/ColorSpace", default={})
    dpi = 72 * _density(whole) / float(page.get("/UserUnit", 1))
    embedded = Embedded(
        whole.width,
        whole.height,
        round(min(max(dpi, LOWEST_DPI), HIGHEST_DPI), 2),
        tuple((d.image.objgen, *at) for d, at in zip(whole.drawings, whole.corners, strict=True)),
        first.image.get("/ColorSpace") == "/DeviceRGB" and "/DefaultRGB" not in spaces,
    )
    streams = {d.image.objgen: d.image for d in whole.drawings}.values()
    is_ours = bool(marks.scan_size(first.image))
    size = _stored_bytes([*streams, *(layer_streams(first.image).values() if is_ours else ())])
    image = Image(embedded, first.owner, size, pdf_images.is_bilevel(first.image), whole.join)
    if is_ours or any("/JBIG2Decode" in filters_of(stream) for stream in streams):
        image.reason = LAYERED if is_ours else "it is JBIG2 already"
    elif max(whole.width, whole.height) > MAX_SIDE_PX or whole.width * whole.height > MAX_PIXELS:
        image.reason = "it is past the limit on a page's size"
    elif size < _SMALLEST_BYTES:
        image.reason = "it is too small to shrink"
    elif not image.is_bilevel:
        image.reason = _objection(whole, page, content)
    elif isinstance(first.image.get("/Mask"), pikepdf.Array):
        image.reason = pdf_images.TRANSPARENT
    return image


def _objection(whole: Mosaic, page: Any, content: Content) -> str:
    """To a grey or colour image."""
    image, state = whole.drawings[0].image, whole.drawings[0].state
    is_masked = not all(pdf_images.hides_nothing(image.get(key)) for key in ("/Mask", "/SMask"))
    if (is_masked and _is_ink_layer(image)) or _lies_under_ink(whole, content.drawings):
        return LAYERED
    if is_masked or image.get("/SMaskInData", 0):
        return pdf_images.TRANSPARENT
    if not state.is_plain:
        return "it is drawn with transparency"
    if "/Alternates" in image or "/OPI" in image:
        return "it stands in for another image"
    try:
        pdf_images.Colours.of(image)
    except pdf_images.UnsupportedError as error:
        return str(error)
    if whole.width * whole.height < _SMALLEST_SCAN_PIXELS:
        return "it is too small to be a scan"
    if not _covers_half(whole, page) and content.visible_text_bytes > _CAPTION_BYTES:
        return "it is a figure on a born-digital page"
    return ""


def _is_ink_layer(image: Any) -> bool:
    mask = image.get("/Mask", image.get("/SMask"))
    return image.get("/ImageMask") is True or (
        isinstance(mask, pikepdf.Stream) and pdf_images.is_bilevel(mask)
    )


def _lies_under_ink(whole: Mosaic, drawings: list[Drawing]) -> bool:
    """Under a mask of its own size; or coarse, and under many small ones that are finer."""
    own, weight = bounds_of((0, 0, 1, 1), whole.matrix), 0.0
    inks = [d for d in drawings if d is not whole.drawings[0] and _is_ink_layer(d.image)]
    may_be_ground = len(inks) >= _MANY_MASKS and 72 * _density(whole) < _BACKGROUND_DPI
    for drawing in inks:
        overlap = float(np.diff(drawing.bounds().clip(*own), axis=0).prod())
        ratio = _density(Mosaic.of_one(drawing)) / _density(whole)
        # A coarser stencil is a watermark.
        is_ink = ratio * _FINER > 1 or drawing.image.get("/ImageMask") is not True
        weight += overlap * is_ink * (10 if may_be_ground and ratio > _FINER else 1)
    return weight > _area(whole.matrix) / 2


def _area(matrix: Floats) -> float:
    return abs(float(np.linalg.det(matrix)))


def _density(whole: Mosaic) -> float:
    lengths = np.maximum(np.hypot(*whole.matrix[:2, :2].T), 1e-6)
    return float(np.max(np.array([whole.width, whole.height]) / lengths))
