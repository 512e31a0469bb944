"""The remedies in turn, from the cheapest. The dearer one is, the surer the check must be."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from mrcdoc.check.findings import LIKELY, SURE, Findings
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components, touching
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.mrc.layers.layered import Layered
from mrcdoc.mrc.layers.search import Budgets, Search
from mrcdoc.mrc.layout.redrawing import cleared
from mrcdoc.pipeline.mending.bilevel import mended_in_bilevel
from mrcdoc.pipeline.mending.mask import Proof, with_mask_redrawn
from mrcdoc.pipeline.options import Options
from mrcdoc.pipeline.progress import announce
from mrcdoc.retouch.look import Look
from mrcdoc.retouch.restoring import restored
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

# Chances of failure at the first look, from which a place gets bits. A colour layer seldom mends a
# letter in the mask, and a desk's grain can pass for lines, so those need the higher.
_WORTH_BITS, _WORTH_BITS_AMONG_INK = 0.6, 0.95
_WORTH_THE_MASK = 0.8  # The certainty from which the mask gives way to the background.
_AMONG_INK = 0.4  # Of the cells around. Beside a rule there are fewer.
_CARE, _UTMOST_CARE = 2, 4  # A patch keeps detail down to a plain change divided by this.
_ABOVE_GRAIN = 2  # But none under this many times the grain.
_SPARE_BITS, _SPARE_BITS_PER_CELL = 1000, 2  # For a finer step, in the first patch.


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

    def bilevel(
        self, black: Mask, scale: int, screen: Grey, pictured: Mask
    ) -> tuple[Mask, Findings]:
        found = self._checked(~grids.share_of(black, scale))
        if self.keeps_mask:
            return black, found
        return mended_in_bilevel(black, scale, screen, found, pictured)

    def layered(self, search: Search) -> tuple[Layered, Findings]:
        """The mask is settled before any cap applies, so that no cap changes it."""
        page = Layered.first(replace(search, budgets=Budgets()))
        found = self._checked(page.drawn())
        changes = page.targets.gauge.changes(grids.to_grey(found.copy))
        proof = Proof(self._with_marks_put_back(page, found), found, changes)
        proof, bared = (proof, np.False_) if self.keeps_mask else with_mask_redrawn(proof)
        page, found, plan = proof.page, proof.found, search.targets.plan

        needs_more = _among_ink(page) | (found.chance("line") == found.failure)
        least = np.where(needs_more, _WORTH_BITS_AMONG_INK, _WORTH_BITS)
        kept = found.around(found.failure > least) | bared
        is_altered = grids.grow(proof.changes > 2 ** max(plan.other_looseness, 0), 1)
        in_paper = _weights(page, kept | is_altered & ~_errs_under_the_mask(page, found), _CARE)
        in_ink = _weights(page, self._misdrawn(found) | is_altered, _CARE)
        page = page.with_paper_patched(in_paper, _spare_bits(in_paper))
        page = page.with_ink_patched(in_ink, _spare_bits(in_ink))
        if search.budgets.background is not None or search.budgets.foreground is not None:
            page = page.aiming_at(kept=kept).within(search.budgets)
        found = found.of_mended(page.drawn()) if page is not proof.page else found
        if search.budgets.background is not None:
            return page, found
        if not plan.pictures_writing:  # So small a file keeps all writing in the mask.
            return self._with_a_finer_step(page, found)
        # A patch on a coarse grid can make tiny writing look nearly right, and leave it illegible.
        found = replace(found, watched=grids.grow(proof.found.cells(SURE), 1))
        page, found = self._with_a_finer_step(*self._in_the_background_alone(page, found))
        page, found = self._on_a_finer_grid(page, found, in_paper)
        return page, replace(found, watched=False)

    def _checked(self, drawn: Pixels) -> Findings:
        announce("checking")
        return Findings.of(self.scan, drawn, self.harms)

    def _with_marks_put_back(self, page: Layered, found: Findings) -> Layered:
        """Only the likely ones, since this can bring dirt back."""
        if not (self.is_cleaned and (cells := grids.grow(found.cells(LIKELY), 1)).any()):
            return page
        asked = page.targets.gauge
        return page.aiming_at(gauge=Gauge(restored(asked.scan, self.scan, cells), asked.content))

    def _misdrawn(self, found: Findings) -> Mask:
        is_miscoloured = found.around(found.chance("hue") > LIKELY) & ("hue" in self.harms)
        return is_miscoloured | (found.failure > _WORTH_BITS_AMONG_INK)

    def _in_the_background_alone(self, page: Layered, found: Findings) -> tuple[Layered, Findings]:
        """If only some places pass so, it is done again with those."""
        cells = _failing(found, _WORTH_THE_MASK)
        for _ in range(2):
            if not cells.any():
                break
            trial, freed = self._without_mask(page, found, cells)
            weights = _weights(trial, freed, _UTMOST_CARE)
            trial = trial.with_paper_patched(weights, _spare_bits(weights))
            then, places = found.of_mended(trial.drawn()), Components.of(freed)
            has_passed = places.maxima(places.sample(then.certainty)) <= _WORTH_THE_MASK
            if has_passed.all():
                return trial, then
            cells &= places.only(has_passed).mask()
        return page, found

    def _with_a_finer_step(self, page: Layered, found: Findings) -> tuple[Layered, Findings]:
        if not (cells := _failing(found, SURE, ~_among_ink(page))).any():
            return page, found
        return _if_it_pays(self._with_marks_put_back(page, found), cells, page, found)

    def _on_a_finer_grid(
        self, page: Layered, found: Findings, patches: Floats
    ) -> tuple[Layered, Findings]:
        if not (cells := _failing(found, SURE)).any():
            return page, found
        trial, cells = self._without_mask(page, found, touching(found.watched | cells, cells))
        return _if_it_pays(trial.on_a_finer_grid(patches), cells, page, found)

    def _without_mask(self, page: Layered, found: Findings, cells: Mask) -> tuple[Layered, Mask]:
        """In those cells. Returns also all cells that the background must then show."""
        layout, cells = (page.layout, cells) if self.keeps_mask else cleared(page.layout, cells)
        return self._with_marks_put_back(page, found).aiming_at(layout=layout), cells


def _if_it_pays(
    trial: Layered, cells: Mask, page: Layered, found: Findings
) -> tuple[Layered, Findings]:
    """The `trial` with all the bits that those cells need, or else the `page` as it was.

    The step and the grid are the whole layer's. A change of them is dear, and can spoil a place.
    """
    trial = trial.with_paper_patched(_weights(trial, cells, _UTMOST_CARE), spare_bits=np.inf)
    then, places = found.of_mended(trial.drawn()), Components.of(cells)
    is_lost = then.certainty > SURE
    mends_half = places.maxima(places.sample(is_lost)).mean() <= 0.5
    loses_less = is_lost.sum() < (found.certainty > SURE).sum()
    return (trial, then) if mends_half and loses_less else (page, found)


def _failing(found: Findings, certainty: float, within: Mask | bool = True) -> Mask:
    seeds = (found.certainty > certainty) & within
    return grids.grow(seeds | found.around(seeds), 1)


def _weights(page: Layered, cells: Mask, care: float) -> Floats:
    """For a patch of those cells."""
    gauge, plan = page.targets.gauge, page.targets.plan
    finest = _ABOVE_GRAIN * page.targets.depth.grain
    allowed = np.maximum(gauge.plain_change / care, finest) * np.float32(2**plan.writing_looseness)
    return np.asarray((cells & (not plan.is_flat)) / allowed)


def _spare_bits(weights: Floats) -> int:
    return _SPARE_BITS + _SPARE_BITS_PER_CELL * int(np.count_nonzero(weights))


def _errs_under_the_mask(page: Layered, found: Findings) -> Mask:
    """Per cell, whether its worst pixel is ink. The background could only add a halo there."""
    errors = cv2.absdiff(page.targets.gauge.grey, grids.to_grey(found.copy))
    beside = grids.cell_maxima(errors * (page.targets.cover < 128), CELL_PX)
    return np.asarray(grids.cell_maxima(errors, CELL_PX) > beside)


def _among_ink(page: Layered) -> Mask:
    is_inked = grids.cell_maxima(page.targets.cover, CELL_PX) > 0
    return np.asarray(cv2.blur(is_inked.astype(np.float32), (3, 3)) > _AMONG_INK)
