"""Code the foreground, by quality or within a budget."""

import numpy as np

from mrcdoc.arrays import Pixels
from mrcdoc.imaging.drafts import Draft
from mrcdoc.imaging.layer_grid import COARSEST, legal_reduction, stretch
from mrcdoc.model import BLACK, Colour
from mrcdoc.mrc import foreground
from mrcdoc.mrc.foreground import InkCells
from mrcdoc.mrc.job import ColourJob


def code_ink(job: ColourJob, budget_bytes: int | None) -> Draft | Colour:
    pixels, mask = job.sheet.pixels, job.separation.mask
    if not mask.any():
        return BLACK
    if budget_bytes is not None:
        cells = foreground.choose_by_budget(pixels, mask, budget_bytes, job.finest_reduction)
        layer = _within(job, cells, budget_bytes)
        # JPEG spends bits on every block, so it may still fit on a coarser grid.
        while (
            isinstance(layer, tuple)
            and legal_reduction(mask.shape, min(2 * cells.reduction, COARSEST))
            == 2 * cells.reduction
        ):
            cells = cells.coarser(2)
            layer = _within(job, cells, budget_bytes)
        return layer
    chosen = foreground.choose_by_quality(pixels, mask, job.ink_step)
    return chosen if isinstance(chosen, tuple) else _by_quality(job, chosen)


def _by_quality(job: ColourJob, cells: InkCells) -> Draft:
    # An error in one cell shows on all of its ink.
    step, image = job.ink_step / (cells.reduction * cells.density() ** 0.5), _image(job, cells)
    if not cells.has_several_inks():
        return job.codec.encode(image, step).at(cells.reduction)
    # A wrong hue changes meaning, so refine until next to none is left.
    for factor in (0.7, 0.42, 0.25):
        layer = job.codec.encode(image, step * factor).at(cells.reduction)
        if not cells.mixes_inks(_shown(job, cells, layer)):
            break
    return layer


def _shown(job: ColourJob, cells: InkCells, layer: Draft) -> Pixels:
    return unstretched(job, layer.pixels(), layer.reduction).reshape(cells.means.shape)[::-1]


def unstretched(job: ColourJob, image: Pixels, reduction: int) -> Pixels:
    return (
        stretch(image, reduction, job.sheet.shape, undo=True) if job.stretches_foreground else image
    )


def _image(job: ColourJob, cells: InkCells) -> Pixels:
    image = cells.image()
    return stretch(image, cells.reduction, job.sheet.shape) if job.stretches_foreground else image


def _within(job: ColourJob, cells: InkCells, budget_bytes: int) -> Draft | Colour:
    layer = job.codec.encode_within(_image(job, cells), budget_bytes).at(cells.reduction)
    if layer.size() > budget_bytes:
        return cells.colour()
    plain = np.array(cells.colour()[: cells.means.shape[2]], np.float32)
    # A starved layer has not even reached the ink's mean colour.
    return layer if cells.error(_shown(job, cells, layer)) < cells.error(plain) else cells.colour()
