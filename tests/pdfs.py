"""Small PDFs, put together as scanners and office programs do."""

import io
import zlib

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name
from PIL import Image, ImageCms

HELVETICA = {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}
PROSE = "BT /F 9 Tf 20 410 Td " + "(A line of real text, long enough.) Tj 0 -11 Td " * 10 + "ET"


def image(pdf, pixels, stencil=False, **keys):
    """A boolean array is bilevel, with True for ink."""
    bilevel = pixels.dtype == bool
    space = Name.DeviceRGB if pixels.ndim == 3 else Name.DeviceGray
    keys = ({"ImageMask": True} if stencil else {"ColorSpace": space}) | keys
    return pdf.make_stream(
        zlib.compress((np.packbits(~pixels, axis=1) if bilevel else pixels).tobytes()),
        Subtype=Name.Image,
        Width=pixels.shape[1],
        Height=pixels.shape[0],
        BitsPerComponent=1 if bilevel else 8,
        Filter=Name.FlateDecode,
        **keys,
    )


def jpeg(pdf, pixels, **keys):
    data = io.BytesIO()
    Image.fromarray(pixels).save(data, "JPEG", quality=90)
    stream = image(pdf, pixels, **keys)
    stream.write(data.getvalue(), filter=Name.DCTDecode)
    return stream


def add_jpeg(pdf, pixels, **keys):
    page = add_scan(pdf, pixels, **keys)
    page.Resources.XObject.S = jpeg(pdf, pixels)
    return page


def add_page(pdf, size, content, images=None, **keys):
    page = pdf.add_blank_page(page_size=size)
    objects = {f"/{name}": stream for name, stream in (images or {}).items()}
    page.Resources = Dictionary(XObject=Dictionary(objects), Font=Dictionary(F=HELVETICA))
    page.Contents = pdf.make_stream(content.encode("latin-1"))
    for key, value in keys.items():
        page[f"/{key}"] = value
    return page


def add_scan(pdf, pixels, dpi=200, extra="", under="", **keys):
    width, height = (side * 72 / dpi for side in pixels.shape[1::-1])
    content = f"{under} q {width} 0 0 {height} 0 0 cm /S Do Q {extra}"
    return add_page(pdf, (width, height), content, {"S": image(pdf, pixels)}, **keys)


def annotation(pdf, kind, rect, drawing=None, **keys):
    if drawing is not None:
        box = [0, 0, rect[2] - rect[0], rect[3] - rect[1]]
        keys["AP"] = Dictionary(N=pdf.make_stream(drawing.encode(), Subtype=Name.Form, BBox=box))
    return pdf.make_indirect(
        Dictionary(Type=Name.Annot, Subtype=Name(f"/{kind}"), Rect=rect, **({"F": 4} | keys))
    )


def saved(pdf, path, **options):
    pdf.save(path, **options)
    return path


def form(pdf, content, objects=None, **keys):
    listed = Dictionary({f"/{name}": item for name, item in (objects or {}).items()})
    keys = {
        "Subtype": Name.Form,
        "BBox": [0, 0, 999, 999],
        "Resources": {"/XObject": listed},
    } | keys
    return pdf.make_stream(content.encode(), **keys)


def fax_data(ink, compression="group4", options=0):
    file = io.BytesIO()
    extra = {"tiffinfo": {292: options}} if options else {}
    Image.fromarray(ink).save(file, "TIFF", compression=compression, strip_size=1 << 30, **extra)
    tags = Image.open(file).tag_v2
    return file.getvalue()[tags[273][0] :][: tags[279][0]]


def tagged(pixels, link=True):
    """A scan with tags, an outline and a link."""
    pdf = pikepdf.new()
    page = add_jpeg(pdf, pixels, under="/Figure<</MCID 0>>BDC", extra="EMC", StructParents=0)
    del page.Resources.Font
    root = pdf.Root.StructTreeRoot = pdf.make_indirect(Dictionary(Type=Name.StructTreeRoot))
    root.K = pdf.make_indirect(Dictionary(S=Name.Figure, Alt="A letter", K=0, P=root, Pg=page.obj))
    root.ParentTree = Dictionary(Nums=[0, [root.K]])
    pdf.Root.MarkInfo, pdf.Root.Lang = Dictionary(Marked=True), "en"
    pdf.Root.ViewerPreferences = Dictionary(DisplayDocTitle=True)
    with pdf.open_outline() as outline:
        outline.root.append(pikepdf.OutlineItem("Sheet", 0))
    if link:
        action = Dictionary(S=Name.URI, URI="https://example.org/")
        page.Annots = [annotation(pdf, "Link", [0, 0, 50, 20], A=action, Border=[0, 0, 0])]
    return pdf


def claim(pdf, standards):
    """Each property declares its own namespace."""
    properties = "".join(
        f'<{standard}id:{name} xmlns:{standard}id="http://www.aiim.org/{standard}/ns/id/">{value}'
        f"</{standard}id:{name}>"
        for standard, values in standards.items()
        for name, value in values.items()
    )
    packet = (
        '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta '
        'xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/">{properties}'
        '<dc:title><rdf:Alt><rdf:li xml:lang="x-default">Deeds</rdf:li></rdf:Alt></dc:title>'
        '</rdf:Description></rdf:RDF></x:xmpmeta><?xpacket end="w"?>'
    )
    pdf.Root.Metadata = pdf.make_stream(packet.encode(), Type=Name.Metadata, Subtype=Name.XML)
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    profile[8:10] = b"\2\0"  # PDF/A-1 takes no later version.
    profile = pdf.make_stream(bytes(profile), N=3)
    pdf.Root.OutputIntents = [
        Dictionary(S=Name.GTS_PDFA1, OutputConditionIdentifier="sRGB", DestOutputProfile=profile)
    ]
