"""Check a drafted page against its scan, and make the places that fail again."""

from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from mrcdoc.check.findings import DOUBT, SURE, Findings
from mrcdoc.check.network import CELL_PX
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.drafts import Draft
from mrcdoc.imaging.layer_grid import enlarge_to_page
from mrcdoc.mrc.layers.composing import composed
from mrcdoc.mrc.layers.search import Budgets, Search
from mrcdoc.mrc.layout import redrawing
from mrcdoc.mrc.layout.choice import Layout
from mrcdoc.pipeline.options import Options
from mrcdoc.pipeline.progress import announce
from mrcdoc.retouch.look import Look
from mrcdoc.retouch.restoring import restored, restored_in_bilevel
from mrcdoc.support.arrays import Floats, Mask, Pixels
from mrcdoc.support.model import Colour

_CARE, _UTMOST_CARE = 1.5, 2  # By how much a place's allowance is tightened, at first and at last.
# The dearer a remedy, the higher the chance of failure from which it is tried.
_WORTH_BITS = 0.6  # To give a place in the background more bits.
_LIKELY = 0.7  # To undo cleaning, which can bring dirt back.
_WORTH_A_GRID = 0.8  # To refine the whole background's grid.
_NEARLY_SURE = 0.95  # To spend bits on what is in the mask, or on a line.
_AMONG_INK = 0.4  # Of the cells around. Beside a rule there are fewer.
_MOSTLY_NEW = 1.25  # Times the ink that was around a cell.
_CLEAR = 0.3  # The chance under which a word that is new to the mask has passed.
_BILEVEL_ROUNDS = 2  # What comes back of a long word makes the rest of it plainer to the check.


@dataclass(frozen=True)
class Layered:
    """A page's three layers, before they are coded."""

    search: Search
    ink: Draft | Colour
    paper: Draft | Colour

    @classmethod
    def first(cls, search: Search) -> "Layered":
        return cls(search, search.ink(), search.paper())

    @property
    def layout(self) -> Layout:
        return self.search.targets.layout

    def drawn(self) -> Pixels:
        ink, paper = self.search.decoded(self.ink, True), self.search.decoded(self.paper, False)
        return composed(self.search.targets.cover, *ink, *paper)

    def aiming_at(self, **changes: Any) -> "Layered":
        """The same colour layers, with other targets for the next ones."""
        targets = replace(self.search.targets, **changes)
        return replace(self, search=replace(self.search, targets=targets))


