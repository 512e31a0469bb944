"""The codecs' transforms, so that coefficients can be chosen before a codec is given an image."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import cv2
import numpy as np

from mrcdoc.codecs.lifting import Step, lift
from mrcdoc.imaging.grids import pad_to_multiple
from mrcdoc.support.arrays import Floats


@dataclass(frozen=True)
class Subband:
    values: Floats
    gain: float
    """The RMS that a coefficient of 1 adds to the image, times the root of its area."""
    pitch: int
    """Pixels from one coefficient to the next."""
    period: float
    """Of its waves, in pixels."""
    line_axis: int | None = None
    """The axis along which its waves are constant, so that it draws lines that run that way."""


class Transform(Protocol):
    def analyse(self, plane: Floats) -> list[Subband]:
        """The coarsest band is the last."""

    def synthesise(self, bands: list[Floats], shape: tuple[int, ...]) -> Floats:
        """It may overwrite the bands."""


class Wavelet:
    """Bands come in threes from the finest level: across, down and diagonal."""

    def __init__(self, levels: int, from_the_bottom: bool = False) -> None:
        self._levels, self._from_the_bottom = levels, from_the_bottom

    def steps(self, evens: int, odds: int) -> list[Step]:
        """For a line of so many samples. They change the odd ones and the even ones in turn."""
        raise NotImplementedError

    def analyse(self, plane: Floats) -> list[Subband]:
        bands, pitch, low = list[Subband](), 1, 1.0
        for low, high in self._gains[: (min(plane.shape) - 1).bit_length()]:
            parts = [phase.copy() for phase in self._phases(plane)]
            for lifting in self._liftings(parts):
                lift(*lifting)
            plane, *details = parts
            pitch *= 2
            gains, periods = (low * high, low * high, high * high), (1.4, 1.4, 1.1)
            waves = [pitch * period for period in periods]
            bands += map(Subband, details, gains, [pitch] * 3, waves, (0, 1, None))
        return [*bands, Subband(plane, low * low, pitch, 4 * pitch)]

    def synthesise(self, bands: list[Floats], shape: tuple[int, ...]) -> Floats:
        plane = bands[-1]
        for first in reversed(range(0, len(bands) - 1, 3)):
            parts = [plane, *bands[first : first + 3]]
            for samples, source, step, axis in reversed(self._liftings(parts)):
                lift(samples, source, step.undone(), axis)
            plane = np.empty(np.add(plane.shape, parts[-1].shape), np.float32)
            for phase, part in zip(self._phases(plane), parts, strict=True):
                phase[:] = part
        return plane

    def _phases(self, plane: Floats) -> list[Floats]:
        """Views of its even and odd columns in the even rows, and then in the odd ones."""
        even = (len(plane) - 1) % 2 if self._from_the_bottom else 0
        return [plane[top::2, left::2] for top in (even, 1 - even) for left in (0, 1)]

    def _liftings(self, parts: list[Floats]) -> list[tuple[Floats, Floats, Step, int]]:
        liftings = []
        for axis, pairs in enumerate(((parts[::2], parts[1::2]), (parts[:2], parts[2:]))):
            for turn, step in enumerate(self.steps(*(part.shape[axis] for part in pairs[0]))):
                for evens, odds in pairs:
                    samples, source = (evens, odds) if turn % 2 else (odds, evens)
                    is_mirrored = self._from_the_bottom and axis == 0
                    own = step.mirrored(len(source)) if is_mirrored else step
                    liftings.append((samples, source, own, axis))
        return liftings

    @cached_property
    def _gains(self) -> list[tuple[float, float]]:
        """Per level, the norms of the low and the high synthesis function in one dimension."""
        halves, gains = np.zeros((2, 16, 2), np.float32), []
        halves[0, 8, 0] = halves[1, 8, 1] = 1
        for _ in range(self._levels):
            for turn, step in reversed(list(enumerate(self.steps(*map(len, halves))))):
                lift(halves[1 - turn % 2], halves[turn % 2], step.undone(), 0)
            both = halves.swapaxes(0, 1).reshape(-1, 2)
            low, high = np.linalg.norm(both, axis=0).tolist()
            gains.append((low, high))
            halves = np.stack([both, np.zeros_like(both)])
        return gains


class Interpolating(Wavelet):
    """IW44's: Deslauriers and Dubuc's four-point scheme, as the DjVu specification lifts it."""

    _TAPS = np.array([[-1], [9], [9], [-1]], np.float32)

    def steps(self, evens: int, odds: int) -> list[Step]:
        """The prediction is cubic where there are four even samples around, and else linear."""
        predicted = np.tile(self._TAPS / 16, evens)
        predicted[:, 0] = predicted[:, max(evens - 2, 0)] = 0, 0.5, 0.5, 0
        predicted[:, -1] = 0, 1, 0, 0
        return [Step(-predicted[:, :odds], -1), Step(np.tile(self._TAPS / 32, evens), -2)]


class Cdf97(Wavelet):
    """JPEG 2000's irreversible wavelet (T.800, Annex F), without the final scaling."""

    _WEIGHTS = (-1.586134342, -0.052980118, 0.882911075, 0.443506852)

    def steps(self, evens: int, odds: int) -> list[Step]:
        """At each end of the line, the one neighbour stands for both."""
        predicted, updated = np.ones((2, evens), np.float32), np.ones((2, odds + 1), np.float32)
        predicted[:, -1] = updated[:, -1] = 2, 0
        updated[:, 0] = 0, 2
        both = Step(predicted[:, :odds], 0), Step(updated[:, :evens], -1)
        return [
            Step(weight * step.weights, step.first)
            for weight, step in zip(self._WEIGHTS, 2 * both, strict=True)
        ]


class BlockCosine:
    """JPEG's. Its 64 bands are in reverse raster order, so that the blocks' means come last."""

    _WAVES = cv2.dct(np.eye(8, dtype=np.float32), flags=cv2.DCT_ROWS).astype(np.float32)
    _BASIS = np.kron(_WAVES, _WAVES)[:, ::-1].copy()

    def analyse(self, plane: Floats) -> list[Subband]:
        padded = pad_to_multiple(plane, 8)
        rows, columns = len(padded) // 8, padded.shape[1] // 8
        blocks = padded.reshape(rows, 8, columns, 8).transpose(1, 3, 0, 2).reshape(64, -1)
        periods = 16 / np.maximum(np.hypot(*np.indices((8, 8))).ravel()[::-1], 0.5)
        bands = (self._BASIS.T @ blocks).reshape(64, rows, columns)
        axes = [0 if index < 8 else 1 if index % 8 == 0 else None for index in range(63, -1, -1)]
        return list(map(Subband, bands, [1] * 64, [8] * 64, periods, axes))

    def synthesise(self, bands: list[Floats], shape: tuple[int, ...]) -> Floats:
        rows, columns = bands[0].shape
        blocks = (self._BASIS @ np.reshape(bands, (64, -1))).reshape(8, 8, rows, columns)
        plane: Floats = blocks.transpose(2, 0, 3, 1).reshape(8 * rows, -1)[: shape[0], : shape[1]]
        return plane
