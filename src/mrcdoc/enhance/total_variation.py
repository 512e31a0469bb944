"""Anisotropic total variation, as in Likforman-Sulem, Darbon and Barney Smith (2011)."""

from typing import Annotated

import numpy as np

from mrcdoc.enhance.projection import Projector
from mrcdoc.imaging.measures import ink_contrast, noise_level, stroke_width
from mrcdoc.imaging.windows import to_levels
from mrcdoc.support.arrays import Floats, Grey
from mrcdoc.support.methods import Auto, Between

Beta = Annotated[float, Between(0, 1000)] | Auto
TOLERANCE = 0.5
_AFFORDABLE_CONTRAST_LOSS = 0.12


def tv(
    grey: Grey, *, beta: Beta = 10, tolerance: Annotated[float, Between(0.05, 20)] = TOLERANCE
) -> Grey:
    """Minimise ½ Σ (u − v)² + β Σ |u(s) − u(t)| over all pairs of adjacent pixels.

    Each pair counts once. The papers' sum counts it twice, but read that way their usual β of 20
    fills the counters of ordinary type. `tolerance` bounds the RMS distance from the exact
    minimiser, in grey levels.
    """
    return to_levels(regularise(grey, auto_beta(grey) if beta == "auto" else beta, tolerance))


def regularise(grey: Grey, beta: float, tolerance: float) -> Floats:
    return Projector(grey.shape, beta, isotropic=False).solve(grey.astype(np.float32), tolerance)


def auto_beta(grey: Grey) -> float:
    """Enough to flatten the noise, unless that would fade the strokes.

    A stroke w pixels wide loses 2β/w grey levels.
    """
    affordable = _AFFORDABLE_CONTRAST_LOSS * ink_contrast(grey) * stroke_width(grey) / 2
    noise = noise_level(grey)
    return max(min(0.7 * noise, affordable), 0.3 * noise)
