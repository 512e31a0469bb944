"""Small PDFs, put together as scanners and office programs do."""

import io
import zlib

import numpy as np
from pikepdf import Dictionary, Name
from PIL import Image

HELVETICA = {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}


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
