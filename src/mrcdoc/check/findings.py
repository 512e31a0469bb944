"""The network's chances, as places to mend and places to report."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mrcdoc.check.features import HARMS, OUTPUTS
from mrcdoc.check.network import UNSEEN, log_odds
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components, touching
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.support.arrays import Floats, Mask, Pixels
from mrcdoc.support.lazy import lazy
from mrcdoc.support.model import Box

# Chances that a cell has failed. Mending a sound place costs a few bytes, and warning of one
# costs a reader's trust, so the second needs far more.
DOUBT, LIKELY, SURE = 0.5, 0.7, 0.9
_A_TRACE = 0.2  # Enough for a second look at a watched cell.
_EXTENT = 0.4  # A place reaches as far as its cells have this.
# The weight of the look at each size. Tiny type shows no harm at half size, so that weighs least.
_ZOOM_WEIGHTS = {1: 0.4, 2: 0.4, 0.5: 0.2}
_UNDECIDED, _WORD_CELLS = (-1, 1.5), 2  # Log odds, and how far around them it looks again.
_SLIGHT_LEVELS, _PLAIN_LEVELS = 3, 30  # By which a pixel of a mended copy has moved.
_WRITING_WEIGHS = 20  # Times any other harm, when places are ranked.


@dataclass(frozen=True)
class Findings:
    scan: Pixels
    copy: Pixels
    answers: Floats
    """For each of `OUTPUTS`, each cell's log odds."""
    harms: tuple[str, ...] = HARMS
    """Those that count."""
    watched: Mask | bool = False
    """Cells that get the second look on less doubt."""

    @classmethod
    def of(
        cls, scan: Pixels, copy: Pixels, harms: Collection[str] = HARMS, within: Mask | None = None
    ) -> "Findings":
        """The two are of one size. Either may be grey. `within` are the cells to look at."""
        return cls(scan, copy, _first_look(scan, copy, within), tuple(harms))

    def of_mended(self, copy: Pixels) -> "Findings":
        """Looks again only where this copy differs: plainly, or in a doubted place."""
        moved = grids.cell_maxima(grids.to_grey(cv2.absdiff(copy, self.copy)), CELL_PX)
        is_doubted = grids.grow(moved > _SLIGHT_LEVELS, 1) & (self.failure > _EXTENT)
        near = grids.grow(is_doubted | (moved > _PLAIN_LEVELS), 1)
        answers = np.where(near, _first_look(self.scan, copy, near), self.answers)
        return replace(self, copy=copy, answers=answers)

    def with_those_of(self, other: "Findings", cells: Mask) -> "Findings":
        """Of a copy that is the other's in those cells."""
        copy = self.copy.copy()
        cv2.copyTo(other.copy, grids.replicate(cells, CELL_PX, copy.shape).view(np.uint8), copy)
        return replace(self, copy=copy, answers=np.where(cells, other.answers, self.answers))

    def gain_over(self, earlier: "Findings") -> Floats:
        """Per cell. Squared, so that many faint doubts do not outweigh one plain loss."""
        return np.square(earlier.failure) - np.square(self.failure)

    @property
    def page_shape(self) -> tuple[int, ...]:
        return self.scan.shape[:2]

    def chance(self, output: str) -> Floats:
        return _chances(self.answers[OUTPUTS.index(output)])

    @lazy
    def failure(self) -> Floats:
        """Each cell's chance of its likeliest harm, at a first look."""
        return _chances(self._worst(self.answers))

    @lazy
    def certainty(self) -> Floats:
        """The same once it has been seen at other sizes too, at which a false alarm seldom recurs.

        It is 0 in cells whose first look gave little doubt.
        """
        cells = self.failure > np.where(self.watched, _A_TRACE, LIKELY)
        near, square = grids.grow(cells, 1), np.ones((3, 3), np.uint8)
        pooled = _ZOOM_WEIGHTS[1] * self._worst(self.answers)
        for zoom in (2, 0.5):
            look = self._worst(log_odds(self.scan, self.copy, near, zoom))
            pooled += _ZOOM_WEIGHTS[zoom] * cv2.dilate(look, square)
        return _chances(pooled) * cells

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
        lost = self.around(self.certainty > SURE)
        groups = Components.of(grids.grow(lost, 1))
        weights = lost * (self.failure + _WRITING_WEIGHS * self.chance("writing"))
        order = np.argsort(-groups.sums(groups.sample(weights)), kind="stable")
        return [self._box(*cells) for cells in groups.boxes()[order].tolist()]

    def worst_harm(self) -> str:
        """The first of `HARMS` that has surely been done; empty if none has."""
        likeliest = np.argmax([self.chance(harm) for harm in self.harms], axis=0)
        done = likeliest[self.certainty > SURE]
        return self.harms[done.min()] if done.size else ""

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

    def _worst(self, answers: Floats) -> Floats:
        return np.asarray(np.maximum.reduce([answers[OUTPUTS.index(h)] for h in self.harms]))

    def _box(self, top: int, left: int, bottom: int, right: int) -> Box:
        height, width = self.page_shape
        return (
            max(left * CELL_PX, 0),
            max(top * CELL_PX, 0),
            min(right * CELL_PX, width),
            min(bottom * CELL_PX, height),
        )


def _first_look(scan: Pixels, copy: Pixels, within: Mask | None = None) -> Floats:
    """Soft, faint writing passes for show-through at full size, and is plain at half of it."""
    answers, index = log_odds(scan, copy, within), OUTPUTS.index("writing")
    odds = answers[index]
    is_undecided = (odds > _UNDECIDED[0]) & (odds < _UNDECIDED[1])
    if (cells := grids.grow(is_undecided, _WORD_CELLS)).any():
        mean = (odds + log_odds(scan, copy, cells, 0.5)[index]) / 2
        np.maximum(odds, mean, out=odds, where=cells)
    return answers


def _chances(odds: Floats) -> Floats:
    return np.asarray((odds > UNSEEN) / (1 + np.exp(-odds)))
