"""Bitmaps as the binary decisions that an arithmetic coder takes.

A decision is a uint32: its context's number, shifted left, with the bit to code below it.
"""

import numpy as np

from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Array, Integers, Mask

REACH = 4
"""No context pixel lies further than this from the pixel being coded."""


def template(*offsets: tuple[int, int], first_bit: int = 1) -> Integers:
    """Rows of (rows down, columns right, bit number), for context pixels given lowest bit first."""
    return np.array([(*offset, bit) for bit, offset in enumerate(offsets, first_bit)], np.int64)


def framed(bitmap: Mask) -> Array:
    """With a margin of paper, which is what both standards assume outside a bitmap."""
    frame = np.zeros((bitmap.shape[0] + 2 * REACH, bitmap.shape[1] + 2 * REACH), np.uint8)
    frame[REACH:-REACH, REACH:-REACH] = bitmap
    return frame


def decisions_of(frame: Array, context: Integers, first_context: int = 0) -> Integers:
    """One decision for each pixel inside the frame's margin, in raster order."""
    decisions = frame[REACH:-REACH, REACH:-REACH].astype(np.uint32)
    decisions += np.uint32(first_context << 1)
    add_context(decisions, frame, context)
    return decisions


@kernel
def add_context(decisions: Integers, frame: Array, context: Integers) -> None:
    for y in range(len(decisions)):
        row = decisions[y]
        for index in range(len(context)):
            source = frame[y + REACH + context[index, 0], REACH + context[index, 1] :]
            weight = np.uint32(1 << context[index, 2])
            for x in range(len(row)):
                row[x] += source[x] * weight


def aligned(reference: Mask, shape: tuple[int, ...], down: int, right: int) -> Array:
    """`reference` framed like a bitmap of `shape`, with its corner at (down, right) there."""
    frame = np.zeros((shape[0] + 2 * REACH, shape[1] + 2 * REACH), np.uint8)
    top, left = REACH + down, REACH + right
    target = frame[max(top, 0) :, max(left, 0) :]
    visible = reference[max(-top, 0) :, max(-left, 0) :][: target.shape[0], : target.shape[1]]
    target[: visible.shape[0], : visible.shape[1]] = visible
    return frame
