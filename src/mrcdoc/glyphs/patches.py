"""Each glyph's own patch of the scan, as darkness between its paper (0) and its ink (255)."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from mrcdoc.codecs.stamps import Stamp
from mrcdoc.imaging.kernels import kernel, summing_kernel
from mrcdoc.support.arrays import Array, Floats, Grey, Integers, Mask

MARGIN_PX = 4
START, ROWS, COLUMNS, DOWN, ACROSS = range(5)
"""Columns of a layout: where a patch begins, its size, and the pixel of its centre."""
_HALO_PX = 2  # How far a shape's darkness reaches past its outline.
_INK_RANK = 0.8  # Among a glyph's pixels, that of its full ink.
_BLUR_PX, _BLUR_PER_TYPE_PX = 0.6, 0.04  # The least sigma, and that of larger type.
_TAPS = 4  # On either side.


@dataclass(frozen=True)
class Patches:
    layout: Integers
    ink: Grey
    """All the glyphs' bitmaps with their margins, end to end; as are the next two."""
    darkness: Grey
    soft: Grey
    """Blurred, and moved by a fraction of a pixel so that the centre is a pixel's."""
    centres: Floats
    type_px: Floats
    """The usual height of the glyphs nearby, in the mask's pixels."""

    @classmethod
    def of(
        cls, stamps: Sequence[Stamp], type_px: Floats, mask: Mask, contrast: Array, scale: int
    ) -> "Patches":
        """`contrast` is the paper less the scan. Each stamp is `MARGIN_PX` clear of the edge."""
        boxes = np.array([(s.top, s.left, *s.bitmap.shape) for s in stamps], np.int64)
        boxes = boxes.reshape(-1, 4) + MARGIN_PX * np.array([-1, -1, 2, 2])
        layout = laid_out(boxes[:, 2:])
        bitmaps = np.concatenate([np.zeros(0, np.bool_), *(s.bitmap.ravel() for s in stamps)])
        ink, darkness, soft = np.zeros((3, boxes[:, 2:].prod(axis=1).sum()), np.uint8)
        centres = np.empty((len(boxes), 2), np.float32)
        _cut(bitmaps, np.ascontiguousarray(boxes[:, :2]), layout, mask, contrast, ink, darkness)
        sigmas = np.maximum(scale * _BLUR_PX, _BLUR_PER_TYPE_PX * type_px).astype(np.float32)
        _soften(layout, darkness, sigmas, soft, centres)
        return cls(layout, ink, darkness, soft, centres, type_px)

    def outline_steps(self) -> Integers:
        """Half of the length of each glyph's outline."""
        steps = np.zeros(len(self.layout), np.int64)
        _count_steps(self.ink, self.layout, steps)
        return steps

    @classmethod
    def joined(cls, parts: Sequence["Patches"]) -> "Patches":
        whole = cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))
        whole.layout[:, START] = laid_out(whole.layout[:, ROWS : COLUMNS + 1])[:, START]
        return whole


def laid_out(sides: Integers) -> Integers:
    layout, sizes = np.zeros((len(sides), 5), np.int64), sides.prod(axis=1)
    layout[:, START], layout[:, ROWS : COLUMNS + 1] = np.cumsum(sizes) - sizes, sides
    return layout


@kernel
def patch_of(pixels: Array, place: Integers) -> Array:
    """`place` is a row of a layout."""
    size = place[ROWS] * place[COLUMNS]
    return pixels[place[START] : place[START] + size].reshape(place[ROWS], place[COLUMNS])


@kernel
def _cut(
    bitmaps: Mask,
    corners: Integers,
    layout: Integers,
    mask: Mask,
    contrast: Array,
    inks: Grey,
    darknesses: Grey,
) -> None:
    read, counts = 0, np.zeros(256, np.int64)
    for index in range(len(layout)):
        ink, darkness = patch_of(inks, layout[index]), patch_of(darknesses, layout[index])
        (rows, columns), (top, left) = ink.shape, corners[index]
        counts[:], total, area = 0, 0, 0
        for y in range(MARGIN_PX, rows - MARGIN_PX):
            for x in range(MARGIN_PX, columns - MARGIN_PX):
                if bitmaps[read]:
                    level = contrast[top + y, left + x]
                    ink[y, x], total, area = 1, total + level, area + 1
                    counts[min(abs(level), 255)] += 1
                read += 1
        full, below = 0, 0
        while below < _INK_RANK * area:
            below, full = below + counts[full], full + 1
        gain = (255 if total >= 0 else -255) / full  # Light letters have a negative contrast.
        for y in range(1, rows - 1):
            for x in range(1, columns - 1):
                darkness[y, x] = min(max(gain * contrast[top + y, left + x], 0), 255)
        for y in range(rows):
            for x in range(columns):
                if mask[top + y, left + x] and not ink[y, x]:
                    _blank_neighbour(ink, darkness, y, x)


@kernel
def _count_steps(inks: Grey, layout: Integers, steps: Integers) -> None:
    for index in range(len(layout)):
        ink, count = patch_of(inks, layout[index]), 0
        for y in range(1, len(ink)):
            for x in range(1, ink.shape[1]):
                count += (ink[y, x] > ink[y - 1, x]) + (ink[y, x] > ink[y, x - 1])
        steps[index] = count


@kernel
def _blank_neighbour(ink: Grey, darkness: Grey, row: int, column: int) -> None:
    """That pixel of another shape, and those around it that do not touch the glyph."""
    darkness[row, column] = 0
    for y in range(max(row - _HALO_PX, 1), min(row + _HALO_PX + 1, len(ink) - 1)):
        for x in range(max(column - _HALO_PX, 1), min(column + _HALO_PX + 1, ink.shape[1] - 1)):
            if not (ink[y, x] | ink[y - 1, x] | ink[y + 1, x] | ink[y, x - 1] | ink[y, x + 1]):
                darkness[y, x] = 0


@summing_kernel
def _soften(
    layout: Integers, darknesses: Grey, sigmas: Floats, softs: Grey, centres: Floats
) -> None:
    for index in range(len(layout)):
        darkness = patch_of(darknesses, layout[index])
        rows, columns = darkness.shape
        total, down, across = 1, rows // 2, columns // 2
        for y in range(rows):
            for x in range(columns):
                weight = max(int(darkness[y, x]) - 40, 0)  # The paper's grain has none.
                total, down, across = total + weight, down + y * weight, across + x * weight
        centres[index, 0], centres[index, 1] = down / total, across / total
        planes = np.zeros((2, (rows + 2 * _TAPS) * columns), np.float32)
        size, first = rows * columns, _TAPS * columns
        for place in range(size):
            planes[0, first + place] = darknesses[layout[index, START] + place]
        for axis in range(2):
            layout[index, DOWN + axis] = round(centres[index, axis])
            shift = centres[index, axis] - layout[index, DOWN + axis]
            taps = np.empty(2 * _TAPS + 1, np.float32)
            for tap in range(len(taps)):
                taps[tap] = np.exp(-0.5 * ((tap - _TAPS - shift) / sigmas[index]) ** 2)
            target, whole = planes[1 - axis, first : first + size], taps.sum()
            target[:] = 0
            for tap in range(len(taps)):
                source = planes[axis, first + (tap - _TAPS) * (1 if axis else columns) :]
                share = taps[tap] / whole
                for place in range(size):
                    target[place] += share * source[place]
        for place in range(size):
            softs[layout[index, START] + place] = planes[0, first + place] + 0.5