@dataclass(frozen=True)
class Mender:
    scan: Pixels
    """As it was read, before any cleaning."""
    harms: tuple[str, ...]
    is_cleaned: bool
    keeps_mask: bool

    @classmethod
    def of(cls, scan: Pixels, options: Options, keeps_mask: bool = False) -> "Mender":
        look = Look(options.background, options.colour)
        return cls(scan, look.harms(options.quality), look != Look(), keeps_mask)

    def layered(self, search: Search) -> tuple[Layered, Findings]:
        """The mask is settled before any cap applies, so that no cap changes it."""
        is_capped = (search.budgets.foreground, search.budgets.background) != (None, None)
        page = Layered.first(replace(search, budgets=Budgets()))
        announce("checking")
        found = Findings.of(self.scan, page.drawn(), self.harms)
        page = self._with_marks_put_back(page, found)
        page, found = self._in_the_mask(page, found)
        cells = _worth_bits(found, page.layout, _WORTH_BITS)
        page, found = self._in_the_layers(page, found, cells, _CARE)
        if is_capped:
            page = Layered.first(replace(page.search, budgets=search.budgets))
            return page, Findings.of(self.scan, page.drawn(), self.harms)
        if not search.targets.quality.pictured_px:  # So small a file keeps all writing in the mask.
            return page, found
        return self._in_the_background_alone(page, found)

    def bilevel(self, black: Mask, scale: int) -> tuple[Mask, Findings]:
        announce("checking")
        found = Findings.of(self.scan, ~grids.share_of(black, scale), self.harms)
        settled = np.zeros(found.failure.shape, np.bool_)
        for _ in range(0 if self.keeps_mask else _BILEVEL_ROUNDS):
            if not (cells := grids.grow(found.cells(_LIKELY), 1) & ~settled).any():
                break
            new, broad = restored_in_bilevel(black, scale, self.scan, cells)
            cells |= grids.cells_with_any(new != black, scale * CELL_PX)
            then = found.after_mending(self.scan, ~grids.share_of(new, scale), cells)
            # A place is taken whole, so that no stamp is half there.
            places = Components.of(grids.grow(cells, 1))
            is_better = places.sums(places.sample(_gain(found, then))) > 0
            # No screen or solid box looks like the grey one, and yet either is better than none.
            is_due = places.maxima(places.sample(found.failure * broad)) > _LIKELY
            better = places.only(is_better | is_due).mask()
            black = np.where(grids.replicate(better, scale * CELL_PX, black.shape), new, black)
            found, settled = found.with_those_of(then, better), settled | better & broad
        return black, found

    def _with_marks_put_back(self, page: Layered, found: Findings) -> Layered:
        if not (self.is_cleaned and (cells := grids.grow(found.cells(_LIKELY), 1)).any()):
            return page
        asked = page.search.targets.gauge
        return page.aiming_at(gauge=Gauge(restored(asked.scan, self.scan, cells), asked.content))

    def _in_the_mask(self, page: Layered, found: Findings) -> tuple[Layered, Findings]:
        """With the colour layers as they are, which makes it quick."""
        if self.keeps_mask or not (cells := grids.grow(found.failure > DOUBT, 1)).any():
            return page, found
        search, grey = page.search, page.search.targets.gauge.grey
        inks, ground = (
            enlarge_to_page(grids.to_grey(pixels), reduction, grey.shape, smooth=not is_ink)
            for layer, is_ink in ((page.ink, True), (page.paper, False))
            for pixels, reduction in [search.decoded(layer, is_ink)]
        )
        old, side = page.layout, page.layout.scale * CELL_PX
        new = redrawing.redrawn(old, cells, grey, inks, ground)
        cells = grids.cells_with_any(new.mask != old.mask, side)
        then = found.after_mending(self.scan, page.aiming_at(layout=new).drawn(), cells)
        better = cv2.blur(_gain(found, then), (3, 3)) > 0
        # Words that the mask lacked must pass whole, or ragged pieces would stand for them.
        was, now = (cv2.blur(grids.share_of(one.mask, side), (3, 3)) for one in (old, new))
        places = Components.of(grids.grow(cells & (now > _MOSTLY_NEW * was), 1))
        better &= ~places.only(places.maxima(places.sample(then.failure * cells)) > _CLEAR).mask()
        mask = np.where(grids.replicate(better, side, old.mask.shape), new.mask, old.mask)
        return page.aiming_at(layout=replace(old, mask=mask)), found.with_those_of(then, better)

    def _in_the_layers(
        self, page: Layered, found: Findings, cells: Mask, care: float
    ) -> tuple[Layered, Findings]:
        if not cells.any():
            return page, found
        earlier = page.search.targets.care
        cares = np.where(cells, np.float32(care), 0 if earlier is None else earlier)
        search = page.aiming_at(care=cares).search
        is_miscoloured = "hue" in self.harms and (found.chance("hue") > _LIKELY).any()
        is_misdrawn = (found.failure[_among_ink(page.layout)] > _NEARLY_SURE).any()
        needs_ink = is_miscoloured or is_misdrawn
        new = Layered(search, search.ink() if needs_ink else page.ink, search.paper())
        # A new layer differs a little everywhere, which can tip a place that was nearly reported.
        watched = (cares > 0) | (found.failure > _LIKELY)
        return new, found.after_mending(self.scan, new.drawn(), watched)

    def _in_the_background_alone(self, page: Layered, found: Findings) -> tuple[Layered, Findings]:
        """The dearest way, above all if the whole background needs a finer grid for it."""
        is_full_size = not isinstance(page.paper, tuple) and page.paper.reduction == 1
        if not _worth_bits(found, page.layout, _LIKELY if is_full_size else _WORTH_A_GRID).any():
            return page, found
        cells = grids.grow(_worth_bits(found, page.layout, _LIKELY), 1)
        last = self._with_marks_put_back(page, found)
        layout, cells = (
            (last.layout, cells) if self.keeps_mask else redrawing.cleared(last.layout, cells)
        )
        last = last.aiming_at(layout=layout, has_finest_paper=True)
        last, then = self._in_the_layers(last, found, cells, _UTMOST_CARE)
        is_better = _gain(found, then)[cells].sum() > 0
        # The codec's step is the whole layer's, so a change of it can spoil another place.
        is_better &= (then.failure > SURE).sum() <= (found.failure > SURE).sum()
        return (last, then) if is_better else (page, found)


def _worth_bits(found: Findings, layout: Layout, least: float) -> Mask:
    """A colour layer seldom mends a letter in the mask, and a desk's grain can pass for lines.

    So those two need a higher chance.
    """
    needs_more = _among_ink(layout) | (found.chance("line") == found.failure)
    return found.around(found.failure > np.where(needs_more, _NEARLY_SURE, least))


def _among_ink(layout: Layout) -> Mask:
    is_inked = grids.cells_with_any(layout.mask, layout.scale * CELL_PX)
    return np.asarray(cv2.blur(is_inked.astype(np.float32), (3, 3)) > _AMONG_INK)


def _gain(before: Findings, after: Findings) -> Floats:
    """Squared, so that many faint doubts do not outweigh one plain loss."""
    return np.square(before.failure) - np.square(after.failure)
