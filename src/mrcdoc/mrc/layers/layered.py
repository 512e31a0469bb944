"""A page's three layers before they are coded, and the ways in which a place of them can change."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import cv2
import numpy as np

from mrcdoc.codecs.drafts import Draft, flat_draft
from mrcdoc.fidelity.vision import FAINTEST_LEVELS
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import both
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.layer_grid import enlarge_to_page, reduce_to_layer, regridded, stretch
from mrcdoc.imaging.places import Window, windows_of
from mrcdoc.mrc.layers import paper
from mrcdoc.mrc.layers.composing import composed
from mrcdoc.mrc.layers.direct import direct_layers
from mrcdoc.mrc.layers.ink import Ink
from mrcdoc.mrc.layers.patching import patched
from mrcdoc.mrc.layers.search import Budgets, Search
from mrcdoc.mrc.layers.targets import Targets
from mrcdoc.mrc.layers.trial import Trial
from mrcdoc.mrc.mask import Layout
from mrcdoc.mrc.plan import PLAIN_CELL_PX
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels
from mrcdoc.support.model import Colour


@dataclass(frozen=True)
class Layered:
    search: Search
    ink: Draft | Colour
    paper: Draft | Colour

    @classmethod
    def first(cls, search: Search) -> "Layered":
        if search.targets.plan.is_direct and (
            direct := direct_layers(search.targets, search.codec)
        ):
            return cls(search, *direct)
        return cls(search, *both(search.ink, search.paper))

    @property
    def targets(self) -> Targets:
        return self.search.targets

    @property
    def layout(self) -> Layout:
        return self.targets.layout

    def drawn(self) -> Pixels:
        ink, ground = self.search.decoded(self.ink, True), self.search.decoded(self.paper, False)
        return composed(self.targets.cover, *ink, *ground)

    def in_grey(self, is_ink: bool) -> Grey:
        """One colour layer at the scan's size."""
        pixels, reduction = self.search.decoded(self.ink if is_ink else self.paper, is_ink)
        shape = self.targets.gauge.grey.shape
        return enlarge_to_page(grids.to_grey(pixels), reduction, shape, smooth=not is_ink)

    def aiming_at(self, **changes: Any) -> "Layered":
        """The same colour layers, with other targets for the next ones."""
        return replace(self, search=replace(self.search, targets=replace(self.targets, **changes)))

    def within(self, budgets: Budgets) -> "Layered":
        """A layer without a cap stays as it is."""
        search = replace(self.search, budgets=budgets)
        return Layered(
            search,
            self.ink if budgets.foreground is None else search.ink(),
            self.paper if budgets.background is None else search.paper(),
        )

    def on_a_finer_grid(self, weights: Floats) -> "Layered":
        """The plan's finest. `weights` are those of the patches so far, which it carries over."""
        plan, coarse = self.targets.plan, self._draft(False)
        if coarse.reduction <= plan.finest_cell_px:
            return self
        finest = self.aiming_at(plan=replace(plan, paper_cell_px=plan.finest_cell_px))
        finest = replace(finest, paper=finest.search.paper())
        if not weights.any():
            return finest
        draft = finest._draft(False)
        shown = enlarge_to_page(coarse.pixels(), coarse.reduction, self.targets.cover.shape, True)

        def as_before(window: Window) -> Pixels:
            return reduce_to_layer(window.of(shown), draft.reduction)

        wanted = self._replaced(draft.pixels(), draft.reduction, weights > 0, as_before)
        return replace(finest, paper=patched(self.search.codec, draft, wanted, weights, 0))

    def with_plain_paper_reduced(self) -> "Layered":
        """Even blank paper costs a few bits a block, so it takes a coarse grid if it can."""
        shape, cell_px = self.targets.cover.shape, self.targets.legal(PLAIN_CELL_PX)
        if isinstance(fine := self.paper, tuple):
            return self._with_paper(fine, cell_px)
        if cell_px <= fine.reduction:
            return self._with_paper(fine, fine.reduction)
        # A mark that the coarser grid would lose already fails here, which is quick.
        if not _are_alike(pixels := fine.pixels(), cv2.blur(pixels, (cell_px // 2 | 1,) * 2)):
            return self
        before = enlarge_to_page(pixels, fine.reduction, shape, smooth=True)
        target = replace(self.targets.paper(cell_px), image=reduce_to_layer(before, cell_px))
        coarse = Trial(self.search.codec, target).at(0)
        after = enlarge_to_page(coarse.pixels(), cell_px, shape, smooth=True)
        return self._with_paper(coarse, cell_px) if _are_alike(before, after) else self

    def with_paper_patched(self, weights: Floats, spare_bits: float) -> "Layered":
        """The arguments are those of `patched`. Even the ink's rim shows in those places."""
        if not weights.any():
            return self
        draft, scan, cover = self._draft(False), self.targets.gauge.scan, self.targets.cover

        def solved(window: Window) -> Pixels:
            hidden = paper.hidden_by(window.of(cover), window.own)
            ground = paper.without_ink(window.of(scan), hidden, draft.reduction)
            return paper.sharpened(ground) if draft.reduction > 1 else ground

        wanted = self._replaced(draft.pixels(), draft.reduction, weights > 0, solved)
        return replace(self, paper=patched(self.search.codec, draft, wanted, weights, spare_bits))

    def with_ink_patched(self, weights: Floats, spare_bits: float) -> "Layered":
        scan, cover = self.targets.gauge.scan, self.targets.cover
        weights = weights * np.sqrt(grids.cell_means(cover, CELL_PX) / np.float32(255))
        if not weights.any():
            return self
        draft = self._draft(True)
        ground = enlarge_to_page(*self.search.decoded(self.paper, False), cover.shape, smooth=True)

        def solved(window: Window) -> Pixels:
            parts = window.of(scan), window.of(cover), draft.reduction
            return Ink.on_page(*parts, partial(reduce_to_layer, window.of(ground))).image()

        shown = self.search.decoded(draft, True)[0]
        wanted = self._replaced(shown, draft.reduction, weights > 0, solved)
        if self.search.stretches_foreground:
            change = cv2.subtract(wanted, shown, dtype=cv2.CV_32F)
            change = stretch(change, draft.reduction, cover.shape)
            wanted = cv2.add(draft.pixels(), change, dtype=cv2.CV_8U)
        return replace(self, ink=patched(self.search.codec, draft, wanted, weights, spare_bits))

    def _with_paper(self, layer: Draft | Colour, cell_px: int) -> "Layered":
        plan = replace(self.targets.plan, paper_cell_px=cell_px)
        return replace(self.aiming_at(plan=plan), paper=layer)

    def _replaced(
        self, layer: Pixels, reduction: int, cells: Mask, solved: Callable[[Window], Pixels]
    ) -> Pixels:
        wanted = layer.copy()
        for window in windows_of(cells, CELL_PX, self.targets.cover.shape, reduction):
            window.paste(solved(window), wanted)
        return wanted

    def _draft(self, is_ink: bool) -> Draft:
        """A plain colour, or the direct path's paper, becomes a picture on the usual grid."""
        layer, targets, plan = self.ink if is_ink else self.paper, self.targets, self.targets.plan
        reduction = targets.legal(plan.ink_cell_px if is_ink else plan.paper_cell_px)
        if isinstance(layer, tuple):
            image = self.search.filled(layer, reduction)
        elif is_ink or layer.reduction <= reduction:
            return layer
        else:
            image = regridded(layer.pixels(), layer.reduction, targets.cover.shape, reduction)
        return replace(flat_draft(self.search.codec, image), pixels=lambda: image).at(reduction)


def _are_alike(one: Pixels, other: Pixels) -> bool:
    return cv2.norm(one, other, cv2.NORM_INF) < FAINTEST_LEVELS
