"""The ink's colour, solved so that strokes look as they do in the scan once they are drawn.

The mean of a stroke's own pixels would not do: a lens and JPEG spread a thin stroke's colour
over the paper around it, and the mask gathers it back.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.fidelity.vision import TO_OPPONENTS, pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.layer_grid import reduce_to_layer
from mrcdoc.support.arrays import Array, Floats, Grey, Pixels
from mrcdoc.support.model import Colour

_SPREAD_PX = 0.7  # How far a scanner spreads colour, on the half-size page.
_CONTRAST_GAIN = 1.03  # Least squares pales a stroke whose outline is a little out of place.
# Chroma up to which ink is grey, and a cell's own is a fringe. At twice these, neither holds.
_GREY_LEVELS, _FRINGE_LEVELS, _AROUND_CELLS = 3, 14, 4


@dataclass(frozen=True)
class Ink:
    """Least squares on a layer's grid: the colour is `sums / weights`."""

    sums: Floats
    weights: Floats
    """The mean square of the ink's cover, which is how much of an error in its colour shows."""

    @classmethod
    def of(cls, scan: Pixels, paper: Pixels, cover: Grey, reduction: int) -> "Ink":
        """All three are on one grid, and `reduction` is of that grid."""
        scan, paper, cover = scan[::-1], paper[::-1], cover[::-1]

        def in_band(band: Band) -> tuple[Floats, Floats]:
            def spread(image: Floats) -> Floats:
                return cv2.GaussianBlur(image, (5, 5), _SPREAD_PX)[band.inner]

            share = cover[band.padded] * np.float32(1 / 255)
            ground = paper[band.padded]
            contrast = cv2.subtract(scan[band.padded], ground, dtype=cv2.CV_32F)
            covered = cv2.multiply(ground, _like(share, scan), dtype=cv2.CV_32F)
            from_ink, share = spread(cv2.scaleAdd(contrast, _CONTRAST_GAIN, covered)), spread(share)
            from_ink *= _like(share, scan)
            return grids.cell_means(from_ink, reduction), grids.cell_means(share * share, reduction)

        parts = map_bands(in_band, (len(cover), 4 * cover.shape[1]), 2, reduction)
        return cls(*(cv2.flip(np.concatenate(part), 0) for part in zip(*parts, strict=True)))

    @classmethod
    def on_page(
        cls, scan: Pixels, cover: Grey, reduction: int, paper_at: Callable[[int], Pixels]
    ) -> "Ink":
        """From the page at half its size, where the grid allows. `paper_at` takes a reduction."""
        if reduction % 2:
            return cls.of(scan, paper_at(1), cover, reduction)
        half, share = (reduce_to_layer(image, 2) for image in (scan, cover))
        return cls.of(half, paper_at(2), share, reduction // 2)

    def colour(self) -> Colour:
        sums = cv2.sumElems(self.sums)[:3] if self.sums.ndim == 3 else [self.sums.sum()] * 3
        mean = np.array(sums) / max(float(self.weights.sum()), 1e-9)
        red, green, blue = np.rint(mean.clip(0, 255)).astype(int).tolist()
        return red, green, blue

    def without_fringes(self) -> "Ink":
        """A scanner's three colours are a little out of register, which tints a black stroke's rim.

        So where the ink around is grey, a cell that is only slightly coloured takes its hue.
        """
        if self.sums.ndim == 2:
            return self
        luma, *chroma = cv2.split(cv2.transform(self.sums, TO_OPPONENTS))
        weights, around = self.weights + 1e-6, pooled(self.weights, _AROUND_CELLS) + 1e-6
        usual = [pooled(plane, _AROUND_CELLS) / around for plane in chroma]
        changes = [mean * self.weights - plane for mean, plane in zip(usual, chroma, strict=True)]
        share = (2 - cv2.magnitude(*usual) / _GREY_LEVELS).clip(0, 1)
        share *= (2 - cv2.magnitude(*changes) / weights / _FRINGE_LEVELS).clip(0, 1)
        evened = (plane + share * change for plane, change in zip(chroma, changes, strict=True))
        sums = cv2.transform(cv2.merge([luma, *evened]), np.linalg.inv(TO_OPPONENTS))
        return Ink(sums, self.weights)

    def image(self) -> Pixels:
        weights = np.maximum(self.weights, 1e-6)
        means = cv2.divide(self.sums, _like(weights, self.sums))
        # A cell with only a stroke's fringe gives a poor estimate, so it takes its neighbours'.
        nearby = cv2.dilate(self.weights, grids.NEIGHBOURS)
        trust = np.minimum(self.weights / (0.45 * nearby + 0.01), 1) ** 2
        return cv2.convertScaleAbs(np.maximum(grids.fill_smoothly(means, trust), 0))


def _like(plane: Floats, image: Array) -> Floats:
    return plane if image.ndim == 2 else cv2.merge([plane] * 3)
