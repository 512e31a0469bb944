"""The network's chances, as places to mend and places to report."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from mrcdoc.check.features import HARMS, OUTPUTS
from mrcdoc.check.network import CELL_PX, chances
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components, touching
from mrcdoc.support.arrays import Floats, Mask, Pixels
from mrcdoc.support.model import Box

# Chances that a cell has failed. Mending a sound place costs a few bytes, and warning of one
# costs a reader's trust, so the second needs far more.
DOUBT, SURE = 0.5, 0.97
_EXTENT = 0.4  # A place reaches as far as its cells have this.
_WRITING_WEIGHS = 20  # Times any other harm, when places are ranked.


@dataclass(frozen=True)
class Findings:
    page_shape: tuple[int, ...]
    answers: Floats
    """For each of `OUTPUTS`, each cell's chance."""
    harms: tuple[str, ...] = HARMS
    """Those that count."""

    @classmethod
    def of(cls, scan: Pixels, copy: Pixels, harms: Collection[str] = HARMS) -> "Findings":
        """The two are of one size. Either may be grey."""
        return cls(scan.shape[:2], chances(scan, copy), tuple(harms))

    def after_mending(self, scan: Pixels, copy: Pixels, cells: Mask) -> "Findings":
        """Of a copy that has changed only in and beside those cells."""
        near = grids.grow(cells, 1)
        return self.with_those_of(replace(self, answers=chances(scan, copy, near)), near)

    def with_those_of(self, other: "Findings", cells: Mask) -> "Findings":
        return replace(self, answers=np.where(cells, other.answers, self.answers))

    def chance(self, output: str) -> Floats:
        return np.asarray(self.answers[OUTPUTS.index(output)])

    @cached_property
    def failure(self) -> Floats:
        """Each cell's chance of its likeliest harm."""
        return np.asarray(np.maximum.reduce([self.chance(harm) for harm in self.harms]))

    def cells(self, least: float) -> Mask:
        """Every place that has a cell with that chance, to its whole extent."""
        return self.around(self.failure > least)

    def around(self, seeds: Mask) -> Mask:
        return touching(self.failure > _EXTENT, seeds)

    def smeared_percent(self) -> float:
        is_marked = self.chance("marked") > 0.5
        smeared = is_marked & (self.failure > _EXTENT)
        return round(100 * int(smeared.sum()) / max(int(is_marked.sum()), 1), 2)

    def lost_places(self) -> list[Box]:
        """Those in writing first, and then the largest."""
        lost = self.cells(SURE)
        groups = Components.of(grids.grow(lost, 1))
        weights = lost * (self.failure + _WRITING_WEIGHS * self.chance("writing"))
        order = np.argsort(-groups.sums(groups.sample(weights)), kind="stable")
        return [self._box(*cells) for cells in groups.boxes()[order].tolist()]

    def worst_harm(self) -> str:
        """The first of `HARMS` that has surely been done; empty if none has."""
        return next((harm for harm in self.harms if self.chance(harm).max() > SURE), "")

    def worst_places(self, count: int, reach_cells: int = 4) -> list[Box]:
        """Those lost, then the ones that came nearest to it."""
        harm = cv2.GaussianBlur(self.failure, (0, 0), 1)
        around = np.ones((4 * reach_cells + 1,) * 2, np.uint8)
        rows, columns = np.nonzero((harm == cv2.dilate(harm, around)) & (harm > 0))
        order = np.argsort(-harm[rows, columns], kind="stable")[:count]
        doubted = [
            self._box(y - reach_cells, x - reach_cells, y + reach_cells, x + reach_cells)
            for y, x in zip(rows[order].tolist(), columns[order].tolist(), strict=True)
        ]
        return [*self.lost_places(), *doubted][:count]

    def _box(self, top: int, left: int, bottom: int, right: int) -> Box:
        height, width = self.page_shape
        return (
            max(left * CELL_PX, 0),
            max(top * CELL_PX, 0),
            min(right * CELL_PX, width),
            min(bottom * CELL_PX, height),
        )
