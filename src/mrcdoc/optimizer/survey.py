"""List a PDF's images, with where each is drawn and whether it can be taken."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import pikepdf

from mrcdoc.codecs.pdf.reader import is_our_page, layer_streams
from mrcdoc.errors import decoding
from mrcdoc.optimizer.choosing import LAYERED, SMALLEST_SCAN_PIXELS, Chooser, may_be_a_scan
from mrcdoc.optimizer.seats import Seat, seat_of
from mrcdoc.optimizer.strips import Join, Mosaic, mosaics
from mrcdoc.optimizer.usage import Usage
from mrcdoc.scans.page import Embedded, ObjectId
from mrcdoc.scans.pdf import images as pdf_images
from mrcdoc.scans.pdf import marks
from mrcdoc.scans.pdf.masking import Masking, mask_of
from mrcdoc.scans.pdf.placing import Place
from mrcdoc.scans.pdf.source import PdfFile
from mrcdoc.scans.pdf.walk import Content, LimitError
from mrcdoc.scans.resolution import HIGHEST_DPI, LOWEST_DPI
from mrcdoc.support.pdf_entries import entry, inherited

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
    places: dict[int, Place] = field(default_factory=dict)
    """On each page that draws it itself."""
    masking: Masking = Masking.NONE
    mask_bytes: int = 0
    """Its mask's share of `stored_bytes`."""
    is_blended: bool = False
    """Somewhere it is drawn with a blend mode, an opacity or a soft mask."""
    is_ink: bool = False
    """Its samples are amounts of one ink."""

    def numbers(self) -> set[ObjectId]:
        """Of its objects. Inline images have none."""
        return set() if self.embedded.inline_in else {piece[0] for piece in self.embedded.pieces}

    def add_use(self, other: "Image", page: int) -> None:
        """`other` is the same image, as that page draws it."""
        self.pages += [page] * (page not in self.pages[-1:])
        place = other.places[page]
        self.places[page] = Place.around([self.places.get(page, place), place])
        self.reason = self.reason or other.reason
        self.is_blended |= other.is_blended
        self.embedded = replace(
            self.embedded,
            may_be_figure=self.embedded.may_be_figure or other.embedded.may_be_figure,
        )


@dataclass(frozen=True)
class Sheet:
    """A page."""

    density: float = 0
    """Of its largest image, in pixels to the page's unit."""
    is_typed: bool = False
    """It has more visible text than a scanner's footer."""
    open_saves: int = 0
    images: frozenset[ObjectId] | None = None
    """The large ones that it draws in any way; None if it is past a limit."""
    seat: Seat = field(default_factory=Seat)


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
            chooser = Chooser(page.obj, content)
            wholes = list(filter(_is_listed, mosaics(content.drawings)))
            images = [_image(pdf, whole, index, chooser, content) for whole in wholes]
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
            image.reason = LAYERED if is_ours else image.reason
            known.setdefault(key, image).add_use(image, index)
        for item in _set_aside(content):
            aside = Image(_embedded(item), (0, 0), int(item.get("/Length", 0)), reason=_ASIDE)
            known.setdefault(("aside", item.objgen), aside).pages.append(index)
        density = max(((w.area() // 1, w.density(True)) for w in wholes), default=(0, 0))[1]
        large = frozenset(image.objgen for image in content.images() if may_be_a_scan(image))
        large |= _UNKNOWN if content.missing or content.inline_images else frozenset()
        seat = seat_of(page.obj, wholes, chooser)
        found.sheets.append(Sheet(density, chooser.is_typed, content.open_saves, large, seat))
    drawn = {number for image in known.values() for number in image.numbers()}
    found.images = [i for key, i in known.items() if i.reason != _ASIDE or key[1] not in drawn]
    unused, found.listing = usage.unused(pdf)
    found.unused = [Image(_embedded(item), item.objgen, _stored_bytes([item])) for item in unused]
    for image in found.images:
        if image.numbers() & masks:
            image.reason = image.reason or "it also serves as a mask or a thumbnail"
    return found


def _is_listed(whole: Mosaic) -> bool:
    """Some programs draw every rule and dot as an inline image."""
    return whole.drawings[0].inline is None or whole.width * whole.height >= SMALLEST_SCAN_PIXELS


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


def check_page(file: PdfFile, index: int, decoded: Collection[ObjectId] = ()) -> None:
    """Raises unless each of its large images, but for those `decoded` already, is whole."""
    with decoding(f"{file.path}, page {index + 1}"), file.opened() as pdf:
        try:
            content = Content.of(pdf.pages[index].obj)
        except LimitError:
            return  # The survey warns of it.
        pdf_images.check_whole(
            pdf, content, lambda image: may_be_a_scan(image) and image.objgen not in decoded
        )


def _image(pdf: pikepdf.Pdf, whole: Mosaic, page: int, chooser: Chooser, content: Content) -> Image:
    first = whole.drawings[0]
    spaces = entry(inherited(pdf.get_object(first.owner), "/Resources"), "/ColorSpace", default={})
    dpi = 72 * whole.density() / chooser.user_unit
    is_bilevel, is_layer = pdf_images.is_bilevel(first.image), chooser.is_layer(whole)
    is_device_rgb = first.image.get("/ColorSpace") == "/DeviceRGB" and "/DefaultRGB" not in spaces
    embedded = Embedded(
        whole.width,
        whole.height,
        round(min(max(dpi, LOWEST_DPI), HIGHEST_DPI), 2),
        tuple((d.number, *at) for d, at in zip(whole.drawings, whole.corners, strict=True)),
        may_turn_grey=is_device_rgb and not is_layer,
        inline_in=None if first.inline is None else first.holder,
        may_be_figure=chooser.is_typed and not is_bilevel,
        is_layer=is_layer,
    )
    streams = [drawing.image for drawing in whole.drawings]
    if embedded.inline_in:
        size = int(content.packing * sum(stream.Length for stream in streams))
    else:
        layers = layer_streams(first.image).values() if marks.scan_size(first.image) else ()
        size = _stored_bytes([*streams, *layers])
    reason = chooser.objection(whole, size)
    return Image(
        embedded,
        first.owner,
        size,
        is_bilevel,
        whole.join,
        reason=reason,
        places={page: Place(whole.bounds(), whole.density(with_mask=True))},
        masking=chooser.masking(first),
        mask_bytes=int(entry(mask_of(first.image)[1], "/Length", default=0)),
        is_blended=not first.state.is_plain,
        is_ink=not (reason or is_bilevel) and pdf_images.Colours.of(first.image).is_ink,
    )
