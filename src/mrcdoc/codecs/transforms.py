"""The codecs' transforms, so that coefficients can be chosen before a codec is given an image."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import cv2
import numpy as np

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

    def synthesise(self, bands: list[Floats], shape: tuple[int, ...]) -> Floats: ...


class Wavelet:
    """Bands come in threes from the finest level: across, down and diagonal."""

    def __init__(self, levels: int) -> None:
        self._levels = levels

    def split(self, rows: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def join(self, coarse: Floats, details: Floats) -> Floats:
        raise NotImplementedError

    def analyse(self, plane: Floats) -> list[Subband]:
        bands, pitch, low = list[Subband](), 1, 1.0
        for low, high in self._gains[: (min(plane.shape) - 1).bit_length()]:
            halves = (self.split(cv2.transpose(half)) for half in self.split(plane))
            plane, *details = (cv2.transpose(band) for pair in halves for band in pair)
            pitch *= 2
            gains, periods = (low * high, low * high, high * high), (1.4, 1.4, 1.1)
            waves = [pitch * period for period in periods]
            bands += map(Subband, details, gains, [pitch] * 3, waves, (0, 1, None))
        return [*bands, Subband(plane, low * low, pitch, 4 * pitch)]

    def synthesise(self, bands: list[Floats], shape: tuple[int, ...]) -> Floats:
        plane = bands[-1]
        for first in reversed(range(0, len(bands) - 1, 3)):
            across, down, diagonal = bands[first : first + 3]
            plane = self.join(self._across(plane, across), self._across(down, diagonal))
        return plane

    def _across(self, coarse: Floats, details: Floats) -> Floats:
        """Joins along the rows, of which only those with something in them take any work."""
        is_used = coarse.any(axis=1) | details.any(axis=1)
        if is_used.all():
            return cv2.transpose(self.join(cv2.transpose(coarse), cv2.transpose(details)))
        rows = np.zeros((len(coarse), coarse.shape[1] + details.shape[1]), np.float32)
        if is_used.any():
            rows[is_used] = self._across(coarse[is_used], details[is_used])
        return rows

    @cached_property
    def _gains(self) -> list[tuple[float, float]]:
        """Per level, the norms of the low and the high synthesis function in one dimension."""
        waves = np.zeros((2, 16, 2), np.float32)
        waves[0, 8, 0] = waves[1, 8, 1] = 1
        both, gains = self.join(*waves), []
        for _ in range(self._levels):
            low, high = np.linalg.norm(both, axis=0).tolist()
            gains.append((low, high))
            both = self.join(both, np.zeros_like(both))
        return gains


class Interpolating(Wavelet):
    """IW44's: Deslauriers and Dubuc's four-point scheme, as the DjVu specification lifts it."""

    _TAPS = np.array([[-1], [9], [9], [-1]], np.float32)

    def split(self, rows: Floats) -> tuple[Floats, Floats]:
        details = rows[1::2] - self._predicted(rows[::2], len(rows) // 2)
        return rows[::2] + self._update(details, len(rows) - len(details)), details

    def join(self, coarse: Floats, details: Floats) -> Floats:
        rows = np.empty((len(coarse) + len(details), coarse.shape[1]), np.float32)
        np.subtract(coarse, self._update(details, len(coarse)), out=rows[::2])
        np.add(details, self._predicted(rows[::2], len(details)), out=rows[1::2])
        return rows

    def _predicted(self, even: Floats, count: int) -> Floats:
        """The odd rows: cubic where there are four even ones around, and linear at the ends."""
        odd: Floats = cv2.filter2D(even, -1, self._TAPS / 16, anchor=(0, 1))
        if len(even) > 1:
            odd[0], odd[-2] = (even[0] + even[1]) / 2, (even[-2] + even[-1]) / 2
        odd[-1] = even[-1]
        return odd[:count]

    def _update(self, details: Floats, count: int) -> Floats:
        if count > len(details):
            details = cv2.copyMakeBorder(details, 0, 1, 0, 0, cv2.BORDER_CONSTANT)
        taps = self._TAPS / 32
        return cv2.filter2D(details, -1, taps, anchor=(0, 2), borderType=cv2.BORDER_CONSTANT)


class Cdf97(Wavelet):
    """JPEG 2000's irreversible wavelet (T.800, Annex F), without the final scaling."""

    _STEPS = (-1.586134342, -0.052980118, 0.882911075, 0.443506852)

    def split(self, rows: Floats) -> tuple[Floats, Floats]:
        coarse, details = rows[::2], rows[1::2]
        for predict, update in (self._STEPS[:2], self._STEPS[2:]):
            details = self._lifted(details, coarse, predict, 0)
            coarse = self._lifted(coarse, details, update, 1)
        return coarse, details

    def join(self, coarse: Floats, details: Floats) -> Floats:
        for predict, update in (self._STEPS[2:], self._STEPS[:2]):
            coarse = self._lifted(coarse, details, -update, 1)
            details = self._lifted(details, coarse, -predict, 0)
        rows = np.empty((len(coarse) + len(details), coarse.shape[1]), np.float32)
        rows[::2], rows[1::2] = coarse, details
        return rows

    @staticmethod
    def _lifted(rows: Floats, others: Floats, weight: float, before: int) -> Floats:
        after = len(rows) + 1 - before - len(others)
        around = cv2.copyMakeBorder(others, before, after, 0, 0, cv2.BORDER_REPLICATE)
        lifted: Floats = cv2.scaleAdd(around[:-1] + around[1:], weight, rows)
        return lifted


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
