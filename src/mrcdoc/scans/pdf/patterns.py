"""Scans that are painted through a pattern. PDFium lists no image for those."""

from collections import defaultdict
from typing import Any

import pikepdf

from mrcdoc.codecs.pdf.drawing import number
from mrcdoc.imaging.pdf_entries import entry
from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf import resources
from mrcdoc.scans.pdf.placing import Fill
from mrcdoc.scans.pdf.walk import Content


def draw_directly(pdf: pikepdf.Pdf, content: Content) -> None:
    """Where one tile covers a whole fill, clip to the path and draw that tile as a form."""
    by_holder = defaultdict[ObjectId, dict[int, Fill]](dict)
    for fill in content.fills:
        by_holder[fill.holder][fill.index] = fill
    for holder, fills in by_holder.items():
        changes: dict[int, str] = {}
        for fill in fills.values():
            tile: Any = pdf.make_stream(
                fill.pattern.read_bytes(),
                Subtype=pikepdf.Name.Form,
                BBox=fill.pattern.BBox,
                Resources=entry(fill.pattern, "/Resources", default={}),
            )
            name = resources.add(pdf.get_object(fill.owner), "/XObject", tile)
            matrix = " ".join(map(number, fill.matrix[:, :2].ravel().tolist()))
            changes[fill.start] = "q"
            changes[fill.index] = f"W{'*' * fill.is_even_odd} n {matrix} cm {name} Do Q"
        resources.edit_content(pdf, pdf.get_object(holder), set(fills), changes)
