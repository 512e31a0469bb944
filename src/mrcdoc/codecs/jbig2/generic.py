"""Generic regions: every pixel coded from the sixteen before it."""

import struct

import numpy as np

from mrcdoc.codecs.jbig2 import segments
from mrcdoc.codecs.mq import MqEncoder, is_worth_compiling
from mrcdoc.support.arrays import Array, Integers, Mask

CONTEXTS = 1 << 16
ADAPTIVE_PIXELS = struct.pack("8b", 3, -1, -3, -1, 2, -2, -2, -2)
"""Those of template 0, in their nominal places."""
_BAND_PIXELS = 1 << 19
_RUNS_PER_EDGE = 7


def code_bitmap(coder: MqEncoder, bitmap: Mask) -> None:
    frame = np.zeros((bitmap.shape[0] + 2, bitmap.shape[1] + 7), np.uint8)
    frame[2:, 4:-3] = bitmap
    rows = _BAND_PIXELS // bitmap.shape[1]
    for top in range(0, len(bitmap), rows):
        coder.code(*_runs_of_decisions(frame[top : top + rows + 2]))


def _runs_of_decisions(frame: Array) -> tuple[Integers, Integers]:
    """The template reaches four pixels left, three either way above, and two above that."""
    twos = frame[:, :-1] * 2 + frame[:, 1:]
    fours = twos[:, :-2] * 4 + twos[:, 2:]
    sevens = fours[:, :-3] * 8 | fours[:, 3:]
    lines = [
        (sevens[2:, :-1] >> 2).ravel(),
        sevens[1:-1, 1:].ravel(),
        (sevens[:-2, 1:] & 62).ravel(),
    ]
    changes = np.zeros(len(lines[0]) + 1, np.bool_)
    changes[0] = changes[-1] = True
    for line in lines:
        changes[1:-1] |= line[1:] != line[:-1]
    bounds = np.flatnonzero(changes)
    own, above, second = (line.take(bounds[:-1]).astype(np.uint32) for line in lines)
    return own | above << 5 | second << 11, np.diff(bounds)


def generic_region(bitmap: Mask, number: int, compiled: bool = True) -> bytes:
    coder = MqEncoder(CONTEXTS, compiled)
    code_bitmap(coder, bitmap)
    data = segments.region_header(bitmap.shape) + b"\0" + ADAPTIVE_PIXELS + coder.finish()
    return segments.segment(number, segments.GENERIC_REGION, data)


def encode_page(mask: Mask) -> bytes:
    edges = 8 * int(np.count_nonzero(mask[::8, 1:] != mask[::8, :-1]))
    region = generic_region(mask, 1, is_worth_compiling(_RUNS_PER_EDGE * edges))
    return segments.page_information(0, mask.shape) + region
