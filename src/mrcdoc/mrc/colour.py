"""Code a page's two colour layers by quality or within budgets, and check what survived."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from mrcdoc.arrays import Grey, Mask, Pixels
from mrcdoc.errors import BudgetError
from mrcdoc.imaging import grids, smear
from mrcdoc.imaging.bands import both
from mrcdoc.imaging.layer_grid import (
    COARSEST,
    LayerCodec,
    enlarge_to_page,
    legal_reduction,
    reduce_to_layer,
)
from mrcdoc.imaging.smear import Smear, SmearGauge
from mrcdoc.model import BLACK, WHITE, Colour, Layer, coded_bytes
from mrcdoc.mrc import foreground
from mrcdoc.mrc.background import DETAIL_CELL_PX, Paper, hidden_pixels
from mrcdoc.mrc.quality import Quality
from mrcdoc.mrc.separate import Separation
from mrcdoc.mrc.sheet import Sheet

_USUAL_LAYER_PIXELS = 1_250_000
_REFINEMENTS = 3
_FAINT = 0.45


@dataclass(frozen=True)
class Budgets:
    """Caps in bytes; a layer without one is driven by quality."""

    foreground: int | None = None
    background: int | None = None
    together: int | None = None
    """For both layers; the background then takes what the foreground leaves."""


@dataclass(frozen=True)
class ColourLayers:
    foreground: Layer | Colour
    background: Layer | Colour
    smear: Smear


@dataclass(frozen=True)
class ColourJob:
    sheet: Sheet
    separation: Separation
    codec: LayerCodec
    quality: Quality
    kept_blocks: Mask | None = None
    """When given, the background outside these pixels and the pictures is cleaned."""

    def run(self, budgets: Budgets) -> ColourLayers:
        def ink_and_gauge() -> tuple[Layer | Colour, Grey, SmearGauge]:
            ink = self._foreground(budgets.foreground)
            return ink, self._shown(ink, smooth=False), SmearGauge(self.sheet.grey)

        if budgets.together is None:
            (ink, ink_grey, gauge), (paper, detail) = both(
                ink_and_gauge, lambda: self._first_background(budgets.background)
            )
            cap = budgets.background
        else:
            ink, ink_grey, gauge = ink_and_gauge()
            cap = budgets.together - (len(ink.data) if isinstance(ink, Layer) else 0)
            cap = cap if budgets.background is None else min(cap, budgets.background)
            paper, detail = self._first_background(cap)

        if budgets.background is not None and coded_bytes(paper) > budgets.background:
            error = BudgetError(
                f"the paper's colour alone takes {coded_bytes(paper)} bytes, and --qbg allows {budgets.background}"
            )
            error.smallest_bytes = coded_bytes(paper)
            raise error

        def check(background: Layer | Colour) -> Smear:
            page = np.ascontiguousarray(self._shown(background, smooth=True))
            return gauge.measure(cv2.copyTo(ink_grey, self.separation.mask.view(np.uint8), page))

        found = check(paper)
        if cap is None and self.kept_blocks is None:
            for attempt in range(1, _REFINEMENTS + 1):
                if self._acceptable(found):
                    break
                failed = grids.replicate(
                    smear.covered_cells(found.smeared(0.05)),
                    smear.CELL_PX // DETAIL_CELL_PX,
                    detail.shape,
                )
                detail = detail | failed
                refined = self._refined_background(detail, failed, attempt)
                after = check(refined)
                if (
                    after.percent() > 0.9 * found.percent()
                    and after.lost().sum() >= found.lost().sum()
                ):
                    break  # What is left is beyond the background's power to mend.
                paper, found = refined, after
        return ColourLayers(ink, paper, found)

    def _foreground(self, budget: int | None) -> Layer | Colour:
        pixels, mask = self.sheet.pixels, self.separation.mask
        if not mask.any():
            return BLACK
        if budget is None:
            cells = foreground.choose_by_quality(pixels, mask, self._ink_step)
            if isinstance(cells, tuple):
                return cells
            step = self._ink_step / (cells.reduction * cells.density() ** 0.5)
            step *= 0.55 if cells.is_many_hued() else 1
            return replace(self.codec.encode(cells.image(), step), reduction=cells.reduction)
        cells = foreground.choose_by_budget(pixels, mask, budget, self._finest_reduction())
        image = cells.image()
        if np.ptp(image, axis=(0, 1)).max() <= 2:
            return cells.colour()
        layer = self.codec.encode_within(image, budget)
        shown = self.codec.decode(layer).reshape(cells.means.shape)[::-1]
        flat = np.array(cells.colour()[: layer.channels], np.float32)
        errors = [
            (np.square(cells.means - x).sum(axis=2) * cells.counts).sum() for x in (shown, flat)
        ]
        # A starved layer has not even reached the ink's mean colour.
        if len(layer.data) > budget or errors[0] >= errors[1]:
            return cells.colour()
        return replace(layer, reduction=cells.reduction)

    def _first_background(self, budget: int | None) -> tuple[Layer | Colour, Mask]:
        reduction = self._usual_reduction() if budget is None else self._reduction_for(budget)
        paper = self._paper(reduction, hidden_pixels(self.separation.mask))
        detail = (
            paper.visible_detail(
                self.quality.visible_levels * self.separation.boldness * self._smallness()
            )
            | self.separation.pictures
        )
        if self.separation.boldness < _FAINT:
            # Faint print is read as much by the shades between its strokes as by the strokes.
            detail |= grids.cell_maxima(self.separation.mask.view(np.uint8), DETAIL_CELL_PX) > 0
        if self.kept_blocks is not None:
            image = self._cleaned(paper, self.kept_blocks)
        else:
            image = paper.blend(paper.smooth(), detail) if budget is None else paper.sharpened()
        reduction = paper.reduction
        if image.min() >= 253:
            return WHITE, detail
        if budget is not None:
            layer = self.codec.encode_within(image, budget)
            if _misses_tone(self.codec.decode(layer), image):
                # Starved, a coder gives mid-grey, on which no ink can be read.
                layer, reduction = self._plainest(image)
        else:
            if not detail.any():
                coarse = legal_reduction(self.sheet.shape, COARSEST // reduction * reduction)
                if coarse % reduction == 0:
                    image, reduction = reduce_to_layer(image, coarse // reduction), coarse
            layer = self.codec.encode(image, self._paper_step() / reduction)
        return replace(layer, reduction=reduction), detail

    def _plainest(self, image: Pixels) -> tuple[Layer, int]:
        reduction = legal_reduction(self.sheet.shape, COARSEST)
        shape = (*grids.grid_shape(self.sheet.shape, reduction), *image.shape[2:])
        return self.codec.encode(np.full(shape, image.mean(axis=(0, 1)), np.uint8), 60), reduction

    def _refined_background(self, detail: Mask, failed: Mask, attempt: int) -> Layer:
        mask = self.separation.mask
        # Where marks were smeared the rim is part of them.
        hidden = hidden_pixels(mask)
        hidden &= mask | ~grids.replicate(failed, DETAIL_CELL_PX, mask.shape)
        reduction = self._usual_reduction()
        paper = self._paper(max(reduction - attempt // 2, min(reduction, 2)), hidden)
        step = self._paper_step() * 0.72**attempt / paper.reduction
        layer = self.codec.encode(paper.blend(paper.smooth(), detail), step)
        return replace(layer, reduction=paper.reduction)

    def _cleaned(self, paper: Paper, kept_blocks: Mask) -> Pixels:
        kept = (
            grids.cell_maxima(np.ascontiguousarray(kept_blocks).view(np.uint8), DETAIL_CELL_PX) > 0
        )
        tone, smooth = paper.tone(), paper.smooth()
        # Inside the blocks, what the mask missed stays, but on the clean tone and not on a stain.
        ground = cv2.morphologyEx(
            smooth, cv2.MORPH_CLOSE, np.ones((max(3, 36 // paper.reduction),) * 2, np.uint8)
        )
        lifted = cv2.min(
            cv2.multiply(cv2.divide(paper.filled, ground, scale=200), tone, scale=1 / 200), tone
        )
        faint = paper.visible_detail(
            self.quality.visible_levels * self.separation.boldness * self._smallness()
        )
        plain = replace(paper, filled=lifted).blend(tone, kept & faint)
        return paper.blend(plain, self.separation.pictures)

    def _acceptable(self, found: Smear) -> bool:
        pictures = grids.cell_maxima(self.separation.pictures.view(np.uint8), 2) > 0
        return (
            found.percent(~pictures) <= self.quality.smear_percent
            and found.percent() <= 3 * self.quality.smear_percent
            and not grids.shrink(found.lost() & ~pictures, 1).any()
        )

    def _paper(self, reduction: int, hidden: Mask) -> Paper:
        return Paper.of(self.sheet.pixels, hidden, legal_reduction(self.sheet.shape, reduction))

    @property
    def _ink_step(self) -> float:
        return self.quality.ink_step * self.separation.boldness * self._smallness()

    def _paper_step(self) -> float:
        has_picture = self.separation.pictures.mean() > 0.03
        return (
            self.quality.paper_step
            * (0.8 if has_picture else self.separation.boldness)
            * self._smallness()
        )

    def _smallness(self) -> float:
        """A small image is seen magnified, and its bytes are few anyway."""
        return min(max(float(np.sqrt(self.sheet.grey.size / 480_000)), 0.12), 1.0)

    def _finest_reduction(self) -> int:
        """Full-size layers on a large page are slow to code and to show."""
        return 1 if self.sheet.grey.size <= 2 * _USUAL_LAYER_PIXELS else 2

    def _usual_reduction(self) -> int:
        if self.separation.pictures.mean() > 0.03:
            return self._finest_reduction()
        return min(int(np.ceil(np.sqrt(self.sheet.grey.size / _USUAL_LAYER_PIXELS))), 3)

    def _reduction_for(self, budget: int) -> int:
        """The coarsest grid on which the budget is still a low rate."""
        finest = self._finest_reduction()
        rate = 8 * budget / self.sheet.grey.size
        return next(
            (r for r in (12, 8, 6, 4, 3, 2) if rate * r * r < BG_RATE and r >= finest), finest
        )

    def _shown(self, layer: Layer | Colour, smooth: bool) -> Grey:
        """A layer's luma at page size, as a decoder draws it."""
        if isinstance(layer, tuple):
            return np.full(self.sheet.shape, grids.to_grey(np.array([[layer]], np.uint8)), np.uint8)
        luma = grids.to_grey(self.codec.decode(layer))
        return enlarge_to_page(luma, layer.reduction, self.sheet.shape, smooth)


def _misses_tone(shown: Pixels, wanted: Pixels) -> bool:
    return bool(np.abs(np.subtract(cv2.mean(shown), cv2.mean(wanted))).max() > 10)


BG_RATE = 0.3
