"""What a PDF claims for itself and a change could break: signatures, and a PDF/A level."""

from typing import Any

import pikepdf

from mrcdoc.imaging.pdf_entries import entry, inherited
from mrcdoc.scans.pdf import xmp


def signed_fields(pdf: pikepdf.Pdf) -> list[Any]:
    pending = list(entry(pdf.Root, "/AcroForm", "/Fields", default=[]))
    for page in pdf.pages:
        if isinstance(annotations := page.get("/Annots"), pikepdf.Array):
            pending += list(annotations)
    seen, signed = set(), []
    while pending:
        node = pending.pop()
        if not isinstance(node, pikepdf.Dictionary) or (node.is_indirect and node.objgen in seen):
            continue
        seen.add(node.objgen)
        if inherited(node, "/FT") == "/Sig" and "/V" in node:
            signed.append(node)
        pending += list(entry(node, "/Kids", default=[]))
    return signed


def is_signed(pdf: pikepdf.Pdf) -> bool:
    return bool(signed_fields(pdf) or entry(pdf.Root, "/Perms", default={}).keys())


def drop_signatures(pdf: pikepdf.Pdf) -> None:
    """Their look stays. A signature that was left would be shown as forged."""
    for field in signed_fields(pdf):
        del field.V
    for holder, key in ((pdf.Root, "/Perms"), (entry(pdf.Root, "/AcroForm"), "/SigFlags")):
        if entry(holder, key) is not None:
            del holder[key]


def is_pdf_a_1(pdf: pikepdf.Pdf) -> bool:
    """That part allows neither JPEG 2000 nor object streams."""
    return xmp.properties(pdf).get(f"{xmp.PDF_A}part") == "1"
