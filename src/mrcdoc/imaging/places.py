"""Groups of cells, each cut out of its page with a margin."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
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

    def of_cells(self, cells: Mask) -> Mask:
        return cells[self.top :, self.left :][: len(self.cells), : self.cells.shape[1]]

    def own(self, shape: tuple[int, ...], scale: int = 1) -> Mask:
        """Its own pixels, in such a view."""
        return grids.replicate(self.cells, scale * self.cell_px, shape)


def places_of(cells: Mask, cell_px: int, margin_cells: int) -> Iterator[Place]:
    """Groups whose margins meet are one place."""
    for top, left, around in Components.of(grids.grow(cells, margin_cells)).crops():
        own = around & cells[top:, left:][: len(around), : around.shape[1]]
        yield Place(top, left, np.ascontiguousarray(own), cell_px)
