"""Scanned PDFs: each page as a viewer shows it, drawn so that its scan's pixels land one to one."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pikepdf
import pypdfium2 as pdfium

from mrcdoc.errors import InputError, decoding
from mrcdoc.scans.page import Decoded, Frame, PageRef, check_count, check_size
from mrcdoc.scans.pdf import annotations as pdf_annotations
from mrcdoc.scans.pdf import layout as pdf_layout
from mrcdoc.scans.pdf import patterns, xmp
from mrcdoc.scans.pdf import source as pdf_source
from mrcdoc.scans.pdf.census import Census
from mrcdoc.scans.pdf.drawing import Vectors, draw, visible_vectors
from mrcdoc.scans.pdf.images import check_whole, plain_page
from mrcdoc.scans.pdf.layout import PlacedImage
from mrcdoc.scans.pdf.source import PdfFile
from mrcdoc.scans.pdf.text import text_lines
from mrcdoc.scans.pdf.walk import Content, LimitError
from mrcdoc.scans.resolution import ASSUMED_DPI
from mrcdoc.support.arrays import Floats
from mrcdoc.support.model import Bookmark, Metadata
from mrcdoc.support.pdf_entries import entry
from mrcdoc.support.pdfium_lock import PDFIUM
from mrcdoc.support.wording import Loss
from mrcdoc.text.facts import carried

_KEPT_FACTS = {
    "Title": f"{xmp.DUBLIN_CORE}title",
    "Author": f"{xmp.DUBLIN_CORE}creator",
    "Subject": f"{xmp.DUBLIN_CORE}description",
    "Keywords": f"{xmp.PDF}Keywords",
    **{key: xmp.DUBLIN_CORE + key.lower() for key in ("Date", "Language", "Rights", "Identifier")},
}
_DEEPEST_OUTLINE = 60
_LEGIBLE_DPI = 150  # For a stamp or a typed field on a coarse scan.
_FINEST_RASTER_DPI = 600


@dataclass(frozen=True)
class _View:
    """One page, open in PDFium, with its annotations made part of it."""

    page: Any
    images: list[PlacedImage]
    inch: float
    """In the page's units."""
    vectors: Vectors
    is_annotated: bool
    lost: list[str]

    def grid(self, dpi: float | None) -> Floats:
        area = float(np.prod(self.page.get_size()))
        lowest = _LEGIBLE_DPI * (self.vectors.are_visible or self.is_annotated)
        finest = 0.0
        if self.images:
            native = pdf_layout.native_grid(self.images, area, self.inch, lowest)
            if not self.vectors.are_the_page:
                return native
            finest = min(native[0, 0] * self.inch, _FINEST_RASTER_DPI)
        scale = (dpi or max(round(finest), ASSUMED_DPI)) / self.inch
        return pdf_layout.scaling(np.full(2, scale), np.zeros(2))

    def size(self, grid: Floats) -> tuple[int, int]:
        width, height = np.rint(self.page.get_size() * grid.diagonal()[:2]).clip(1).tolist()
        return int(width), int(height)

    def is_bilevel(self) -> bool:
        return bool(self.images) and all(
            image.item.get_metadata().bits_per_pixel == 1 for image in self.images
        )


@contextmanager
def _viewed(pdf: pikepdf.Pdf, source: Any, name: str, is_drawn: bool) -> Iterator[_View]:
    """If it `is_drawn`, its images are checked, and stored so that PDFium reads them."""
    with ExitStack() as stack:
        stack.enter_context(decoding(name))
        try:
            content = Content.of(source)
        except LimitError as error:
            raise InputError(
                f"{name}: is past the limit of {error}; export it as an image"
            ) from error
        awkward = check_whole(pdf, content) if is_drawn else {}
        lone = stack.enter_context(plain_page(pdf, source, content, awkward))
        own = lone.pages[0].obj
        if content.fills:
            patterns.draw_directly(lone, Content.of(own))
        inch = 72 / float(own.get("/UserUnit", 1) or 1)

        def loaded() -> tuple[Any, list[PlacedImage]]:
            page = stack.enter_context(pdfium.PdfDocument(pdf_source.as_bytes(lone)))[0]
            return page, pdf_layout.placed_images(page, content.images())

        # What is typed or stamped on a scan does not make it born-digital.
        annotations, own.Annots = pdf_annotations.annotations_of(own), []
        stack.enter_context(PDFIUM)
        page, images = loaded()
        vectors, lost = visible_vectors(page, images, inch), []
        if annotations:
            own.Annots = annotations
            lost = pdf_annotations.flatten(lone)
            page, images = loaded()
        is_annotated = any(a.get("/Subtype") != "/Link" for a in annotations)
        yield _View(page, images, inch, vectors, is_annotated, lost)


