"""Connected components, held as lists of pixels since ink is sparse."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Array, Floats, Integers, Mask


@dataclass(frozen=True)
class Components:
    shape: tuple[int, ...]
    pixels: Integers
    """Flat positions of the set pixels, ascending."""
    labels: Integers
    """Each of those pixels' component, from 0."""
    count: int

    @classmethod
    def of(cls, mask: Mask, connectivity: int = 8) -> "Components":
        pixels = np.flatnonzero(mask)
        image = mask.view(np.uint8)
        try:
            count, labels = cv2.connectedComponents(image, None, connectivity, cv2.CV_16U)
        except cv2.error:  # Too many for 16 bits, which take half the memory.
            count, labels = cv2.connectedComponents(image, None, connectivity, cv2.CV_32S)
        return cls(mask.shape, pixels, labels.ravel()[pixels].astype(np.intp) - 1, count - 1)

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
        rows, columns = self.coordinates()
        values: Array = cells[rows // cell, columns // cell]
        return values

    def coordinates(self) -> tuple[Integers, Integers]:
        rows = self.pixels // self.shape[1]
        return rows, self.pixels - rows * self.shape[1]

    def boxes(self) -> Integers:
        """(count, 4): top, left, bottom, right; the last two exclusive."""
        rows, columns = self.coordinates()
        top, left = -self.maxima(-rows), -self.maxima(-columns)
        return np.stack([top, left, self.maxima(rows) + 1, self.maxima(columns) + 1], axis=1)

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
        chosen = np.flatnonzero(wanted)
        return Components(self.shape, self.pixels[chosen], self.labels[chosen], self.count)

    def only(self, wanted: Mask) -> "Components":
        """Only the wanted components' pixels; `wanted` has one entry per component."""
        return self.where(wanted[self.labels])

    def mask(self) -> Mask:
        mask = np.zeros(self.shape, np.bool_)
        mask.ravel()[self.pixels] = True
        return mask


def touching(mask: Mask, seeds: Mask) -> Mask:
    """The components of `mask` that hold a seed."""
    parts = Components.of(mask)
    return parts.only(parts.sums(parts.sample(seeds)) > 0).mask()
