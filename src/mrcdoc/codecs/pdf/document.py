"""Coded pages to a PDF."""

import io
import math
import threading
import warnings
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any

import pikepdf
from pikepdf import Dictionary, Name

from mrcdoc.codecs.pdf.catalogue import describe
from mrcdoc.codecs.pdf.drawing import Painter
from mrcdoc.codecs.pdf.font import HiddenFont
from mrcdoc.codecs.pdf.hidden_text import text_content
from mrcdoc.support.model import CodedPage, Metadata

_SHORTEST_SIDE, _LONGEST_SIDE = 3, 14_400  # PDF/A's limits, in a page's units.
SCALE_KEY, MOVES_KEY = "/MRCD_MaskScale", "/MRCD_Moves"
_WARNING_FILTERS = threading.Lock()  # All threads share them.


def write(pages: Iterable[CodedPage], metadata: Metadata, path: Path) -> None:
    with pikepdf.new() as pdf:
        font: HiddenFont | None = None
        painter = Painter(pdf)
        for page in pages:
            if page.lines and font is None:
                font = HiddenFont(pdf)
            _add_page(pdf, page, font, painter)
        if font:
            font.finish()
        describe(pdf, metadata)
        save(pdf, path, min_version="1.7", object_stream_mode=pikepdf.ObjectStreamMode.generate)


class _Patient(io.BufferedWriter):
    """qpdf aborts the process if a write fails, so the failure is kept until it has done."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            return len(data) if self.failure else super().write(data)
        except OSError as error:
            self.failure = error
            return len(data)

    def flush(self) -> None:
        try:
            super().flush()
        except OSError as error:
            self.failure = error


def save(pdf: pikepdf.Pdf, path: Path, **settings: Any) -> None:
    with _Patient(io.FileIO(path, "w")) as file:
        is_encrypted = bool(settings.get("encryption"))
        settings |= {"deterministic_id": not is_encrypted, "fix_metadata_version": False}
        save_quietly(pdf, file, **settings)
    if file.failure:
        raise file.failure


def save_quietly(pdf: pikepdf.Pdf, file: Any, **settings: Any) -> None:
    """pikepdf would remark on form fields that the source itself had left out of its form."""
    pdf.trailer.Size = 0  # qpdf fills in the number, but only if a damaged trailer has the entry.
    with (
        _WARNING_FILTERS,
        warnings.catch_warnings(category=pikepdf.PageCopyWarning, action="ignore"),
    ):
        pdf.save(file, **settings)


def _add_page(pdf: pikepdf.Pdf, page: CodedPage, font: HiddenFont | None, painter: Painter) -> None:
    width, height = page.width, page.height
    unit = math.ceil(max(width, height) * 72 / page.dpi / _LONGEST_SIDE)
    scale = Decimal(f"{72 / page.dpi / unit:.7g}")
    # A sliver of a page gets a margin; it is not enlarged.
    size = [max(side * scale, Decimal(_SHORTEST_SIDE)) for side in (width, height)]
    layers, resources = painter.layers(page)
    drawing = f"{scale:f} 0 0 {scale:f} 0 0 cm\n{layers}".encode()
    if page.lines and font:
        resources.Font = Dictionary(F=font.reference)
        drawing += b"\n" + text_content(page, font)
    entry = Dictionary(
        Type=Name.Page,
        MediaBox=[0, 0, *size],
        Resources=resources,
        Contents=pdf.make_stream(drawing),
    )
    if page.scale != 1:
        entry[SCALE_KEY] = page.scale
    if page.moves:
        entry[MOVES_KEY] = page.moves
    if unit > 1:
        entry.UserUnit = unit
    pdf.pages.append(pikepdf.Page(entry))
