"""What is kept of a scan until its document's letters have been learnt."""

from typing import NamedTuple

import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.mrc.layers.layered import Layered
from mrcdoc.support.arrays import Array, Grey, Mask

_LAYER_CELL_PX = 4


class Greys(NamedTuple):
    near_ink: Mask
    tiles: Grey
    """The scan in each of those cells. The rest would only fill the disk."""
    ink: Grey
    paper: Grey
    """The colour layers, reduced."""
    plain_change: Grey
    """Per cell, the levels by which a place must change for a reader to notice."""
    scale: int
    """The mask's pixels to each of these, along a side."""
    packed_mask: Grey
    """Quicker to have than by decoding the page."""

    @classmethod
    def of(cls, page: Layered) -> "Greys":
        near = grids.grow(grids.cell_maxima(page.targets.cover, CELL_PX) > 0, 1)
        scan = grids.pad_to_multiple(page.targets.gauge.grey, CELL_PX)
        ink, paper = (grids.cell_means(page.in_grey(n), _LAYER_CELL_PX) for n in (True, False))
        return cls(
            near,
            _in_cells(scan)[near],
            ink,
            paper,
            page.targets.gauge.plain_change.astype(np.uint8),
            page.layout.scale,
            np.packbits(page.layout.mask, axis=1),
        )

    def planes(self, shape: tuple[int, ...]) -> tuple[Grey, Grey]:
        """The scan and the paper, at the scan's size."""
        paper = grids.interpolate(self.paper, _LAYER_CELL_PX, shape)
        scan = grids.pad_to_multiple(paper, CELL_PX).copy()
        _in_cells(scan)[self.near_ink] = self.tiles
        return scan[: shape[0], : shape[1]], paper

    def mask(self, shape: tuple[int, ...]) -> Mask:
        return np.unpackbits(self.packed_mask[: shape[0]], axis=1, count=shape[1]).view(np.bool_)

    def inks(self, shape: tuple[int, ...]) -> Grey:
        return grids.interpolate(self.ink, _LAYER_CELL_PX, shape)


def _in_cells(plane: Grey) -> Array:
    return plane.reshape(len(plane) // CELL_PX, CELL_PX, -1, CELL_PX).swapaxes(1, 2)
