"""Learn the letters of a run of pages, and keep each new shape that the check does not doubt."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.check.findings import Findings
from mrcdoc.codecs.stamps import Stamp, draw
from mrcdoc.fidelity.vision import tone_changes
from mrcdoc.glyphs.learning import Redrawn, learnt
from mrcdoc.glyphs.sheets import Sheet
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import map_threads
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.pipeline.greys import Greys
from mrcdoc.support.arrays import Grey, Mask

# Higher than for mending, since the check also doubts a sound letter that has moved half a pixel.
_REFUSED_CHANCE = 0.8


@dataclass(frozen=True)
class Outcome:
    stamps: list[Stamp]
    shared: int
    """The glyphs that are now plain copies of their models."""
    changed_pixels: int


def sheet_of(mask: Mask, stamps: list[Stamp], greys: Greys | None, scale: int) -> Sheet:
    """A bilevel page has no greys."""
    if greys is None:
        return Sheet.of(mask, stamps, None, scale)
    scan, paper = greys.planes(grids.grid_shape(mask.shape, scale))
    contrast = cv2.subtract(paper, scan, dtype=cv2.CV_16S)
    if scale > 1:
        contrast = cv2.resize(contrast, None, None, scale, scale, cv2.INTER_CUBIC)
    return Sheet.of(mask, stamps, contrast, scale)


def learn(
    sheets: dict[int, Sheet], greys_of: Callable[[int], Greys | None], substitutes: bool
) -> tuple[dict[int, Outcome], list[Mask]]:
    """By the pages' numbers; and the models."""
    kinds, outcomes, models = defaultdict(list), dict[int, Outcome](), []
    for index, sheet in sheets.items():
        if sheet.letters:
            kinds[sheet.scale, sheet.is_bilevel].append(index)
    for indices in kinds.values():
        changes, drawings = learnt([sheets[index] for index in indices], substitutes)
        pages = zip(indices, changes, strict=True)
        checked = map_threads(lambda p: _checked(sheets[p[0]], p[1], greys_of(p[0])), pages)
        outcomes.update(zip(indices, checked, strict=True))
        models += drawings
    return outcomes, models


def _checked(sheet: Sheet, changes: Sequence[Redrawn], greys: Greys | None) -> Outcome:
    def with_those(some: Sequence[Redrawn]) -> list[Stamp]:
        new = {change.number: change.stamp for change in some}
        return [new.get(number, stamp) for number, stamp in enumerate(sheet.stamps)]

    side = sheet.scale * CELL_PX
    changed = np.zeros(grids.grid_shape(sheet.shape, side), np.bool_)
    for one in changes:
        changed[_cells_of(one.stamp, side)] |= one.changed_pixels > 0
    if changed.any():
        doubted = _doubted(sheet, with_those(changes), greys, changed) & changed
        changes = [one for one in changes if not doubted[_cells_of(one.stamp, side)].any()]
    shared = sum(change.is_copy for change in changes)
    return Outcome(with_those(changes), shared, sum(change.changed_pixels for change in changes))


def _doubted(sheet: Sheet, stamps: list[Stamp], greys: Greys | None, cells: Mask) -> Mask:
    """The cells in which the page's writing might not be the scan's, if it had those shapes."""

    def cover(shapes: list[Stamp]) -> Grey:
        return grids.share_of(draw(shapes, np.zeros(sheet.shape, np.bool_)), sheet.scale)

    if greys is None:
        scan, copy = ~cover(sheet.stamps), ~cover(stamps)
    else:
        # In the page's own tones: black on white would pass for damage to pale print.
        scan, paper = greys.planes(grids.grid_shape(sheet.shape, sheet.scale))
        copy = grids.blended(greys.inks(scan.shape), paper, cover(stamps))
    doubted: Mask = Findings.of(scan, copy, ["writing"], cells).failure > _REFUSED_CHANCE
    if greys:
        doubted |= grids.cell_maxima(tone_changes(scan, copy), CELL_PX) > greys.plain_change
    return doubted


def _cells_of(stamp: Stamp, side: int) -> tuple[slice, slice]:
    bottom, right = stamp.top + len(stamp.bitmap), stamp.left + stamp.bitmap.shape[1]
    return np.s_[stamp.top // side : -(-bottom // side), stamp.left // side : -(-right // side)]
