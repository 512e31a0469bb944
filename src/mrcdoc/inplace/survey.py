"""List a PDF's images, and say of each whether it is a scan that we can take."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pikepdf

from mrcdoc.arrays import Floats
from mrcdoc.codecs.pdf.reader import layer_streams
from mrcdoc.errors import decoding
from mrcdoc.imaging.pdf_entries import entry, inherited
from mrcdoc.inplace.strips import Join, Mosaic, mosaics
from mrcdoc.scans.page import MAX_PIXELS, MAX_SIDE_PX, Embedded, ObjectId
from mrcdoc.scans.pdf import images as pdf_images
from mrcdoc.scans.pdf import marks
from mrcdoc.scans.pdf import source as pdf_source
from mrcdoc.scans.pdf.layout import bounds_of
from mrcdoc.scans.pdf.streams import filters_of
from mrcdoc.scans.pdf.walk import Content, Drawing, LimitError
from mrcdoc.scans.resolution import HIGHEST_DPI, LOWEST_DPI

LAYERED = "it is already layered"
_SMALLEST_SCAN_PIXELS, _SMALLEST_BYTES = 40_000, 300
_CAPTION_BYTES = 300  # More visible text than a scanner's footer makes a page born-digital.
_FINER = 1.3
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
    open_saves: int = 0
    images: frozenset[ObjectId] | None = None
    """The large ones that it draws in any way; None if it is past a limit."""


@dataclass
class Survey:
    images: list[Image] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def survey(pdf: pikepdf.Pdf) -> Survey:
    found, known, masks = Survey(), dict[object, Image](), set[ObjectId]()
    is_ours = str(entry(pdf.trailer, "/Info", "/Producer")).startswith("mrcdoc ")
    for index, page in enumerate(pdf.pages):
        try:
            content = Content.of(page.obj)
            wholes = list(mosaics(content.drawings))
            images = [_image(pdf, whole, page.obj, content) for whole in wholes]
        except (pikepdf.PdfError, ValueError, TypeError, AttributeError, IndexError) as error:
            cause = "past the limit of" if isinstance(error, LimitError) else "unreadable:"
            found.warnings.append(f"page {index + 1}: was left alone, as it is {cause} {error}")
            found.sheets.append(Sheet(images=None if isinstance(error, LimitError) else _UNKNOWN))
            continue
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
        largest = max(wholes, key=lambda w: (_area(w.matrix) // 1, _density(w)), default=None)
        density = _density(largest) if largest else 0
        large = frozenset(image.objgen for image in content.images() if may_be_a_scan(image))
        large |= _UNKNOWN if content.missing or content.inline_images else frozenset()
        found.sheets.append(Sheet(density, content.text_bytes > 0, content.open_saves, large))
    found.images = list(known.values())
    for image in found.images:
        if any(piece[0] in masks for piece in image.embedded.pieces):
            image.reason = image.reason or "it also serves as a mask or a thumbnail"
    return found


def may_be_a_scan(image: Any) -> bool:
    return bool(image.get("/Width", 0) * image.get("/Height", 0) >= _SMALLEST_SCAN_PIXELS)


def check_page(path: Path, index: int, decoded: Collection[ObjectId] = ()) -> None:
    """Raises unless each of its large images, but for those `decoded` already, is whole."""
    with decoding(f"{path}, page {index + 1}"), pdf_source.opened(path) as pdf:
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
    parts = [*streams, *(layer_streams(first.image).values() if is_ours else ())]
    parts += [m for s in streams for m in (s.get("/Mask"), s.get("/SMask")) if entry(m, "/Width")]
    size = sum(int(stream.get("/Length", 0)) for stream in parts)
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
        image.reason = "it has transparency"
    return image


def _objection(whole: Mosaic, page: Any, content: Content) -> str:
    """To a grey or colour image."""
    image, state = whole.drawings[0].image, whole.drawings[0].state
    if _is_ink_layer(image) or _lies_under_ink(whole, content.drawings):
        return LAYERED
    if "/Mask" in image or "/SMask" in image or image.get("/SMaskInData", 0):
        return "it has transparency"
    if state.is_translucent or state.is_blended or state.has_soft_mask:
        return "it is drawn with transparency"
    if "/Alternates" in image or "/OPI" in image:
        return "it stands in for another image"
    try:
        pdf_images.Colours.of(image)
    except pdf_images.UnsupportedError as error:
        return str(error)
    if whole.width * whole.height < _SMALLEST_SCAN_PIXELS:
        return "it is too small to be a scan"
    left, bottom, right, top = map(float, inherited(page, "/MediaBox"))
    is_figure = _area(whole.matrix) < abs((right - left) * (top - bottom)) / 2
    if is_figure and content.visible_text_bytes > _CAPTION_BYTES:
        return "it is a figure on a born-digital page"
    return ""


def _is_ink_layer(image: Any) -> bool:
    mask = image.get("/Mask", image.get("/SMask"))
    return image.get("/ImageMask") is True or (
        isinstance(mask, pikepdf.Stream) and pdf_images.is_bilevel(mask)
    )


def _lies_under_ink(whole: Mosaic, drawings: list[Drawing]) -> bool:
    """Under a mask of its own size, or under many small ones that are finer than it."""
    own, weight = bounds_of((0, 0, 1, 1), whole.matrix), 0.0
    for drawing in drawings:
        if _is_ink_layer(drawing.image):
            overlap = float(np.diff(drawing.bounds().clip(*own), axis=0).prod())
            is_finer = _density(Mosaic.of_one(drawing)) > _FINER * _density(whole)
            weight += overlap * (10 if is_finer else 1)
    return weight > _area(whole.matrix) / 2


def _area(matrix: Floats) -> float:
    return abs(float(np.linalg.det(matrix)))


def _density(whole: Mosaic) -> float:
    lengths = np.maximum(np.hypot(*whole.matrix[:2, :2].T), 1e-6)
    return float(np.max(np.array([whole.width, whole.height]) / lengths))
