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

_FINEST = 3
# Red against green, and blue against both. The second counts less: one ink fades to brown.
_HUE_AXES = np.array([[0.5, -0.17], [-0.5, -0.17], [0, 0.34]], np.float32)
_OTHER_INK_LEVELS = 21
_ANOTHER_INK_SHARE = 0.004
_MIXED_BY_GRID, _MIXED_WHEN_CODED = 0.035, 0.07
_SAME_INK = 0.072  # RMS, as a share of the quantiser step.
_CORE_WEIGHT = 2
_BITS_PER_CELL = 5.0  # On the coarsest grid; finer cells take fewer each.
_USEFUL_BITS_PER_CELL = 1.3  # Past this, a finer grid makes better use of a budget.
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


@dataclass(frozen=True)
class InkCells:
    """The ink's mean colour and its number of pixels in each cell of one grid, bottom row first."""

    reduction: int
    sums: Floats
    counts: Floats

    @classmethod
    def of(cls, pixels: Pixels, mask: Mask, reduction: int) -> "InkCells":
        height, width = mask.shape

        def in_band(band: Band) -> tuple[Floats, Floats]:
            # Counted from the bottom, bands start on the layer's grid.
            top, bottom = height - band.rows.stop, height - band.rows.start
            above = min(top, 1)
            core = cv2.erode(mask[top - above : bottom + 1].view(np.uint8), _CROSS)[above:]
            inked = np.flatnonzero(mask[top:bottom])
            rows, columns = grids.grid_shape((bottom - top, width), reduction)
            # A stroke's core says more of its ink than its edge, which is part paper.
            weights = 1.0 + _CORE_WEIGHT * core.ravel().take(inked)
            y, x = np.divmod(inked.astype(np.int32), width)
            cells = ((bottom - top - 1 - y) // reduction * columns + x // reduction).astype(np.intp)
            colours = pixels[top:bottom].reshape((bottom - top) * width, -1).take(inked, axis=0)

            def summed(values: Floats | None) -> Floats:
                sums = np.bincount(cells, values, rows * columns)
                return sums.astype(np.float32).reshape(-1, columns)

            counts = summed(None)
            weights *= (counts / np.maximum(summed(weights), 1)).ravel().take(cells)
            return np.dstack([summed(weights * channel) for channel in colours.T]), counts

        parts = map_bands(in_band, mask.shape, multiple=reduction)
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

    def has_several_inks(self) -> bool:
        # Over small cells, the fringes that lenses and JPEG leave would pass for inks.
        wide = self.coarser(COARSEST // self.reduction) if self.reduction < COARSEST else self
        inked = wide.counts > 0
        weights = wide.counts[inked]
        if self.sums.shape[2] == 1 or not weights.size:
            return False
        others = _from_usual_hue(wide.means[inked], weights) > _OTHER_INK_LEVELS
        return bool(weights @ others > _ANOTHER_INK_SHARE * weights.sum())

    def mixes_inks(self, shown: Floats) -> bool:
        inked = self.counts > 0
        colours = self.means[inked]
        return (
            _wrong_hue_share(colours, shown[inked] - colours, self.counts[inked])
            > _MIXED_WHEN_CODED
        )

    def image(self) -> Pixels:
        # Cells that hold only a stroke's pale fringe defer to their neighbours.
        weights = np.minimum(self.counts / max(1, 0.2 * self.density() * self.reduction**2), 1)
        means = self.means if self.means.shape[2] == 3 else self.means[..., 0]
        return cv2.flip(cv2.convertScaleAbs(grids.fill_smoothly(means, weights)), 0)


def _cell_sums(image: Floats, cell: int) -> Floats:
    padded = grids.pad_to_multiple(image, cell, cv2.BORDER_CONSTANT)
    sums: Floats = grids.cell_means(padded, cell) * cell**2
    return sums


def choose_by_quality(pixels: Pixels, mask: Mask, step: float) -> InkCells | Colour:
    """Weigh each grid's error against its likely bytes; never let one ink take another's hue."""
    cells = [InkCells.of(pixels, mask, _FINEST)]
    while cells[-1].reduction < COARSEST:
        cells.append(cells[-1].coarser(2))
    finest, several_inks = cells[0], cells[-1].has_several_inks()
    rows, columns = np.nonzero(finest.counts > 0)
    stride = len(rows) // 60_000 + 1
    rows, columns = rows[::stride], columns[::stride]
    weights = finest.counts[rows, columns]
    truth, weights = finest.sums[rows, columns] / weights[:, None], weights * stride

    def errors(grid: InkCells) -> Floats:
        factor = grid.reduction // _FINEST
        places = rows // factor, columns // factor
        wrong: Floats = grid.sums[places] / grid.counts[places][:, None] - truth
        return wrong

    def squared(error: Floats) -> float:
        return float(weights @ np.square(error).mean(axis=1))

    # One ink still looks paler in thin strokes than in thick, which is not worth an image.
    plain = finest.colour()
    gain = squared(np.array(plain[: truth.shape[1]], np.float32) - truth) - squared(
        errors(cells[-1])
    )
    if not several_inks and gain < weights.sum() * (_SAME_INK * step) ** 2:
        return plain

    def cost(grid: InkCells) -> tuple[bool, float]:
        error = errors(grid)
        mixes_inks = several_inks and _wrong_hue_share(truth, error, weights) > _MIXED_BY_GRID
        bits = _BITS_PER_CELL * np.count_nonzero(grid.counts) * (grid.reduction / COARSEST) ** 0.5
        # At the codecs' operating point a bit buys about a tenth of a squared step.
        return mixes_inks, squared(error) + 0.1 * step**2 * bits

    legal = [
        grid for grid in cells if legal_reduction(mask.shape, grid.reduction) == grid.reduction
    ]
    return min(legal, key=cost) if legal else plain


def _from_usual_hue(colours: Floats, weights: Floats) -> Floats:
    return _hue_distance(colours - weights @ colours / weights.sum())


def _hue_distance(differences: Floats) -> Floats:
    distances: Floats = np.hypot(*(differences @ _HUE_AXES).T)
    return distances


def _wrong_hue_share(colours: Floats, errors: Floats, weights: Floats) -> float:
    """Ink that shows in another ink's hue, against the amount that is not the usual ink.

    So a few red initials in a black page weigh as much as half a page of red.
    """
    unusual, wrong = _from_usual_hue(colours, weights), _hue_distance(errors)
    is_other_ink = unusual > _OTHER_INK_LEVELS
    is_wrong = wrong > np.where(is_other_ink, 0.6 * unusual, 1.3 * _OTHER_INK_LEVELS)
    return float(weights @ is_wrong / max(weights @ is_other_ink, 0.01 * weights.sum()))


def choose_by_budget(pixels: Pixels, mask: Mask, budget_bytes: int, finest: int) -> InkCells:
    """The coarsest grid that can put the budget to use."""
    for reduction in (12, 8, 6, 4, 3, 2, 1):
        inked = np.count_nonzero(grids.cells_with_any(mask, reduction))
        if reduction <= finest or 8 * budget_bytes < _USEFUL_BITS_PER_CELL * inked:
            break
    return InkCells.of(pixels, mask, legal_reduction(mask.shape, reduction))
