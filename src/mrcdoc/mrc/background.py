"""The paper layer: right where it shows, smooth where it does not or where only grain would."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Mask, Pixels
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.layer_grid import reduce_to_layer

DETAIL_CELL_PX = 8
_SMOOTH_PX = 12
_SHARPEN = 0.3
_SEED = 1.6


@dataclass(frozen=True)
class Paper:
    """The page without its ink, on a layer's grid."""

    reduction: int
    page_shape: tuple[int, ...]
    filled: Pixels
    clear: Mask
    """Cells well away from ink."""

    @classmethod
    def of(cls, pixels: Pixels, hidden: Mask, reduction: int) -> "Paper":
        """Hidden pixels are replaced by a smooth continuation of the others."""
        height = hidden.shape[0]

        def in_band(band: Band) -> tuple[Pixels, Pixels]:
            # Counted from the bottom, bands start on the layer's grid.
            rows = slice(height - band.rows.stop, height - band.rows.start)
            shown = np.negative((~hidden[rows]).view(np.uint8))
            kept = cv2.copyTo(pixels[rows], shown)
            return reduce_to_layer(kept, reduction), reduce_to_layer(shown, reduction)

        parts = map_bands(in_band, hidden.shape, multiple=reduction)[::-1]
        sums, shown = (np.concatenate(part) for part in zip(*parts, strict=True))
        filled = _fill(sums, shown) if shown.max() > 127 else reduce_to_layer(pixels, reduction)
        return cls(
            reduction, hidden.shape, filled, grids.shrink(shown > 250, 1 if reduction > 1 else 2)
        )

    def smooth(self) -> Pixels:
        cell = max(_SMOOTH_PX // self.reduction, 2)
        coarse = cv2.GaussianBlur(grids.cell_means(self.filled, cell), (3, 3), 0.6)
        return np.ascontiguousarray(grids.interpolate(coarse, cell, self.filled.shape))

    def visible_detail(self, levels: float) -> Mask:
        """Detail cells where smoothing would remove something stronger than `levels`."""
        difference, *others = cv2.split(cv2.absdiff(self._calm(), self.smooth()))
        for other in others:
            difference = cv2.max(difference, other)
        squares = cv2.multiply(difference * self.clear, difference, dtype=cv2.CV_32F)
        size = grids.grid_shape(self.page_shape, DETAIL_CELL_PX)[::-1]
        window = max(DETAIL_CELL_PX // self.reduction, 1) + 1
        energy = cv2.resize(
            cv2.blur(squares, (window, window)), size, interpolation=cv2.INTER_LINEAR
        )
        # Faint parts of a mark stay with its strong parts.
        return grids.grow(grids.grow(energy > (_SEED * levels) ** 2, 3) & (energy > levels**2), 1)

    def _calm(self) -> Pixels:
        """Without the finest grain, so that every reduction judges detail alike."""
        return (
            self.filled if self.reduction > 2 else cv2.blur(self.filled, (4 - self.reduction,) * 2)
        )

    def sharpened(self) -> Pixels:
        """Offsets the blur of averaging into cells and of the decoder's interpolation."""
        if self.reduction == 1:
            return self.filled
        blurred = cv2.GaussianBlur(self.filled, (3, 3), 0)
        return cv2.addWeighted(self.filled, 1 + _SHARPEN, blurred, -_SHARPEN, 0)

    def blend(self, plain: Pixels, detail: Mask) -> Pixels:
        """The paper itself in the detail cells, fading to `plain` elsewhere."""
        weight: Floats = cv2.resize(detail.astype(np.float32), self.filled.shape[1::-1])
        return cv2.blendLinear(self.sharpened(), plain, weight, 1 - weight)

    def tone(self) -> Pixels:
        """The bare paper's colour: that of the lighter half of the sheet's clear cells."""
        colours = self.filled[::3, ::3]
        grey, clear = grids.to_grey(np.ascontiguousarray(colours)), self.clear[::3, ::3]
        clear = clear if clear.any() else ~clear
        tone = np.median(colours[clear & (grey >= np.median(grey[clear]))], axis=0)
        return np.full(self.filled.shape, tone, np.uint8)


def _fill(sums: Pixels, shown: Pixels) -> Pixels:
    """Push-pull in 8 bits for the finest level, which is most of the work."""
    known = shown > 110
    weights = shown if sums.ndim == 2 else cv2.merge([shown] * 3)
    means = cv2.divide(sums, weights, scale=255)
    coarse_shown = grids.cell_means(shown.astype(np.float32), 2)
    coarse = grids.cell_means(sums.astype(np.float32), 2)
    scale = 255 / np.maximum(coarse_shown, 1)
    coarse = cv2.multiply(coarse, scale if sums.ndim == 2 else cv2.merge([scale] * 3))
    trust = np.clip((coarse_shown - 20) / 108, 0, 1)
    coarse = cv2.convertScaleAbs(grids.fill_smoothly(coarse, trust))
    filled = np.ascontiguousarray(grids.interpolate(coarse, 2, sums.shape))
    return cv2.copyTo(means, known.view(np.uint8), filled)
