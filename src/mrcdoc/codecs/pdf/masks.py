"""Masks as embedded JBIG2: by jbig2enc when it is installed, else by our own coder."""

import io

import numpy as np

from mrcdoc import tools
from mrcdoc.arrays import Mask
from mrcdoc.codecs.jbig2.generic import encode_page
from mrcdoc.codecs.pdf.document import write_stream
from mrcdoc.codecs.pdf.render import render_page
from mrcdoc.files import scratch_folder
from mrcdoc.imaging import netpbm
from mrcdoc.model import CodedPage, Metadata


def encode_mask(mask: Mask) -> bytes:
    if tools.missing_programs(tools.JBIG2ENC):
        return encode_page(mask)
    with scratch_folder() as folder:
        netpbm.write(folder / "in.pbm", mask)
        # Without -s it codes one generic region. Its symbol mode can change characters.
        coded = tools.run("jbig2", "-p", "in.pbm", folder=folder)
    if not np.array_equal(decode_mask(coded, mask.shape), mask):
        raise tools.bad_output("jbig2", "a mask that decodes to other pixels")
    return coded


def decode_mask(coded: bytes, shape: tuple[int, ...], dictionary: bytes = b"") -> Mask:
    """By PDFium."""
    document = io.BytesIO()
    # At this resolution the largest page still has a size that PDF allows.
    write_stream(
        [CodedPage(shape[1], shape[0], 288, coded, dictionary=dictionary)], Metadata(), document
    )
    return render_page(document, 0, shape, grey=True) < 128
