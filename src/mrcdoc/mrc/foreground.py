"""The ink's colours: one for the page where that will do, else the coarsest grid that does."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Mask, Pixels
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.layer_grid import COARSEST, legal_reduction
from mrcdoc.model import Colour

REDUCTIONS = (COARSEST, 6, 3)
# Rows: luma, and the two differences that carry hue.
_OPPONENTS = np.array([[0.299, 0.587, 0.114], [0.5, -0.5, 0], [-0.25, -0.25, 0.5]], np.float32)
_WRONG_HUE_LEVELS = 18
_SAME_INK = 0.09  # RMS, as a share of the quantiser step.
BITS = 9.0
CORE = 2
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


@dataclass(frozen=True)
class InkCells:
    """The ink's mean colour and its number of pixels in each cell of one grid."""

    reduction: int
    sums: Floats
    counts: Floats

    @classmethod
    def of(cls, pixels: Pixels, mask: Mask, reduction: int) -> "InkCells":
        # Upside down, the layer's grid starts where the bands do.
        pixels, mask = pixels[::-1], mask[::-1]

        def in_band(band: Band) -> tuple[Floats, Floats]:
            inked = np.ascontiguousarray(mask[band.padded]).view(np.uint8)
            # A stroke's core says more of its ink than its edge, which is part paper.
            weights = cv2.addWeighted(inked, 1, cv2.erode(inked, _CROSS), CORE, 0)[band.inner]
            colours = np.ascontiguousarray(pixels[band.rows])
            spread = weights if colours.ndim == 2 else cv2.merge([weights] * 3)
            sums = _cell_sums(cv2.multiply(colours, spread, dtype=cv2.CV_32F), reduction)
            counts = _cell_sums(inked[band.inner], reduction)
            scale = counts / np.maximum(_cell_sums(weights, reduction), 1)
            return sums.reshape(*counts.shape, -1) * scale[..., None], counts

        parts = map_bands(in_band, mask.shape, 1, reduction)
        return cls(reduction, *(np.concatenate(part) for part in zip(*parts, strict=True)))

    def coarser(self, factor: int) -> "InkCells":
        sums, counts = (_cell_sums(values, factor) for values in (self.sums, self.counts))
        return InkCells(self.reduction * factor, sums.reshape(*counts.shape, -1), counts)

    @cached_property
    def means(self) -> Floats:
        means: Floats = self.sums / np.maximum(self.counts, 1)[..., None]
        return means

    def colour(self) -> Colour:
        total = np.array(cv2.sumElems(self.sums)[: self.sums.shape[2]])
        mean = np.broadcast_to(total / max(float(self.counts.sum()), 1), 3)
        red, green, blue = np.rint(mean).astype(int).tolist()
        return red, green, blue

    def error(self, shown: Floats) -> float:
        """Squared, over the ink."""
        return float((np.square(self.means - shown).sum(axis=2) * self.counts).sum())

    def density(self) -> float:
        """The share of ink in the cells that have any."""
        return float(self.counts.sum() / max(np.count_nonzero(self.counts), 1)) / self.reduction**2

    def has_wrong_hues(self, shown: Floats, share: float) -> bool:
        """Whether more than this share of the ink would show in a plainly different hue."""
        if self.sums.shape[2] == 1:
            return False
        inked = self.counts > 0
        hue = (self.means[inked] - np.broadcast_to(shown, self.means.shape)[inked]) @ _OPPONENTS[
            1:
        ].T
        wrong = np.hypot(*hue.T) > 1.3 * _WRONG_HUE_LEVELS
        return bool(self.counts[inked] @ wrong > share * self.counts.sum())

    def image(self) -> Pixels:
        # Cells that hold only a stroke's pale fringe defer to their neighbours.
        weights = np.minimum(self.counts / max(1, 0.2 * self.density() * self.reduction**2), 1)
        means = self.means if self.means.shape[2] == 3 else self.means[..., 0]
        return cv2.flip(cv2.convertScaleAbs(grids.fill_smoothly(means, weights)), 0)


def _cell_sums(image: Pixels | Floats, cell: int) -> Floats:
    padded = grids.pad_to_multiple(image, cell, cv2.BORDER_CONSTANT).astype(np.float32, copy=False)
    sums: Floats = grids.cell_means(padded, cell) * cell**2
    return sums


def choose_by_quality(pixels: Pixels, mask: Mask, step: float) -> InkCells | Colour:
    """Weigh each grid's error against its likely bytes; never let one ink take another's hue."""
    finest = InkCells.of(pixels, mask, REDUCTIONS[-1])
    rows, columns = np.nonzero(finest.counts > 0)
    stride = len(rows) // 60_000 + 1
    rows, columns = rows[::stride], columns[::stride]
    weights, truth = finest.counts[rows, columns] * stride, finest.means[rows, columns]
    channels = truth.shape[1]

    def harm(shown: Floats) -> float:
        error = shown - truth
        if channels == 1:
            return float(weights @ np.square(error[:, 0]))
        opposed = error @ _OPPONENTS.T
        hue = np.hypot(opposed[:, 1], opposed[:, 2])
        # A wrong hue changes meaning, so it weighs far more than its squared error.
        excess = np.maximum(hue - _WRONG_HUE_LEVELS, 0)
        return float(weights @ (np.square(opposed[:, 0]) + hue * hue + 30 * excess * excess))

    flat = finest.colour()
    best: InkCells | Colour = flat
    # At the codecs' operating point a bit buys about a tenth of a squared step.
    price = 0.1 * step**2
    lowest = harm(np.array(flat[:channels], np.float32))
    # One ink still looks paler in thin strokes than in thick, which is not worth an image.
    coarse = finest.coarser(COARSEST // finest.reduction).means[rows // 4, columns // 4]
    if lowest - harm(coarse) < weights.sum() * (_SAME_INK * step) ** 2:
        return flat
    for reduction in REDUCTIONS:
        if legal_reduction(mask.shape, reduction) != reduction:
            continue
        factor = reduction // finest.reduction
        cells = finest.coarser(factor) if factor > 1 else finest
        bits = 1500 + BITS * np.count_nonzero(cells.counts) * (reduction / COARSEST) ** 0.5 / 3
        cost = harm(cells.means[rows // factor, columns // factor]) + price * bits
        if cost < lowest:
            best, lowest = cells, cost
    return best


def choose_by_budget(pixels: Pixels, mask: Mask, budget_bytes: int, finest: int) -> InkCells:
    """The coarsest grid that can put the budget to use."""
    for reduction in (12, 8, 6, 4, 3, 2, 1):
        inked = np.count_nonzero(grids.cell_maxima(mask.view(np.uint8), reduction))
        if reduction <= finest or 8 * budget_bytes < BUDGET_BITS * inked:
            break
    return InkCells.of(pixels, mask, legal_reduction(mask.shape, reduction))


BUDGET_BITS = 2.0
