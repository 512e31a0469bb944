"""Masks as embedded JBIG2: by jbig2enc when it is installed, else by our own coder."""

import io
from typing import Any

import numpy as np
import pikepdf
from PIL import Image

from mrcdoc.codecs.jbig2.generic import encode_page
from mrcdoc.codecs.pdf.drawing import Painter
from mrcdoc.codecs.pdf.render import render_page
from mrcdoc.support import tools
from mrcdoc.support.arrays import Mask
from mrcdoc.support.files import scratch_folder

_STENCIL_KEYS = {"/Subtype", "/Width", "/Height", "/Length", "/Filter", "/DecodeParms"}


def encode_mask(mask: Mask) -> bytes:
    if tools.missing_programs(tools.JBIG2ENC):
        return encode_page(mask)
    with scratch_folder() as folder:
        # Not PBM: its reader takes a first byte that looks like white space for part of the header.
        Image.fromarray(~mask).save(folder / "in.png", compress_level=1)
        # Without -s it codes one generic region. Its symbol mode can change characters.
        coded = tools.run("jbig2", "-p", "in.png", folder=folder)
    if not np.array_equal(decode_mask(coded, mask.shape), mask):
        raise tools.bad_output("jbig2", "a mask that decodes to other pixels")
    return coded


def decode_mask(coded: bytes, shape: tuple[int, ...], dictionary: bytes = b"") -> Mask:
    """By PDFium."""
    with pikepdf.new() as pdf:
        return decode_stencil(Painter(pdf).stencil(coded, shape, dictionary))


def decode_stencil(image: Any, ones: bool = False) -> Mask:
    """Where any bilevel image's samples are 0, or else 1."""
    document, shape = io.BytesIO(), (int(image.Height), int(image.Width))
    with pikepdf.new() as pdf:
        stencil = pdf.copy_foreign(image)
        for key in set(stencil.keys()) - _STENCIL_KEYS:
            del stencil[key]
        stencil.ImageMask, stencil.Decode = True, [int(ones), int(not ones)]
        # One unit to the pixel, which PDFium draws at any size, whatever PDF/A's limits are.
        page = pdf.add_blank_page()
        page.MediaBox = [0, 0, shape[1], shape[0]]
        page.Resources = pikepdf.Dictionary(XObject={"/I": stencil})
        page.Contents = pdf.make_stream(b"%d 0 0 %d 0 0 cm/I Do" % (shape[1], shape[0]))
        pdf.save(document)
    return render_page(document, 0, shape, grey=True) < 128
