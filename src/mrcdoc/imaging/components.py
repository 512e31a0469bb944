"""Connected components, held as lists of pixels since ink is sparse."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.grids import grid_shape
from mrcdoc.support.arrays import Array, Floats, Integers, Mask


@dataclass(frozen=True)
class Components:
    shape: tuple[int, ...]
    pixels: Integers
    """Flat positions of the set pixels, ascending. Any page's fit in 32 bits."""
    labels: Integers
    """Each of those pixels' component, from 0."""
    count: int

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Components":
        return cls(shape, np.zeros(0, np.intp), np.zeros(0, np.intp), 0)

    @classmethod
    def of(cls, mask: Mask, connectivity: int = 8) -> "Components":
        """Labelled in bands, so that no page of labels is ever held."""
        width = mask.shape[1]

        def in_band(band: Band) -> _Strip:
            rows = mask[band.rows]
            count, labels = cv2.connectedComponents(rows.view(np.uint8), None, connectivity)
            own = labels.ravel().take(places := np.flatnonzero(rows))
            edges = labels[0].copy(), labels[-1].copy()
            return _Strip(band.rows.start * width, places.astype(np.int32), own, count - 1, *edges)

        strips = map_bands(in_band, mask.shape)
        firsts = np.cumsum([0, *(strip.total for strip in strips)])
        names, count = _joined(strips, firsts, connectivity)
        ends = np.cumsum([len(strip.places) for strip in strips])
        pixels, labels = np.empty((2, ends[-1]), np.int32)
        for strip, first, end in zip(strips, firsts[:-1], ends, strict=True):
            part = slice(end - len(strip.places), end)
            pixels[part] = strip.places + strip.start
            labels[part] = names[first:].take(strip.labels)
        return cls(mask.shape, pixels, labels, count)

    def areas(self) -> Integers:
        return np.bincount(self.labels, minlength=self.count)

    def sums(self, values: Array) -> Floats:
        """Per component, the sum of `values`, which has one entry per pixel."""
        return np.bincount(self.labels, values, self.count)

    def means(self, values: Array) -> Floats:
        means: Floats = self.sums(values) / np.maximum(self.areas(), 1)
        return means

    def maxima(self, values: Array) -> Array:
        result = np.full(self.count, values.min(initial=0), values.dtype)
        np.maximum.at(result, self.labels, values)
        return result

    def sample(self, image: Array) -> Array:
        return image.reshape(-1, *image.shape[2:]).take(self.pixels, axis=0)

    def sample_cells(self, cells: Array, cell: int) -> Array:
        return cells.ravel().take(self._cell_numbers(cell, cells.shape[1]))

    def _cell_numbers(self, cell: int, across: int) -> Integers:
        rows, columns = self.coordinates()
        numbers: Integers = rows // cell * across + columns // cell
        return numbers

    def coordinates(self) -> tuple[Integers, Integers]:
        rows = self.pixels // self.shape[1]
        return rows, self.pixels - rows * self.shape[1]

    def boxes(self) -> Integers:
        """(count, 4): top, left, bottom, right; the last two exclusive."""
        # Only the ends of each run along a row can be extremes.
        _, columns = self.coordinates()
        is_end = (columns == 0) | (columns == self.shape[1] - 1)
        is_end[1:-1] |= self.pixels[2:] - self.pixels[:-2] != 2
        is_end[:1] = is_end[-1:] = True
        ends = self.where(is_end)
        rows, columns = ends.coordinates()
        top, left = -ends.maxima(-rows), -ends.maxima(-columns)
        sides = [top, left, ends.maxima(rows) + 1, ends.maxima(columns) + 1]
        return np.stack(sides, axis=1, dtype=np.intp)

    def sides(self) -> Integers:
        """Of each one's box, the shorter first."""
        boxes = self.boxes()
        return np.sort(boxes[:, 2:] - boxes[:, :2], axis=1)

    def crops(self) -> Iterator[tuple[int, int, Mask]]:
        """Each component's top, left and bitmap."""
        boxes, (rows, columns) = self.boxes(), self.coordinates()
        sides = boxes[:, 2:] - boxes[:, :2]
        ends = np.cumsum(sides.prod(axis=1))
        origins = ends - sides.prod(axis=1) - boxes[:, 0] * sides[:, 1] - boxes[:, 1]
        packed = np.zeros(ends[-1] if self.count else 0, np.bool_)
        packed[origins[self.labels] + rows * sides[self.labels, 1] + columns] = True
        for (top, left), (height, width), end in zip(
            boxes[:, :2].tolist(), sides.tolist(), ends.tolist(), strict=True
        ):
            yield top, left, packed[end - height * width : end].reshape(height, width)

    def where(self, wanted: Mask) -> "Components":
        """The same components with only the wanted pixels; `wanted` has one entry per pixel."""
        return Components(self.shape, self.pixels[wanted], self.labels[wanted], self.count)

    def only(self, wanted: Mask) -> "Components":
        """Only the wanted components' pixels; `wanted` has one entry per component."""
        return self.where(wanted[self.labels])

    def sampled(self) -> "Components":
        """Every eighth pixel, and one of each component: enough for the mean of a smooth map."""
        one_each = np.full(self.count, -1)
        one_each[self.labels] = np.arange(len(self.labels))
        wanted = np.zeros(len(self.labels), np.bool_)
        wanted[::8] = wanted[one_each[one_each >= 0]] = True
        return self.where(wanted)

    def renumbered(self, wanted: Mask) -> "Components":
        """Like `only`, but the others cease to count."""
        kept = self.only(wanted)
        labels = (np.cumsum(wanted) - 1)[kept.labels]
        return Components(self.shape, kept.pixels, labels, int(np.count_nonzero(wanted)))

    def cells(self, cell: int) -> Mask:
        """The cells of that size that hold any of the pixels."""
        held = np.zeros(grid_shape(self.shape, cell), np.bool_)
        held.ravel()[self._cell_numbers(cell, held.shape[1])] = True
        return held

    def cell_sums(self, values: Array, cell: int) -> Floats:
        """Of `values`, which has one entry per pixel, in each cell of that size."""
        shape = grid_shape(self.shape, cell)
        sums = np.bincount(self._cell_numbers(cell, shape[1]), values, shape[0] * shape[1])
        return sums.astype(np.float32).reshape(shape)

    def mask(self) -> Mask:
        mask = np.zeros(self.shape, np.bool_)
        mask.ravel()[self.pixels] = True
        return mask


