"""What a PDF claims for itself and a change could break: signatures, PDF/A and PDF/X."""

import re
from typing import Any

import pikepdf

from mrcdoc.scans.pdf import xmp
from mrcdoc.support.pdf_entries import entry, inherited

# PDF/VT builds on PDF/X.
_PRINT_CLAIM = r"GTS_PDF(?:X|VT)\w+"
_IN_XMP = re.compile(
    rf"""(?s)<([\w.-]+:{_PRINT_CLAIM})\b[^<>]*?(?:/>|>.*?</\1\s*>)"""
    rf"""|\s[\w.-]+:{_PRINT_CLAIM}\s*=\s*(?:"[^"]*"|'[^']*')""".encode()
)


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


def claims_pdf_x(pdf: pikepdf.Pdf) -> bool:
    names = [*entry(pdf.trailer, "/Info", default={}).keys(), *xmp.properties(pdf)]
    return any(re.search(_PRINT_CLAIM, name) for name in names)


def drop_print_claim(pdf: pikepdf.Pdf) -> None:
    """Most parts of PDF/X forbid JBIG2, JPEG 2000 and RGB, and we cannot check the others."""
    if not claims_pdf_x(pdf):
        return
    for key in filter(re.compile(f"/{_PRINT_CLAIM}").match, list(pdf.docinfo.keys())):
        del pdf.docinfo[key]
    if isinstance(packet := pdf.Root.get("/Metadata"), pikepdf.Stream):
        packet.write(_IN_XMP.sub(b"", packet.read_bytes()))
