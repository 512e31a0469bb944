"""A PDF's XMP metadata."""

from typing import Any

import pikepdf
from lxml import etree

from mrcdoc.scans.pdf.streams import unfiltered
from mrcdoc.support.pdf_entries import entry

DUBLIN_CORE = "{http://purl.org/dc/elements/1.1/}"
BASIC = "{http://ns.adobe.com/xap/1.0/}"
PDF = "{http://ns.adobe.com/pdf/1.3/}"
PDF_A = "{http://www.aiim.org/pdfa/ns/id/}"
_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_MOST_BYTES = 16_000_000


def properties(pdf: pikepdf.Pdf) -> dict[str, str]:
    """The document's own, by `{namespace}name`. Lists are joined. Damage gives what can be read."""
    packet = entry(pdf.Root, "/Metadata")
    if not isinstance(packet, pikepdf.Stream):
        return {}
    parser = etree.XMLParser(recover=True, resolve_entities=False, no_network=True)
    try:
        root = etree.fromstring(unfiltered(packet, _MOST_BYTES).data.lstrip(b" \t\r\n"), parser)
    except (ValueError, etree.XMLSyntaxError, pikepdf.PdfError):
        return {}
    found: dict[str, str] = {}
    for holder in () if root is None else root.iter(f"{_RDF}RDF"):
        for description in holder.iterchildren(f"{_RDF}Description"):
            found |= dict(description.attrib)
            found |= {item.tag: _value(item) for item in description.iterchildren("*")}
    return {name: value.strip() for name, value in found.items() if value.strip()}


def _value(item: Any) -> str:
    listed = list(item.iterfind(f"*/{_RDF}li"))
    if item.find(f"{_RDF}Alt") is not None:
        listed = sorted(listed, key=lambda one: one.get(_LANGUAGE) != "x-default")[:1]
    return "; ".join("".join(one.itertext()).strip() for one in listed or [item])
