"""The page without its ink: right where it shows, and smooth where it does not."""

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.layer_grid import reduce_to_layer
from mrcdoc.support.arrays import Grey, Mask, Pixels

INKED_COVER = 64
"""Of 255. A pixel with more ink than this is hidden from the background."""
_RIM_COVER = 160  # With less, a pixel shows enough of the background to be worth coding.
_SHARPENING_GAIN = 0.35


def hidden_by(cover: Grey, exposed: Mask | None = None) -> Mask:
    """The ink and its rim, whose in-between tones would show as a halo and cost bytes.

    In the `exposed` pixels the rim shows, since it may hold what the mask lacks.
    """
    hidden = grids.grow(cover > INKED_COVER, 1)
    if exposed is not None:
        np.copyto(hidden, cover > _RIM_COVER, where=exposed)
    return hidden


def without_ink(pixels: Pixels, hidden: Mask, reduction: int) -> Pixels:
    """On a layer's grid. Hidden pixels are replaced by a smooth continuation of the others."""
    height = hidden.shape[0]

    def in_band(band: Band) -> tuple[Pixels, Pixels]:
        # Counted from the bottom, bands start on the layer's grid.
        rows = slice(height - band.rows.stop, height - band.rows.start)
        shown = np.negative((~hidden[rows]).view(np.uint8))
        kept = cv2.copyTo(pixels[rows], shown)
        return reduce_to_layer(kept, reduction), reduce_to_layer(shown, reduction)

    parts = map_bands(in_band, hidden.shape, multiple=reduction)[::-1]
    sums, shown = (np.concatenate(part) for part in zip(*parts, strict=True))
    return _fill(sums, shown) if shown.max() > 127 else reduce_to_layer(pixels, reduction)


def sharpened(layer: Pixels) -> Pixels:
    """Offsets the blur of averaging into cells and of the decoder's interpolation."""
    blurred = cv2.GaussianBlur(layer, (3, 3), 0)
    return cv2.addWeighted(layer, 1 + _SHARPENING_GAIN, blurred, -_SHARPENING_GAIN, 0)


def _fill(sums: Pixels, shown: Pixels) -> Pixels:
    """Push-pull interpolation. Its finest level is most of the work, so that is done in bytes."""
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