class _Strip(NamedTuple):
    """One band's components, labelled from 1. `places` count from the page's pixel `start`."""

    start: int
    places: Integers
    labels: Integers
    total: int
    top_row: Integers
    bottom_row: Integers


def _joined(strips: list[_Strip], firsts: Integers, connectivity: int) -> tuple[Integers, int]:
    """The page's label for each strip's label plus that strip's entry in `firsts`; their number."""
    pairs = [np.zeros((2, 0), np.intp)]
    for index, (upper, lower) in enumerate(pairwise(strips)):
        below = np.pad(lower.top_row, 1)
        for shift in (0, 1, 2) if connectivity == 8 else (1,):
            facing = np.stack([upper.bottom_row, below[shift : shift + len(upper.bottom_row)]])
            pairs.append(facing[:, facing.all(axis=0)] + firsts[index : index + 2, None])
    ends, roots = np.hstack(pairs), np.arange(firsts[-1] + 1)
    while (apart := ends[:, ends[0] != ends[1]]).size:
        np.minimum.at(roots, apart.max(axis=0), apart.min(axis=0))
        while not np.array_equal(shortened := roots[roots], roots):
            roots = shortened
        ends = roots[apart]
    ranks = np.cumsum(roots == np.arange(len(roots))) - 2
    return ranks[roots], int(ranks[-1]) + 1


def touching(mask: Mask, seeds: Mask) -> Mask:
    """The components of `mask` that hold a seed."""
    parts = Components.of(mask)
    return parts.only(parts.sums(parts.sample(seeds)) > 0).mask()
