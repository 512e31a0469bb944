"""Scanned PDFs: each page drawn so that its scan's pixels land one to one."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pikepdf
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from mrcdoc.errors import InputError
from mrcdoc.imaging.pdfium_lock import PDFIUM
from mrcdoc.model import Bookmark, Metadata
from mrcdoc.scans.page import Decoded, PageRef, check_count, check_size
from mrcdoc.scans.pdf_layout import Layout, PlacedImage, layout_of, text_lines
from mrcdoc.scans.resolution import ASSUMED_DPI

# PDFium rounds an image's edges outwards, and would resample one that overhangs by a hair.
_INSET_PX = 0.02
_DEEPEST_OUTLINE = 60


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with PDFIUM, path.open("rb") as file:
        # PDFium would repair a truncated file and draw the missing part blank.
        file.seek(max(path.stat().st_size - 65536, 0))
        if b"%%EOF" not in file.read():
            raise ValueError("its end is missing")
        file.seek(0)
        try:
            document = pdfium.PdfDocument(file)
        except pdfium.PdfiumError as error:
            if error.err_code not in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
                raise
            raise InputError(
                f"{path}: is encrypted; decrypt it first: qpdf --decrypt --password=... in.pdf "
                "out.pdf"
            ) from None
        try:
            yield document
        finally:
            document.close()


def page_indices(path: Path, rasterise: bool) -> list[int]:
    with _opened(path) as document:
        check_count(path, len(document))
        for index in range(len(document)):
            page = document[index]
            layout = layout_of(page)
            if layout.born_digital and not rasterise:
                raise InputError(
                    f"{path}: page {index + 1} is born-digital, not a scan, and would lose its "
                    "real text and drawings; add --rasterise to compress a picture of it"
                )
            for image in layout.images:
                check_size(f"{path}, page {index + 1}", *image.size)
            page.close()
        return list(range(len(document)))


def read(ref: PageRef, dpi: float | None) -> Decoded:
    with _opened(ref.path) as document:
        page = document[ref.index]
        to_pixels = _native_grid(ref, layout_of(page), dpi or ASSUMED_DPI)
        width, height = (
            max(round(side), 1)
            for side in (page.get_width() * to_pixels.a, page.get_height() * to_pixels.d)
        )
        check_size(ref, width, height)
        bitmap = pdfium.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGR, rev_byteorder=True)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        flags = raw.FPDF_ANNOT | raw.FPDF_REVERSE_BYTE_ORDER
        raw.FPDF_RenderPageBitmapWithMatrix(
            bitmap, page, to_pixels.to_raw(), raw.FS_RECTF(0, 0, width, height), flags
        )
        pixels = np.array(bitmap.to_numpy())
        bitmap.close()
        scale = (72 * to_pixels.a, 72 * to_pixels.d)
        return Decoded(
            pixels,
            scale,
            1,
            _left_behind(document, page, ref),
            text_lines(page, to_pixels),
            dpi_is_measured=True,
        )


def _native_grid(ref: PageRef, layout: Layout, dpi: float) -> pdfium.PdfMatrix:
    largest = max((image.area for image in layout.images), default=0)
    if layout.born_digital or not largest:
        return pdfium.PdfMatrix(dpi / 72, 0, 0, dpi / 72, 0, 0)
    masks = _mask_sizes(ref)

    def finest_size(image: PlacedImage) -> tuple[int, int]:
        return max(image.stored_size, masks.get(image.stored_size, (0, 0)))

    scans = [image for image in layout.images if image.area > 0.05 * largest]
    scan = max(scans, key=lambda image: math.prod(finest_size(image)) / image.area)
    if scan.skewed_width:
        scale = finest_size(scan)[0] / scan.skewed_width
        return pdfium.PdfMatrix(scale, 0, 0, scale, 0, 0)
    across, down = finest_size(scan)[:: 1 if scan.size == scan.stored_size else -1]
    left, top, right, bottom = scan.bounds
    x_scale = (across - 2 * _INSET_PX) / (right - left)
    y_scale = (down - 2 * _INSET_PX) / (bottom - top)
    x_shift, y_shift = (round(edge) + _INSET_PX - edge for edge in (left * x_scale, top * y_scale))
    return pdfium.PdfMatrix(x_scale, 0, 0, y_scale, x_shift, y_shift)


def _mask_sizes(ref: PageRef) -> dict[tuple[int, int], tuple[int, int]]:
    """In a layered PDF the finest image is a mask on another, and PDFium does not show those."""
    sizes = {}
    with ref.path.open("rb") as file, pikepdf.open(file) as document:
        pending: list[Any] = [(document.pages[ref.index].obj, 0)]
        while pending:
            holder, depth = pending.pop()
            for _, item in holder.get("/Resources", {}).get("/XObject", {}).items():
                mask = item.get("/SMask", item.get("/Mask"))
                if isinstance(mask, pikepdf.Stream):
                    sizes[int(item.Width), int(item.Height)] = (int(mask.Width), int(mask.Height))
                elif item.get("/Subtype") == "/Form" and depth < 2:
                    pending.append((item, depth + 1))
    return sizes


def _left_behind(document: Any, page: Any, ref: PageRef) -> tuple[str, ...]:
    notes = []
    if raw.FPDFPage_GetAnnotCount(page):
        notes.append("its links and notes are kept only as they look on the page")
    if ref.index == 0 and document.count_attachments():
        notes.append("its attached files are not carried over")
    if ref.index == 0 and raw.FPDF_GetSecurityHandlerRevision(document) != -1:
        notes.append("it is encrypted without a password; the output is not encrypted")
    return tuple(notes)


def metadata(path: Path) -> Metadata:
    with _opened(path) as document:
        facts = document.get_metadata_dict()
        labels = [document.get_page_label(index) for index in range(len(document))]
        entries = [
            (entry.level, entry.get_title(), dest.get_index() if (dest := entry.get_dest()) else 0)
            for entry in document.get_toc(max_depth=_DEEPEST_OUTLINE)
        ]
    return Metadata(
        title=facts["Title"],
        author=facts["Author"],
        labels=tuple(labels) if any(labels) else (),
        outline=Bookmark.tree([(level, title, page or 0) for level, title, page in entries]),
        extra={key: facts[key] for key in ("Subject", "Keywords") if facts[key]},
    )