def frames(
    path: Path, rasterise: bool, password: str | None, is_wanted: Callable[[int], bool]
) -> list[Frame]:
    """A page that is not wanted, by its number, is only counted."""
    found = []
    with PdfFile(path, password).opened() as pdf:
        check_count(path, len(pdf.pages))
        pdf_source.check_pages(pdf, path)
        for number, source in enumerate(pdf.pages, 1):
            if not is_wanted(number):
                found.append(Frame(number - 1, 1, 1))
                continue
            with _viewed(pdf, source.obj, f"{path}, page {number}", False) as view:
                if view.vectors.are_the_page and not rasterise:
                    raise InputError(
                        f"{path}: page {number} is born-digital, not a scan, and would lose its "
                        "real text and drawings; keep them with mrcdoc optimize, or add "
                        "--rasterise to compress a picture of it"
                    )
                for image in view.images:
                    check_size(f"{path}, page {number}", *image.pixels.tolist())
                size = view.size(view.grid(None)) if not view.vectors.are_the_page else (1, 1)
                found.append(Frame(number - 1, *size, view.is_bilevel()))
    return found


def read(ref: PageRef, dpi: float | None) -> Decoded:
    name = f"{ref.file_name()}, page {ref.number}"
    with (
        PdfFile(ref.path, ref.password).opened() as pdf,
        _viewed(pdf, pdf.pages[ref.index].obj, name, True) as view,
    ):
        if not all(image.item.get_metadata().bits_per_pixel for image in view.images):
            raise ValueError("one of its images cannot be drawn")
        grid = view.grid(dpi)
        size = view.size(grid)
        check_size(ref, *size)
        lines = text_lines(view.page, grid, size)
        pdf_layout.snap(view.images, grid)
        across, down = (grid.diagonal()[:2] * view.inch).tolist()
        hard_edges = view.is_bilevel() and not view.vectors.are_the_page
        pixels = draw(
            view.page, grid, size, hard_edges and all(i.is_square_on for i in view.images)
        )
        lost = view.lost + (_lost_from_document(pdf) if ref.is_first else [])
        if view.vectors.are_visible and not ref.rasterise:
            lost.append("its real text and drawings, except as they look")
        notes = [f"not carried over: {'; '.join(lost)}. mrcdoc optimize keeps them"] * bool(lost)
        if ref.is_first and pdf.is_encrypted:
            notes.append("it is encrypted, and the output is not")
        if ref.is_first and pdf_source.is_cut_short(ref.path):
            notes.append(pdf_source.CUT_SHORT)
        is_drawn = ref.rasterise or not view.images
        return Decoded(pixels, (across, down), 1, tuple(notes), lines, True, is_drawn)


def _lost_from_document(pdf: pikepdf.Pdf) -> list[str]:
    places = {
        "the document's attached files": ("/Names", "/EmbeddedFiles"),
        "the document's scripts": ("/Names", "/JavaScript"),
        "the document's XFA form": ("/AcroForm", "/XFA"),
        "the document's tags": ("/StructTreeRoot", "/K"),
        "the layers that are switched off": (
            "/OCProperties",
            "/D",
            "/OFF",
        ),
    }
    empty = (None, pikepdf.Array(), pikepdf.Dictionary(), pikepdf.Dictionary(Names=[]))
    return [name for name, keys in places.items() if entry(pdf.Root, *keys) not in empty]


def metadata(path: Path, password: str | None) -> tuple[Metadata, tuple[str, ...]]:
    """Also returns warnings, for what is out of reach or dropped, and for stray bookmarks."""
    unreached = Census.of(file := PdfFile(path, password)).loss
    with file.opened() as pdf:
        described = xmp.properties(pdf)
        # PDFium would make another repair, and count other pages.
        repaired = pdf_source.as_bytes(pdf) if unreached and pdf.pages else None
    with file.viewed(repaired) as document:
        facts = document.get_metadata_dict()
        facts |= {
            key: facts.get(key) or described.get(name, "") for key, name in _KEPT_FACTS.items()
        }
        labels = [document.get_page_label(index) for index in range(len(document))]
        entries = [
            (mark.level, mark.get_title(), dest.get_index() if (dest := mark.get_dest()) else None)
            for mark in document.get_toc(max_depth=_DEEPEST_OUTLINE)
        ]
    # A heading without a place of its own leads to where the next entry does.
    placed, following = [], max(len(labels) - 1, 0)
    for level, title, page in reversed(entries):
        following = following if page is None else page
        placed.append((level, title, following))
    astray = sum(page is None for _, _, page in entries)
    warning = f"{path}: {astray} of its bookmarks lead to no page; each now opens the next one's"
    extra = carried(facts)
    kept = [_KEPT_FACTS[key] for key in ("Title", "Author", *extra)]
    dropped = [
        name.rpartition("}")[2]
        for name in described
        if name not in (*kept, f"{xmp.DUBLIN_CORE}format")
        and (name.startswith(xmp.DUBLIN_CORE) or name == f"{xmp.BASIC}CreateDate")
    ]
    loss = (
        f"{path}: not carried over: its metadata's {', '.join(dropped)}. mrcdoc optimize keeps them"
    )
    warnings = {
        Loss(f"{path}: {unreached}; keep the original"): unreached,
        warning: astray,
        loss: dropped,
    }
    return Metadata(
        title=facts["Title"],
        author=facts["Author"],
        labels=tuple(labels) if any(labels) else (),
        outline=Bookmark.tree(placed[::-1]),
        extra=extra,
    ), tuple(text for text, is_due in warnings.items() if is_due)
