"""What a PDF says of itself: PDF/A identification, metadata, page labels and outline."""

import html
import struct

import pikepdf
from pikepdf import Dictionary, Name
from PIL import ImageCms

from mrcdoc.support.model import Bookmark, Metadata

_ALTERNATIVE = '<rdf:Alt><rdf:li xml:lang="x-default">{}</rdf:li></rdf:Alt>'
# The information dictionary's keys, with their XMP properties and how those wrap a value.
_PROPERTIES = {
    "Title": ("dc:title", _ALTERNATIVE),
    "Author": ("dc:creator", "<rdf:Seq><rdf:li>{}</rdf:li></rdf:Seq>"),
    "Subject": ("dc:description", _ALTERNATIVE),
    "Keywords": ("pdf:Keywords", "{}"),
    "Producer": ("pdf:Producer", "{}"),
    "Creator": ("xmp:CreatorTool", "{}"),
}
_ONLY_IN_XMP = {
    "Date": ("dc:date", "<rdf:Seq><rdf:li>{}</rdf:li></rdf:Seq>"),
    "Language": ("dc:language", "<rdf:Bag><rdf:li>{}</rdf:li></rdf:Bag>"),
    "Rights": ("dc:rights", _ALTERNATIVE),
    "Identifier": ("dc:identifier", "{}"),
}
_XMP = (
    '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">'
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description '
    'rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/" '
    'xmlns:pdf="http://ns.adobe.com/pdf/1.3/" xmlns:xmp="http://ns.adobe.com/xap/1.0/" '
    'xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/"><pdfaid:part>2</pdfaid:part>'
    "<pdfaid:conformance>B</pdfaid:conformance>{}</rdf:Description></rdf:RDF></x:xmpmeta>"
    '<?xpacket end="w"?>'
)


def describe(pdf: pikepdf.Pdf, metadata: Metadata) -> None:
    facts = {
        "Title": metadata.title,
        "Author": metadata.author,
        **metadata.extra,
        "Producer": metadata.producer,
        "Creator": f"{metadata.producer} {metadata.settings}".strip(),
    }
    properties = ""
    for key, value in facts.items():
        if value and key in _PROPERTIES:
            pdf.docinfo[f"/{key}"] = value
        if value:
            name, wrapper = (_PROPERTIES | _ONLY_IN_XMP)[key]
            properties += f"<{name}>{wrapper.format(html.escape(value))}</{name}>"
    if "Language" in facts:
        pdf.Root.Lang = facts["Language"]
    pdf.Root.Metadata = pdf.make_stream(
        _XMP.format(properties).encode(), Type=Name.Metadata, Subtype=Name.XML
    )
    pdf.Root.OutputIntents = [
        Dictionary(
            Type=Name.OutputIntent,
            S=Name.GTS_PDFA1,
            OutputConditionIdentifier="sRGB",
            DestOutputProfile=pdf.make_stream(srgb_profile(), N=3),
        )
    ]
    if metadata.labels:
        entries = [
            part
            for index, label in enumerate(metadata.labels)
            for part in (index, Dictionary(P=label))
        ]
        pdf.Root.PageLabels = Dictionary(Nums=entries)
    if metadata.outline:
        with pdf.open_outline(max_depth=100) as outline:
            outline.root.extend(_item(bookmark) for bookmark in metadata.outline)


def _item(bookmark: Bookmark) -> pikepdf.OutlineItem:
    item = pikepdf.OutlineItem(bookmark.title, bookmark.page)
    item.children.extend(map(_item, bookmark.children))
    return item


def srgb_profile() -> bytes:
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    profile[24:36] = struct.pack(">6H", 2000, 1, 1, 0, 0, 0)  # Its date would change our bytes.
    return bytes(profile)
