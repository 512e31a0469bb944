"""Groups of cells, each cut out of its page with a margin."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.layer_grid import reduce_to_layer
from mrcdoc.support.arrays import Array, Mask


@dataclass(frozen=True)
class Place:
    top: int
    left: int
    cells: Mask
    """Its own, among those of its box."""
    cell_px: int

    def of(self, page: Array, scale: int = 1) -> Array:
        """A view of its box, in a page that has `scale` times the resolution."""
        side, (rows, columns) = scale * self.cell_px, self.cells.shape
        return page[self.top * side :, self.left * side :][: rows * side, : columns * side]

    def of_cells(self, cells: Array) -> Array:
        return cells[self.top :, self.left :][: len(self.cells), : self.cells.shape[1]]

    def own(self, shape: tuple[int, ...], scale: int = 1) -> Mask:
        """Its own pixels, in such a view."""
        return grids.replicate(self.cells, scale * self.cell_px, shape)


def places_of(cells: Mask, cell_px: int, margin_cells: int) -> Iterator[Place]:
    """Groups whose margins meet are one place."""
    for top, left, around in Components.of(grids.grow(cells, margin_cells)).crops():
        own = around & cells[top:, left:][: len(around), : around.shape[1]]
        yield Place(top, left, np.ascontiguousarray(own), cell_px)


@dataclass(frozen=True)
class Window:
    """A place whose box lies on a layer's grid, so that it can be worked on as a small page."""

    box: tuple[slice, slice]
    own: Mask
    """Its own pixels, among those of its box."""
    rows_below: int
    reduction: int

    def of(self, page: Array) -> Array:
        return page[self.box]

    def paste(self, part: Array, layer: Array) -> None:
        """Copy its own cells from the small page's layer into the whole page's."""
        bottom = len(layer) - self.rows_below // self.reduction
        target = layer[bottom - len(part) : bottom, self.box[1].start // self.reduction :]
        is_own = reduce_to_layer(np.negative(self.own.view(np.uint8)), self.reduction) > 0
        target[:, : part.shape[1]][is_own] = part[is_own]


def windows_of(
    cells: Mask, cell_px: int, shape: tuple[int, ...], reduction: int
) -> Iterator[Window]:
    """A layer's grid starts at the bottom left of the page, and the cells at its top left."""
    height, width = shape[:2]
    for place in places_of(cells, cell_px, 2):
        top, left = place.top * cell_px, place.left * cell_px
        own = place.own((height - top, width - left))
        below, before = (height - top - len(own)) % reduction, left % reduction
        own = np.pad(own, ((0, below), (before, 0)))
        box = np.s_[top : top + len(own), left - before : left - before + own.shape[1]]
        yield Window(box, own, height - top - len(own), reduction)
