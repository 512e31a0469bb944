"""Code both colour layers, rebuild the page from them, and refine it where marks smeared."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Grey, Mask
from mrcdoc.errors import BudgetError
from mrcdoc.imaging import grids, smear
from mrcdoc.imaging.bands import helpers
from mrcdoc.imaging.drafts import Draft
from mrcdoc.imaging.layer_grid import enlarge_to_page
from mrcdoc.imaging.smear import Smear, SmearGauge
from mrcdoc.model import Colour, Layer, coded_bytes
from mrcdoc.mrc.background import DETAIL_CELL_PX
from mrcdoc.mrc.ink_layer import code_ink, unstretched
from mrcdoc.mrc.job import ColourJob
from mrcdoc.mrc.paper_layer import paper_by_quality, paper_refiner, paper_within

_REFINEMENTS, _FINER_GRID_FROM = 4, 3
_STEP_PER_ATTEMPT = 0.72
_CELLS_PER_WINDOW = smear.CELL_PX // DETAIL_CELL_PX
Check = Callable[[Draft | Colour], Smear]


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


def code_colours(job: ColourJob, budgets: Budgets) -> ColourLayers:
    if budgets.background is None and budgets.together is None:
        with helpers(2) as start:
            inked = start(lambda: _ink(job, budgets.foreground))
            first = paper_by_quality(job)
            # Most pages keep their first background, so it is coded while it is checked.
            coded_first = start(lambda: _coded(first))
            ink, check = inked()
            cleaned = job.kept_blocks is not None
            paper, found = (first, check(first)) if cleaned else _refine(job, first, check)
            return ColourLayers(ink, coded_first() if paper is first else _coded(paper), found)
    ink, check = _ink(job, budgets.foreground)
    cap = budgets.background
    left = None if budgets.together is None else budgets.together - coded_bytes(ink)
    paper = paper_within(job, min(limit for limit in (cap, left) if limit is not None))
    size = coded_bytes(_coded(paper))
    if cap is not None and size > cap:
        error = BudgetError(f"the paper's colour alone takes {size} bytes, and --qbg allows {cap}")
        error.smallest_bytes = size
        raise error
    return ColourLayers(ink, _coded(paper), check(paper))


def _coded(layer: Draft | Colour) -> Layer | Colour:
    return layer if isinstance(layer, tuple) else layer.layer()


def _ink(job: ColourJob, budget_bytes: int | None) -> tuple[Layer | Colour, Check]:
    """The foreground, and a function that compares the scan with the page over a background."""
    ink = code_ink(job, budget_bytes)
    ink_grey = _shown(job, ink, is_ink=True)
    gauge = SmearGauge(job.sheet.grey, _windows(job.separation.faint), job.separation.doubtful)

    def check(paper: Draft | Colour) -> Smear:
        page = np.ascontiguousarray(_shown(job, paper, is_ink=False))
        return gauge.measure(cv2.copyTo(ink_grey, job.separation.mask.view(np.uint8), page))

    return _coded(ink), check


def _refine(job: ColourJob, first: Draft | Colour, check: Check) -> tuple[Draft | Colour, Smear]:
    paper, found, chosen = first, check(first), 0
    failed, refined_at = np.zeros_like(job.separation.pictures), paper_refiner(job, first)
    for attempt in range(1, _REFINEMENTS + 1):
        # A coder's gains come in uneven steps, so two attempts without any prove little.
        is_stuck = attempt > chosen + 2 and found.percent() < 1.5 * job.quality.smear_percent
        if _is_acceptable(job, found) or is_stuck:
            break
        failed |= _detail_cells(job, smear.covered_cells(found.smeared(0.03)))
        refined = refined_at(failed, _STEP_PER_ATTEMPT**attempt, attempt >= _FINER_GRID_FROM)
        after = check(refined)
        if (
            after.percent() <= 0.9 * found.percent()
            or after.illegible().sum() < found.illegible().sum()
        ):
            paper, found, chosen = refined, after, attempt
    if found.faded().any():
        # Around a pale stroke lies the rest of its word.
        failed |= _detail_cells(job, grids.grow(found.faded(), 3))
        share = min(_STEP_PER_ATTEMPT**chosen, job.pale_stroke_step / job.paper_step)
        paper = refined_at(failed, share, chosen >= _FINER_GRID_FROM)
        found = check(paper)
    return paper, found


def _detail_cells(job: ColourJob, windows: Mask) -> Mask:
    return grids.replicate(windows, _CELLS_PER_WINDOW, job.separation.pictures.shape)


def _is_acceptable(job: ColourJob, found: Smear) -> bool:
    """Few marks are smeared, and nothing the size of a word is lost."""
    pictures = _windows(job.separation.pictures)
    border = _windows(grids.grow(job.sheet.surround, 8))
    plain = ~pictures & ~border
    # A picture's texture and the sheet's edge matter less than anything that may be writing.
    weighted = (
        found.percent(plain) + found.percent(border & ~pictures) / 2 + found.percent(pictures) / 3
    )
    # On a large page a whole note or a small portrait is a negligible share, so look locally too.
    crowding = cv2.blur(
        (found.smeared() & ~border).astype(np.float32), (7, 7), borderType=cv2.BORDER_CONSTANT
    )
    return (
        weighted <= job.quality.smear_percent
        and crowding.max() <= 0.12 * job.quality.smear_percent
        and not grids.shrink(found.illegible() & plain, 1).any()
    )


def _windows(cells: Mask) -> Mask:
    return grids.cells_with_any(cells, _CELLS_PER_WINDOW)


def _shown(job: ColourJob, layer: Draft | Colour, is_ink: bool) -> Grey:
    """A layer's luma at page size, as a decoder draws it."""
    if isinstance(layer, tuple):
        return np.full(job.sheet.shape, grids.to_grey(np.array([[layer]], np.uint8)), np.uint8)
    luma = unstretched(job, layer.luma(), layer.reduction) if is_ink else layer.luma()
    return enlarge_to_page(luma, layer.reduction, job.sheet.shape, smooth=not is_ink)
