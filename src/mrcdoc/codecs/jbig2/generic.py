"""Generic regions: every pixel coded from the sixteen before it."""

import struct

from mrcdoc.arrays import Mask
from mrcdoc.codecs import decisions
from mrcdoc.codecs.jbig2 import segments
from mrcdoc.codecs.jbig2.mq import MqEncoder

CONTEXTS = 1 << 16
# Template 0 with its four adaptive pixels in their nominal places.
_TEMPLATE = decisions.template(
    *((0, right) for right in range(-4, 0)),
    *((-1, right) for right in range(-3, 4)),
    *((-2, right) for right in range(-2, 3)),
)
ADAPTIVE_PIXELS = struct.pack("8b", 3, -1, -3, -1, 2, -2, -2, -2)
_BAND_PIXELS = 1 << 18


def code_bitmap(coder: MqEncoder, bitmap: Mask) -> None:
    frame, rows = decisions.framed(bitmap), _BAND_PIXELS // bitmap.shape[1]
    for top in range(0, len(bitmap), rows):
        coder.code(decisions.decisions_of(frame[top : top + rows + 2 * decisions.REACH], _TEMPLATE))


def generic_region(number: int, bitmap: Mask, top: int = 0, left: int = 0) -> bytes:
    coder = MqEncoder(CONTEXTS)
    code_bitmap(coder, bitmap)
    data = (
        segments.region_header(bitmap.shape, top, left) + b"\0" + ADAPTIVE_PIXELS + coder.finish()
    )
    return segments.segment(number, segments.GENERIC_REGION, data)


def encode_page(mask: Mask) -> bytes:
    return segments.page_information(0, mask.shape) + generic_region(1, mask)
