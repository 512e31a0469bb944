"""Find printed screens: areas where dots repeat on a fine two-dimensional lattice."""

import cv2
import numpy as np

from mrcdoc.arrays import Grey, Mask
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components

_PROBE_PX = 48
_LONGEST_PERIOD_PX = 10
_RIPPLE_LEVELS = 24
_PROBES_PER_AREA = 7


def halftone_cells(grey: Grey, cell: int) -> Mask:
    # A screen ripples in every cell, while text has gaps between its lines.
    ripples = grids.cell_maxima(grey, cell) - grids.cell_minima(grey, cell) > _RIPPLE_LEVELS
    reach = _PROBE_PX // cell
    cores = Components.of(grids.shrink(np.pad(ripples, 1), reach)[1:-1, 1:-1].copy())
    screened = np.zeros(cores.count, np.bool_)
    rows, columns = cores.coordinates()
    for label in np.flatnonzero(cores.areas() >= reach**2):
        members = np.flatnonzero(cores.labels == label)
        probes = members[np.linspace(0, len(members) - 1, _PROBES_PER_AREA + 2)[1:-1].astype(int)]
        corners = zip(
            rows[probes] * cell - _PROBE_PX // 2,
            columns[probes] * cell - _PROBE_PX // 2,
            strict=True,
        )
        votes = sum(_is_lattice(grey[y : y + _PROBE_PX, x : x + _PROBE_PX]) for y, x in corners)
        screened[label] = votes > _PROBES_PER_AREA / 2
    if not screened.any():
        return np.zeros_like(ripples)
    # Highlights and shadows lose their dots, so the picture is the outline around what ripples.
    body = grids.grow(cores.only(screened).mask(), 2 * reach) & grids.grow(
        grids.shrink(ripples, 3), 3
    )
    picture = np.zeros(ripples.shape, np.uint8)
    for outline in cv2.findContours(
        body.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )[0]:
        cv2.fillPoly(picture, [outline], 1)
    return picture.view(np.bool_)


def _is_lattice(patch: Grey) -> bool:
    """Two sharp spectral peaks at right angles; hatching has one, and text none."""
    window = np.hanning(_PROBE_PX)
    power = np.square(np.abs(np.fft.fft2((patch - patch.mean()) * np.outer(window, window))))
    frequencies = np.fft.fftfreq(_PROBE_PX)
    power[np.hypot(frequencies[:, None], frequencies) < 1 / _LONGEST_PERIOD_PX] = 0
    down, across = np.unravel_index(np.argmax(power), power.shape)
    near = np.arange(-1, 2)
    first, second = (
        power[np.ix_((y + near) % _PROBE_PX, (x + near) % _PROBE_PX)].sum()
        for y, x in ((down, across), (across, -down))
    )
    return bool(2 * (first + second) > 0.5 * power.sum() and second > 0.25 * first)
