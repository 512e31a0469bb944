"""Find printed screens, whose dots a reader takes for tone and not for marks."""

import numpy as np

from mrcdoc.arrays import Floats, Grey, Mask
from mrcdoc.fidelity.vision import CELL_PX
from mrcdoc.imaging import grids

_PROBE_CELLS = 6
_PROBE_PX = _PROBE_CELLS * CELL_PX
_LONGEST_PERIOD_PX = 10
_RIPPLE_LEVELS = 24


def screened_cells(grey: Grey) -> Mask:
    # A screen ripples in every cell, while text has gaps between its lines.
    ripples = grids.cell_maxima(grey, CELL_PX) - grids.cell_minima(grey, CELL_PX) > _RIPPLE_LEVELS
    rows, columns = (side // _PROBE_PX for side in grey.shape)
    probes = ~grids.cells_with_any(~ripples, _PROBE_CELLS)
    probes[rows:] = probes[:, columns:] = False
    for row in np.flatnonzero(probes.any(axis=1)):
        strip = grey[row * _PROBE_PX :][:_PROBE_PX, : columns * _PROBE_PX]
        patches = strip.reshape(_PROBE_PX, columns, _PROBE_PX).swapaxes(0, 1)
        probes[row, probes[row]] = _are_lattices(patches[probes[row, :columns]].astype(np.float32))
    # Edges in the picture upset single probes.
    found = grids.replicate(grids.shrink(grids.grow(probes, 1), 1), _PROBE_CELLS, ripples.shape)
    return found & ripples


def _are_lattices(patches: Floats) -> Mask:
    """Two sharp spectral peaks at right angles; hatching has one, and text none."""
    window = np.hanning(_PROBE_PX).astype(np.float32)
    patches = (patches - patches.mean(axis=(1, 2), keepdims=True)) * np.outer(window, window)
    power = np.square(np.abs(np.fft.fft2(patches)))
    frequencies = np.fft.fftfreq(_PROBE_PX)
    power[:, np.hypot(frequencies[:, None], frequencies) < 1 / _LONGEST_PERIOD_PX] = 0
    down, across = np.divmod(power.reshape(len(power), -1).argmax(axis=1), _PROBE_PX)
    first, second = (
        sum(
            power[np.arange(len(power)), (y + dy - 1) % _PROBE_PX, (x + dx - 1) % _PROBE_PX]
            for dy, dx in np.ndindex(3, 3)
        )
        for y, x in ((down, across), (across, -down))
    )
    found: Mask = (2 * (first + second) > 0.5 * power.sum(axis=(1, 2))) & (second > 0.25 * first)
    return found
