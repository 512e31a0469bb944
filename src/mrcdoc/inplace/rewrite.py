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
from mrcdoc.inplace.strips import Join
from mrcdoc.inplace.survey import Image
from mrcdoc.model import CodedPage
from mrcdoc.options import Options
from mrcdoc.pipeline.coding import PageResult
from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf import images as pdf_images
from mrcdoc.scans.pdf import marks, resources
from mrcdoc.scans.pdf import source as pdf_source
from mrcdoc.scans.pdf.walk import Content

_ALSO_OF_FORMS = {"/Type", "/Length", "/StructParent", "/OC", "/Metadata", "/AF", "/PieceInfo"}


def rewrite(
    source: Path,
    path: Path,
    images: Iterable[tuple[Image, CodedPage]],
    texts: Iterable[PageResult],
    options: Options,
    linearize: bool = False,
) -> None:
    with pdf_source.opened(source, flat=True) as pdf:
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
            linearize=linearize or pdf.is_linearized,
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
    content, new.Resources = painter.layers(coded, colours.space, colours.channels)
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
    steps: list[list[Any]] = [[step] for step in pikepdf.parse_content_stream(holder)]
    for join, new in joins:
        name = _add_resource(pdf.get_object(join.owner), "/XObject", new)
        drawing = f"q {' '.join(map(number, join.matrix))} cm {name} Do Q"
        for index in join.removed:
            steps[index].pop()
        steps[join.before][:0] = pikepdf.parse_content_stream(pdf.make_stream(drawing.encode()))
    content = pikepdf.unparse_content_stream([step for some in steps for step in some])
    if isinstance(holder, pikepdf.Stream):
        holder.write(content)
    else:
        holder.Contents = pdf.make_stream(content)


def _add_resource(owner: Any, kind: str, resource: Any) -> str:
    """To dictionaries of its own, since other pages may share the present ones."""
    owner.Resources = Dictionary(dict(owner.get("/Resources", {})))
    names = dict(owner.Resources.get(kind, {}))
    name = next(f"/MRC{n}" for n in range(len(names) + 1) if f"/MRC{n}" not in names)
    owner.Resources[kind] = Dictionary(names | {name: resource})
    return name


def _add_text(pdf: Any, texts: Iterable[PageResult]) -> None:
    font = None
    for text in texts:
        font, page = font or HiddenFont(pdf), pdf.pages[text.facts["page"]]
        name = _add_resource(page.obj, "/Font", font.reference)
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
