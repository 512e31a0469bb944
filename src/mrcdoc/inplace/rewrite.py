"""Write the PDF again with its scans replaced.

An image's own object becomes a form that fills the same unit square. So every page, form and tag
that refers to it still does, and no content changes except where strips are joined.
"""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pikepdf
from pikepdf import Dictionary, Name

from mrcdoc.codecs.pdf.document import save
from mrcdoc.codecs.pdf.drawing import Painter, number
from mrcdoc.codecs.pdf.font import HiddenFont
from mrcdoc.codecs.pdf.hidden_text import text_content
from mrcdoc.imaging.pdf_entries import entry, inherited
from mrcdoc.inplace import standing
from mrcdoc.inplace.plan import InPlacePlan
from mrcdoc.inplace.strips import Join
from mrcdoc.inplace.survey import Image
from mrcdoc.pipeline.coding import PageResult
from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf import images as pdf_images
from mrcdoc.scans.pdf import marks, resources
from mrcdoc.scans.pdf.walk import Content
from mrcdoc.support.model import CodedPage

_ALSO_OF_FORMS = {"/Type", "/Length", "/StructParent", "/OC", "/Metadata", "/AF", "/PieceInfo"}


def rewrite(
    plan: InPlacePlan,
    path: Path,
    images: Iterable[tuple[Image, CodedPage]],
    texts: Iterable[PageResult],
) -> None:
    options = plan.options
    with plan.file().opened(flat=True) as pdf:
        unused = {image.owner for image in plan.survey.unused}
        for owner in sorted(plan.survey.listing) if unused else ():
            resources.keep_only(pdf.get_object(owner), lambda item: item.objgen not in unused)
        painter, joins = Painter(pdf), defaultdict[ObjectId, list[tuple[Join, Any]]](list)
        version, singles, strips = "1.4", [], set[ObjectId]()
        for image, coded in images:
            first = pdf.get_object(image.embedded.pieces[0][0])
            new = _replacement(pdf, painter, image, first, coded)
            new[marks.SETTINGS_KEY] = options.settings()
            if image.join:
                joins[image.join.holder].append((image.join, new))
                strips.update(piece[0] for piece in image.embedded.pieces)
            else:
                singles.append((first, new))
            version = (
                "1.5" if not image.is_bilevel and options.pdf_layers == "jpeg2000" else version
            )
        for old, new in singles:  # Last, since a strip may also be drawn by itself.
            _take_over(old, new)
        for holder, own in joins.items():
            _join(pdf, pdf.get_object(holder), own)
        if strips:
            resources.unlist(pdf, strips - _still_drawn(pdf, strips))
        _add_text(pdf, texts)
        standing.drop_signatures(pdf)
        modes = pikepdf.ObjectStreamMode
        save(
            pdf,
            path,
            min_version=version,
            object_stream_mode=modes.disable if standing.is_pdf_a_1(pdf) else modes.generate,
            linearize=plan.linearize or pdf.is_linearized,
            encryption=pdf.is_encrypted,
        )


def _still_drawn(pdf: pikepdf.Pdf, images: set[ObjectId]) -> set[ObjectId]:
    """A page that cannot be followed may draw any of them."""
    drawn = set[ObjectId]()
    for page in pdf.pages:
        try:
            drawn.update(Content.of(page.obj).reached)
        except (ValueError, pikepdf.PdfError):
            return images
    return drawn


def _replacement(pdf: Any, painter: Painter, image: Image, old: Any, coded: CodedPage) -> Any:
    kept = {
        key: value
        for key, value in old.items()
        if (image.is_bilevel or key in _ALSO_OF_FORMS) and key != "/Length"
    }
    new = pdf.make_stream(b"", kept)
    if image.is_bilevel:
        painter.fill_with_jbig2(new, coded.mask, coded.dictionary)
        new.Width, new.Height = coded.width, coded.height
        if pdf_images.ink_is_one(old):
            new.Decode = list(old.get("/Decode", [0, 1]))[::-1]
        return new
    colours = pdf_images.Colours.of(old)
    # PDF/A allows a device's colours only if its output intent has them.
    is_renamed = (colours.is_cmyk or "/ColorSpace" not in old) and colours.channels == 3
    space = painter.srgb if is_renamed and "/Metadata" in pdf.Root else colours.space
    content, new.Resources = painter.layers(coded, space, colours.channels)
    intent = old.Intent.unparse() + b" ri\n" if "/Intent" in old else b""
    if "/OC" in old:  # Ghostscript ignores the form's own entry.
        content, new.Resources.Properties = f"/OC/L BDC\n{content}\nEMC", Dictionary(L=old.OC)
    new.write(intent + content.encode())
    new.Subtype, new.BBox = Name.Form, [0, 0, 1, 1]
    new[marks.SIZE_KEY] = [image.embedded.width, image.embedded.height]
    outer = entry(inherited(pdf.get_object(image.owner), "/Resources"), "/ColorSpace", default={})
    if defaults := {key: space for key, space in outer.items() if key.startswith("/Default")}:
        new.Resources.ColorSpace = defaults | dict(new.Resources.get("/ColorSpace", {}))
    return new


def _take_over(old: Any, new: Any) -> None:
    old.write(new.read_raw_bytes())
    for key in set(old.keys()) - {"/Length"}:
        del old[key]
    for key, value in new.items():
        if key != "/Length":
            old[key] = value


def _join(pdf: Any, holder: Any, joins: list[tuple[Join, Any]]) -> None:
    added = defaultdict[int, str](str)
    for join, new in joins:
        name = resources.add(pdf.get_object(join.owner), "/XObject", new)
        added[join.before] += f"q {' '.join(map(number, join.matrix))} cm {name} Do Q "
    removed = {index for join, _ in joins for index in join.removed}
    resources.edit_content(pdf, holder, removed, added)


def _add_text(pdf: Any, texts: Iterable[PageResult]) -> None:
    font = None
    for text in texts:
        font, page = font or HiddenFont(pdf), pdf.pages[text.facts["page"]]
        name = resources.add(page.obj, "/Font", font.reference)
        matrix = " ".join(map(number, text.facts["matrix"]))
        words = text_content(text.coded.lines, text.coded.height, font, name)
        if "/StructTreeRoot" in pdf.Root:  # In a tagged PDF, all else must be called an artifact.
            words = b"/Artifact BMC\n" + words + b"\nEMC"
        # Whatever state the page's content leaves is undone first.
        closing = "\nQ" * (1 + text.facts["open_saves"])
        page.contents_add(b"q\n", prepend=True)
        page.contents_add(f"{closing}\nq {matrix} cm\n".encode() + words + b"\nQ")
    if font:
        font.finish()
