"""Scans that are painted through a pattern. PDFium lists no image for those."""

from typing import Any

import pikepdf

from mrcdoc.codecs.pdf.drawing import number
from mrcdoc.scans.pdf import resources
from mrcdoc.scans.pdf.walk import Content
from mrcdoc.support.pdf_entries import entry


def draw_directly(pdf: pikepdf.Pdf, content: Content) -> None:
    """Where one tile covers a whole fill, clip to the path and draw that tile as a form."""
    edits = resources.Edits()
    for fill in {(fill.holder, fill.index): fill for fill in content.fills}.values():
        tile: Any = pdf.make_stream(
            fill.pattern.read_bytes(),
            Subtype=pikepdf.Name.Form,
            BBox=fill.pattern.BBox,
            Resources=entry(fill.pattern, "/Resources", default={}),
        )
        name = resources.add(pdf.get_object(fill.owner), "/XObject", tile)
        matrix = " ".join(map(number, fill.matrix[:, :2].ravel().tolist()))
        edits.insert(fill.holder, fill.start, "q")
        edits.insert(
            fill.holder, fill.index, f"W{'*' * fill.is_even_odd} n {matrix} cm {name} Do Q"
        )
        edits.remove(fill.holder, fill.index)
    edits.apply(pdf)
