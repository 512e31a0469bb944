"""Write the PDF again with its scans replaced.

An image's own object becomes a form that fills the same unit square. So every page, form and tag
that refers to it still does, and no content changes except where strips are joined, an inline
image becomes an object, or text is read.
"""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pikepdf

from mrcdoc.codecs.pdf.document import save
from mrcdoc.codecs.pdf.drawing import Painter, number
from mrcdoc.codecs.pdf.font import HiddenFont
from mrcdoc.codecs.pdf.hidden_text import text_content
from mrcdoc.optimizer import standing
from mrcdoc.optimizer.leafing import Leaves
from mrcdoc.optimizer.ocr import edits_of
from mrcdoc.optimizer.plan import InPlacePlan
from mrcdoc.optimizer.relocation import Relocation
from mrcdoc.optimizer.replacement import replacement
from mrcdoc.optimizer.survey import Image
from mrcdoc.pipeline.coding import PageResult
from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf import images as pdf_images
from mrcdoc.scans.pdf import marks, resources
from mrcdoc.scans.pdf.walk import Content
from mrcdoc.support.model import CodedPage


def rewrite(
    plan: InPlacePlan,
    path: Path,
    images: Iterable[tuple[Image, CodedPage]],
    texts: Callable[[], Iterable[PageResult]],
    moved: Mapping[int, Relocation],
    leaves: Leaves,
) -> None:
    options = plan.options
    with plan.file().opened(flat=True) as pdf:
        unused = {image.owner for image in plan.survey.unused}
        for owner in sorted(plan.survey.listing) if unused else ():
            resources.keep_only(pdf.get_object(owner), lambda item: item.objgen not in unused)
        painter, edits = Painter(pdf), edits_of(texts())
        version, singles, strips = "1.4", [], set[ObjectId]()
        new_scans = {}
        for image, coded in images:
            first = pdf_images.pieces_of(pdf, image.embedded, image.pages[0])[0]
            new = replacement(pdf, painter, image, first, coded)
            new[marks.SETTINGS_KEY] = options.settings()
            if (page := image.pages[0]) in moved:
                new_scans[page] = new
                for holder, index in plan.survey.sheets[page].seat.draws:
                    edits.remove(holder, index)
                strips |= image.numbers()
            elif join := image.join:
                name = resources.add(pdf.get_object(join.owner), "/XObject", new)
                matrix = " ".join(map(number, join.matrix))
                edits.insert(join.holder, join.before, f"q {matrix} cm {name} Do Q")
                for index in join.removed:
                    edits.remove(join.holder, index)
                strips |= image.numbers()
            else:
                singles.append((first, new))
            version = (
                "1.5" if not image.is_bilevel and options.pdf_layers == "jpeg2000" else version
            )
        for old, new in singles:  # Last, since a strip may also be drawn by itself.
            _take_over(old, new)
        edits.apply(pdf)
        if strips:
            resources.unlist(pdf, strips - _still_drawn(pdf, strips))
        for page, new in new_scans.items():
            moved[page].carry_out(pdf.pages[page], plan.survey.sheets[page], new)
        _add_text(pdf, texts())
        leaves.carry_out(pdf)
        standing.drop_signatures(pdf)
        standing.drop_print_claim(pdf)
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


def _take_over(old: Any, new: Any) -> None:
    old.write(new.read_raw_bytes())
    for key in set(old.keys()) - {"/Length"}:
        del old[key]
    for key, value in new.items():
        if key != "/Length":
            old[key] = value


def _add_text(pdf: Any, texts: Iterable[PageResult]) -> None:
    font = None
    for text in texts:
        font, page = font or HiddenFont(pdf), pdf.pages[text.facts["page"]]
        name = resources.add(page.obj, "/Font", font.reference)
        matrix = " ".join(map(number, text.facts["matrix"]))
        words = text_content(text.coded, font, name)
        if "/StructTreeRoot" in pdf.Root:  # In a tagged PDF, all else must be called an artifact.
            words = b"/Artifact BMC\n" + words + b"\nEMC"
        # Whatever state the page's content leaves is undone first.
        closing = "\nQ" * (1 + text.facts["open_saves"])
        page.contents_add(b"q\n", prepend=True)
        page.contents_add(f"{closing}\nq {matrix} cm\n".encode() + words + b"\nQ")
    if font:
        font.finish()
