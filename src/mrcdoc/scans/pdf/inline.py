"""Images that are written into a page's content, made to look like image objects."""

from typing import Any

import pikepdf

from mrcdoc.support.pdf_entries import entry


def entries_of(image: Any, resources: Any) -> pikepdf.Dictionary:
    entries = pikepdf.Dictionary(dict(image.obj.items()))
    entries.Subtype, entries.Length = pikepdf.Name.Image, len(image.read_raw_bytes())
    if isinstance(space := entries.get("/ColorSpace"), pikepdf.Name):
        named = entry(resources, "/ColorSpace")
        entries.ColorSpace = (
            named.get(space, space) if isinstance(named, pikepdf.Dictionary) else space
        )
    return entries


def as_object(pdf: pikepdf.Pdf, entries: Any, image: Any) -> Any:
    """In the PDF that draws it, since its colour space may be one of that PDF's objects."""
    return pdf.make_stream(
        image.read_raw_bytes(), {key: value for key, value in entries.items() if key != "/Length"}
    )
