"""Masks as lossless JB2."""

import numpy as np

from mrcdoc.codecs.djvu import calls, iff
from mrcdoc.support import tools
from mrcdoc.support.arrays import Mask


def encode_mask(mask: Mask) -> bytes:
    # cjb2 splits shapes larger than its dpi, up to 500 pixels; whole shapes code shorter.
    coded = calls.encode("cjb2", mask, b"Sjbz", "-lossless", "-dpi", 600)
    if not np.array_equal(decode_mask(coded, mask.shape), mask):
        raise tools.bad_output("cjb2", "a mask that decodes to other pixels")
    return coded


def encode_without_matching(mask: Mask) -> bytes:
    from mrcdoc.codecs.djvu.symbols import encode_pixels

    coded = encode_pixels(mask)
    if not np.array_equal(decode_mask(coded, mask.shape), mask):
        raise tools.bad_output("ddjvu", "other pixels than the mask's")
    return coded


def decode_mask(coded: bytes, shape: tuple[int, ...], dictionary: bytes = b"") -> Mask:
    shared = [(b"Djbz", dictionary)] if dictionary else []
    return calls.decode([iff.info_chunk(shape[1], shape[0]), *shared, (b"Sjbz", coded)], "pbm")
