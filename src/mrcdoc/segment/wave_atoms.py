"""The directional wave-atom frame with parabolic tiling.

Demanet and Ying, "Wave atoms and sparsity of oscillatory patterns" (2007). A one-dimensional
packet has a bump at a positive frequency and its mirror. Products of two have four bumps;
adding and subtracting the Hilbert-transformed product leaves two opposite bumps, and so one
signed orientation. The result is a real tight frame of redundancy 2.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrcdoc.support.arrays import Array, Floats, Integers, Mask

DirectionFilter = Callable[[Floats], Mask]
"""Maps angles of oscillation (degrees, anticlockwise from the x axis) to keep or drop."""

# Cells below this many cycles per pixel carry the paper's tone, so every filter keeps them.
TONE_FREQUENCY = 1 / 40


@dataclass(frozen=True)
class Corona:
    """The cells `width` bins wide whose larger frequency lies in bins [low, high)."""

    width: int
    low: int
    high: int
    shape: tuple[int, int]

    def cells(self, axis: int) -> int:
        return min(self.high, self.shape[axis] // 2) // self.width

    def members(self) -> Mask:
        rows, columns = np.indices((self.cells(0), self.cells(1)))
        inside: Mask = np.maximum(rows, columns) * self.width >= self.low
        return inside

    def kept(self, keep: DirectionFilter) -> Mask:
        """(2, rows, columns): the cells of each orientation that pass the filter."""
        down, across = (
            (index + 0.5) * self.width / length
            for index, length in zip(np.indices(self.members().shape), self.shape, strict=True)
        )
        angles = np.degrees(np.arctan2(down, across))
        # Rows run downwards, so equal signs of frequency mean a clockwise angle.
        passed = keep(np.stack([-angles, angles])) | (np.hypot(down, across) < TONE_FREQUENCY)
        kept: Mask = passed & self.members()
        return kept


@dataclass(frozen=True)
class WaveAtoms:
    image_shape: tuple[int, int]
    coronae: tuple[Corona, ...]
    coefficients: tuple[Floats, ...]
    """Per corona: (orientation, cell row, row, cell column, column); zero outside the corona."""

    def filtered(self, keep: DirectionFilter) -> "WaveAtoms":
        kept = (
            block * corona.kept(keep)[:, :, None, :, None]
            for corona, block in zip(self.coronae, self.coefficients, strict=True)
        )
        return replace(self, coefficients=tuple(kept))


def forward(image: Floats) -> WaveAtoms:
    """Transform an image of any size. It is padded with zeros, which keeps its energy."""
    height, width = image.shape
    step = 2 * _tiling((height, width))[-1].width
    shape = (-(-height // step) * step, -(-width // step) * step)
    padded = np.zeros(shape)
    padded[:height, :width] = image
    coronae, blocks = _tiling(shape), []
    for corona in coronae:
        across = _analyse(padded, corona.width, corona.cells(1)).transpose(1, 2, 0)
        both = _analyse(np.stack([across, across.conj()]), corona.width, corona.cells(0))
        members = corona.members()[:, None, :, None]
        blocks.append(2 * both.real.transpose(0, 3, 4, 1, 2) * members)
    return WaveAtoms((height, width), coronae, tuple(blocks))


def inverse(atoms: WaveAtoms) -> Floats:
    image = np.zeros(atoms.coronae[0].shape)
    for corona, block in zip(atoms.coronae, atoms.coefficients, strict=True):
        same, opposite = _synthesise(block.transpose(0, 3, 4, 1, 2), corona.shape[0])
        image += 2 * _synthesise((same + opposite.conj()).transpose(2, 0, 1), corona.shape[1]).real
    return image[: atoms.image_shape[0], : atoms.image_shape[1]]


def multiplier(side: int, keep: DirectionFilter) -> Floats:
    """The Fourier gain that equals dropping cells of a square image, apart from aliasing."""
    gain = np.zeros((side, side))
    mirrored = -np.arange(side)
    for corona in _tiling((side, side)):
        power = np.zeros((corona.cells(0), side))
        for cell, (bins, window) in enumerate(_windows(corona.width, corona.cells(0))):
            np.add.at(power[cell], bins % side, np.square(np.abs(window)))
        same, opposite = corona.kept(keep)
        gain += power.T @ (same @ power + opposite @ power[:, mirrored])
    both_halves: Floats = gain + gain[mirrored][:, mirrored]
    return both_halves


def _tiling(shape: tuple[int, int]) -> tuple[Corona, ...]:
    """A cell's width grows as the square root of its frequency."""
    coronae, width, low = [], 1, 0
    while low < max(shape) / 2:
        high = 2 * width if width < 4 else width * (width + 2)
        coronae.append(Corona(width, low, high, shape))
        width, low = 2 * width, high
    return tuple(coronae)


def _bump(omega: Floats) -> Floats:
    """Villemoes' window, which lives on [-7π/6, 5π/6]."""
    rising = -(omega + np.pi / 2) / (2 * np.pi / 3)
    falling = (omega - np.pi / 2) / (np.pi / 3)
    t = np.clip(np.where(omega >= np.pi / 6, falling, rising), -1, 1)
    bump: Floats = np.cos(np.pi / 4 * (1 + np.sin(np.pi * t / 2)))
    return bump


def _windows(width: int, cells: int) -> Iterator[tuple[Integers, Array]]:
    """Each packet's positive bump: its 2 × `width` bins, and its values there."""
    for cell in range(cells):
        sign, centre = (-1) ** cell, np.pi * (cell + 0.5)
        first = int(np.ceil(width * (cell - (2 / 3 if sign > 0 else 1 / 3))))
        bins = np.arange(first, first + 2 * width)
        omega = np.pi * bins / width
        yield bins, np.exp(0.5j * (centre - omega)) * _bump(sign * (omega - centre))


def _analyse(signals: Array, width: int, cells: int) -> Array:
    """(..., length) to (..., cells, translates): products with the positive bumps."""
    spectrum = np.fft.fft(signals, norm="ortho")
    wrapped = np.empty((*signals.shape[:-1], cells, 2 * width), complex)
    for cell, (bins, window) in enumerate(_windows(width, cells)):
        wrapped[..., cell, bins % (2 * width)] = (
            spectrum[..., bins % signals.shape[-1]] * window.conj()
        )
    return np.fft.ifft(wrapped, norm="ortho")


def _synthesise(coefficients: Array, length: int) -> Array:
    """The adjoint of `_analyse`."""
    *leading, cells, translates = coefficients.shape
    wrapped = np.fft.fft(coefficients, norm="ortho")
    spectrum = np.zeros((*leading, length), complex)
    for cell, (bins, window) in enumerate(_windows(translates // 2, cells)):
        spectrum[..., bins % length] += wrapped[..., cell, bins % translates] * window
    return np.fft.ifft(spectrum, norm="ortho")
