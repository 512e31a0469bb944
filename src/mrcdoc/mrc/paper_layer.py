"""Code the background, by quality or within a budget."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from mrcdoc.arrays import Mask, Pixels
from mrcdoc.imaging import grids
from mrcdoc.imaging.drafts import Draft
from mrcdoc.imaging.layer_grid import COARSEST, legal_reduction, reduce_to_layer
from mrcdoc.model import WHITE, Colour
from mrcdoc.mrc.background import DETAIL_CELL_PX, Paper
from mrcdoc.mrc.job import ColourJob

_USEFUL_BITS_PER_CELL = 0.3  # Past this, a finer grid makes better use of a budget.
_WRONG_TONE_LEVELS = 10


def paper_by_quality(job: ColourJob) -> Draft | Colour:
    paper = _paper(job, job.usual_reduction)
    detail = paper.visible_detail(job.visible_levels) | job.separation.pictures | job.is_tiny
    # Faint print is read as much by the shades between its strokes as by the strokes.
    detail |= job.separation.faint | grids.grow(job.separation.doubtful.cells(DETAIL_CELL_PX), 2)
    image = (
        paper.blend(paper.smooth(), detail)
        if job.kept_blocks is None
        else _cleaned(job, paper, job.kept_blocks)
    )
    if _is_white(image):
        return WHITE
    reduction, coarse = paper.reduction, legal_reduction(job.sheet.shape, COARSEST)
    if not detail.any() and coarse % reduction == 0:
        image, reduction = reduce_to_layer(image, coarse // reduction), coarse
    return job.codec.encode(image, job.paper_step / reduction).at(reduction)


def paper_refiner(job: ColourJob, first: Draft | Colour) -> Callable[[Mask, float, bool], Draft]:
    """Gives the cells that failed a share of the usual step, and if asked a finer grid.

    Elsewhere the coder is given what it made of the `first` attempt, which has little left to code.
    """

    @lru_cache(maxsize=1)
    def on_grid(reduction: int) -> tuple[Paper, Pixels]:
        paper = _paper(job, reduction, keeping_rim=True)
        if isinstance(first, tuple):
            return paper, paper.smooth()
        size = paper.filled.shape[1::-1]
        return paper, cv2.resize(first.pixels(), size, interpolation=cv2.INTER_CUBIC)

    def refined(failed: Mask, share: float, finer: bool) -> Draft:
        usual = job.usual_reduction
        paper, settled = on_grid(max(usual - finer, min(usual, 2)))
        step = job.paper_step / paper.reduction
        return job.codec.encode(paper.blend(settled, failed), step, share).at(paper.reduction)

    return refined


def paper_within(job: ColourJob, budget_bytes: int) -> Draft | Colour:
    """The result is over the budget only if the paper's plain colour is."""
    rate = 8 * budget_bytes / job.sheet.grey.size
    # The coarsest grid on which the budget is still a low rate.
    first = next((r for r in (12, 8, 6, 4, 3, 2) if rate * r * r < _USEFUL_BITS_PER_CELL), 1)
    for reduction in dict.fromkeys((max(first, job.finest_reduction), COARSEST)):
        paper = _paper(job, reduction)
        image = (
            paper.sharpened() if job.kept_blocks is None else _cleaned(job, paper, job.kept_blocks)
        )
        if _is_white(image):
            return WHITE
        layer = job.codec.encode_within(image, budget_bytes).at(paper.reduction)
        # Starved, a coder gives mid-grey, on which no ink can be read.
        drift = np.subtract(cv2.mean(layer.pixels()), cv2.mean(image))
        if layer.size() <= budget_bytes and np.abs(drift).max() <= _WRONG_TONE_LEVELS:
            return layer
    plain = np.full(image.shape, image.mean(axis=(0, 1)), np.uint8)
    return job.codec.encode(plain, 60).at(paper.reduction)


def _paper(job: ColourJob, reduction: int, keeping_rim: bool = False) -> Paper:
    mask = job.separation.mask
    # The rim's in-between tones would show as a halo, and cost bytes.
    hidden = mask if keeping_rim else grids.grow(mask, 1)
    return Paper.of(job.sheet.pixels, hidden, legal_reduction(mask.shape, reduction))


def _cleaned(job: ColourJob, paper: Paper, kept_blocks: Mask) -> Pixels:
    """The paper's tone everywhere but in pictures, and under what the mask missed in the blocks."""
    tone = paper.tone()
    stroke_wide = np.ones((max(3, 36 // paper.reduction),) * 2, np.uint8)
    ground = cv2.morphologyEx(paper.smooth(), cv2.MORPH_CLOSE, stroke_wide)
    unstained = cv2.multiply(cv2.divide(paper.filled, ground, scale=255), tone, scale=1 / 255)
    kept = grids.cells_with_any(kept_blocks, DETAIL_CELL_PX)
    missed = kept & paper.visible_detail(job.visible_levels)
    return paper.blend(
        replace(paper, filled=unstained).blend(tone, missed), job.separation.pictures
    )


def _is_white(image: Pixels) -> bool:
    return bool(image.min() >= 253)
