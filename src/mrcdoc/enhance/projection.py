"""Minimise ½‖u − f‖² + weight · TV(u) on the dual, by accelerated projected gradient.

The dual is a field p with |p| ≤ weight, and u = f + div p. So f − u is Chambolle's projection.
Acceleration follows Beck and Teboulle, "Fast gradient-based algorithms for constrained total
variation image denoising and deblurring problems" (2009).
"""

from collections.abc import Callable

import numpy as np

from mrcdoc.imaging.bands import map_bands
from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Floats

_CHECK_EVERY = 10
_MOST_STEPS = 5000


class Projector:
    """Keeps its dual field, so that a slightly different image starts almost solved."""

    def __init__(self, shape: tuple[int, ...], weight: float, isotropic: bool) -> None:
        self._weight, self._isotropic = np.float32(weight), isotropic
        # A leading row and column of zeros spare the kernels a test at the border.
        self._dual = np.zeros((2, shape[0] + 1, shape[1] + 1), np.float32)

    def solve(self, image: Floats, tolerance: float, most_steps: int = _MOST_STEPS) -> Floats:
        """Stops once the duality gap proves u within `tolerance` (RMS) of the minimiser."""
        dual, ahead, smooth = self._dual, self._dual.copy(), np.empty_like(image)
        weight, isotropic = self._weight, self._isotropic

        def on_rows(work: Callable[..., float | None], *arguments: object) -> list[float | None]:
            return map_bands(
                lambda band: work(*arguments, band.rows.start, band.rows.stop), image.shape
            )

        for step in range(most_steps):
            if step % _CHECK_EVERY == 0 and step:
                on_rows(_primal, image, dual, smooth)
                gap = sum(part or 0.0 for part in on_rows(_gap, smooth, dual, weight, isotropic))
                if 2 * gap <= tolerance**2 * image.size:
                    return smooth
            on_rows(_primal, image, ahead, smooth)
            on_rows(_ascend, smooth, dual, ahead, weight, np.float32(step / (step + 3)), isotropic)
        on_rows(_primal, image, dual, smooth)
        return smooth


@kernel
def _primal(image: Floats, dual: Floats, smooth: Floats, top: int, bottom: int) -> None:
    for y in range(top, bottom):
        row, out = image[y], smooth[y]
        below, above = dual[0, y + 1, 1:], dual[0, y, 1:]
        right, left = dual[1, y + 1, 1:], dual[1, y + 1]
        for x in range(len(row)):
            out[x] = row[x] + below[x] - above[x] + right[x] - left[x]


@kernel
def _differences(smooth: Floats, y: int, down: Floats, across: Floats) -> None:
    row, following, beside = smooth[y], smooth[min(y + 1, len(smooth) - 1)], smooth[y, 1:]
    for x in range(len(row)):
        down[x] = following[x] - row[x]
    for x in range(len(beside)):
        across[x] = beside[x] - row[x]
    across[len(beside)] = 0


@kernel
def _ascend(
    smooth: Floats,
    dual: Floats,
    ahead: Floats,
    weight: np.float32,
    momentum: np.float32,
    isotropic: bool,
    top: int,
    bottom: int,
) -> None:
    width, rate = smooth.shape[1], np.float32(0.125)
    down, across = np.empty(width, np.float32), np.empty(width, np.float32)
    for y in range(top, bottom):
        _differences(smooth, y, down, across)
        ahead_down, ahead_across = ahead[0, y + 1, 1:], ahead[1, y + 1, 1:]
        if isotropic:
            for x in range(width):
                p, q = ahead_down[x] + rate * down[x], ahead_across[x] + rate * across[x]
                scale = weight / max(np.sqrt(p * p + q * q), weight)
                down[x], across[x] = p * scale, q * scale
        else:
            for x in range(width):
                down[x] = min(max(ahead_down[x] + rate * down[x], -weight), weight)
                across[x] = min(max(ahead_across[x] + rate * across[x], -weight), weight)
        _advance(down, dual[0, y + 1, 1:], ahead_down, momentum)
        _advance(across, dual[1, y + 1, 1:], ahead_across, momentum)


@kernel
def _advance(new: Floats, current: Floats, ahead: Floats, momentum: np.float32) -> None:
    for x in range(len(new)):
        ahead[x] = new[x] + momentum * (new[x] - current[x])
        current[x] = new[x]


@kernel
def _gap(
    smooth: Floats, dual: Floats, weight: np.float32, isotropic: bool, top: int, bottom: int
) -> float:
    width, gap = smooth.shape[1], 0.0
    down, across = np.empty(width, np.float32), np.empty(width, np.float32)
    for y in range(top, bottom):
        _differences(smooth, y, down, across)
        for x in range(width):
            p, q = down[x], across[x]
            size = np.sqrt(p * p + q * q) if isotropic else abs(p) + abs(q)
            gap += weight * size - p * dual[0, y + 1, x + 1] - q * dual[1, y + 1, x + 1]
    return gap
