"""Where a copy of a page differs visibly from its scan, and the places to show a reader."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity.vision import CELL_PX, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.support.arrays import Floats, Mask
from mrcdoc.support.model import Box

_SMEARED, LOST_SHARE = 0.6, 0.8  # Errors, as shares of the mark.
_PLAIN = 4  # Times the faintest mark. So strong a one counts whatever the map calls it.
_REPORTED = 1.35  # Times a change that is worth mending.
_COLOURED, _SURE = 1.7, 0.6
_FEWEST_CELLS = 4  # A small letter.
_WRITING_WEIGHS = 20


@dataclass(frozen=True)
class Damage:
    """Maps of cells. In the last three, 1 is as much as `standard` quality bears."""

    page_shape: tuple[int, ...]
    content: Content
    marked: Mask
    plainness: Floats
    """The scan's marks, in multiples of the faintest that would show there."""
    lost_share: Floats
    faded: Mask
    marks: Floats
    hue: Floats
    changes: Floats

    def with_losses_of(self, other: "Damage") -> "Damage":
        """Of an earlier step on the same page."""
        return replace(
            self,
            marked=self.marked | other.faded,
            faded=self.faded | other.faded,
            plainness=np.where(other.faded, other.plainness, self.plainness),
        )

    def smeared_percent(self) -> float:
        smeared = self.matters() & (self.lost_share > _SMEARED)
        return 100 * int(smeared.sum()) / max(int(self.matters().sum()), 1)

    def matters(self) -> Mask:
        """The marks that someone may have made. Stains and show-through have little colour."""
        is_plain = (self.plainness > _PLAIN) | (self.hue > _COLOURED)
        return self.marked & (self.content.holds("marks") | is_plain)

    def lost(self) -> Mask:
        """Cells whose marks have faded. Grain and creases can pass for marks, and may go."""
        content, faded = self.content, self.faded & self.matters()
        is_doubtful = content.holds("marks") & (content.writing + content.marks < 2 * _SURE)
        is_sure = (~is_doubtful | (self.plainness > _PLAIN)) & ~content.holds("surround")
        groups = Components.of(grids.grow(faded, 1))
        is_enough = groups.sums(groups.sample(faded & (is_sure | (content.line > 0.9))))
        return faded & groups.only(is_enough >= _FEWEST_CELLS).mask()

    def altered(self) -> Mask:
        is_scenery = self.content.picture + self.content.surround > 0.5
        is_read = grids.grow(self.content.holds("writing"), 1) | ~is_scenery
        return is_read & (self.changes > _REPORTED)

    def lost_places(self) -> list[Box]:
        """Where marks are gone or altered: those in writing first, and then the worst."""
        faded, altered = self.lost(), self.altered()
        groups = Components.of(grids.grow(faded | altered, 1))
        harm = (faded * self.plainness + altered * _PLAIN * self.changes) * (
            1 + _WRITING_WEIGHS * self.content.writing
        )
        order = np.argsort(-groups.sums(groups.sample(harm)), kind="stable")
        return [self._box(*cells) for cells in groups.boxes()[order].tolist()]

    def is_in_writing(self, place: Box) -> bool:
        left, top, right, bottom = (-(-side // CELL_PX) for side in place)
        return bool(self.content.holds("writing")[top:bottom, left:right].any())

    def worst_places(self, count: int, reach_cells: int = 4) -> list[Box]:
        """Those lost, then the ones that changed most."""
        harm = pooled(np.maximum(np.maximum(self.marks, self.hue), self.changes) * self.marked, 2)
        around = np.ones((4 * reach_cells + 1,) * 2, np.uint8)
        rows, columns = np.nonzero((harm == cv2.dilate(harm, around)) & (harm > 0.1))
        order = np.argsort(-harm[rows, columns], kind="stable")[:count]
        changed = [
            self._box(y - reach_cells, x - reach_cells, y + reach_cells, x + reach_cells)
            for y, x in zip(rows[order].tolist(), columns[order].tolist(), strict=True)
        ]
        return [*self.lost_places(), *changed][:count]

    def _box(self, top: int, left: int, bottom: int, right: int) -> Box:
        height, width = self.page_shape
        return (
            max(left * CELL_PX, 0),
            max(top * CELL_PX, 0),
            min(right * CELL_PX, width),
            min(bottom * CELL_PX, height),
        )
