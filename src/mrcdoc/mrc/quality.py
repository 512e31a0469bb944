"""What `--quality` stands for."""

from dataclasses import astuple, dataclass

import numpy as np

ALWAYS_FULL_PIXELS = 1_000_000
"""So small a page is seen magnified."""
MOST_FULL_PIXELS = 4_200_000
"""On a larger page, a layer at the scan's full resolution is too slow to code and to show."""


@dataclass(frozen=True)
class Quality:
    writing: float
    """How loosely writing in the colour layers is kept. Each unit doubles the error allowed."""
    rest: float
    """The same for all else."""
    doubled_px: float
    """The mask is doubled for letters lower than this."""
    pictured_px: float
    """Letters lower than this are too small for any mask, and go to the background."""
    pictured_blur: float
    """So do those of whose detail a mask would leave more than this share unexplained."""
    bits_per_doubt: float
    """The saving for which a mask pixel is changed against wholly certain evidence."""
    dark_bears: float = 0.1
    """How much more than `pictured_blur` dark ink bears."""
    paper_grid: float = 1
    """The background's cells, in multiples of the size that its content asks for."""
    ink_grid: float = 1
    is_flat: bool = False
    """Each layer is one colour."""


QUALITIES = {
    "small": Quality(0.5, 1.5, 8.5, 5, 0.4, 20),
    "standard": Quality(0, 0, 8.9, 6.9, 0.31, 30),
    "fine": Quality(-0.9, -1.6, 15, 8, 0.27, 60),
}

POSITIONS = {"small": -1.0, "standard": 0.0, "fine": 1.0}
"""On one scale, along which a step makes a file larger by about a third."""
LOWEST, NO_DOUBLING, HIGHEST = -6.0, -3.0, 5.0
# Below `small`, writing stays in the mask however rough, and then that is no longer doubled.
_SCALE = {
    LOWEST: Quality(6, 8, 8.5, 0, 0.4, 8, paper_grid=6, ink_grid=3),
    -3.5: Quality(2.2, 4.5, 8.5, 0, 0.4, 12, paper_grid=2, ink_grid=1.5),
    -2.5: Quality(1.4, 3.3, 8.5, 0, 0.4, 15, paper_grid=1.2),
    -1.5: Quality(0.8, 2.2, 8.5, 0, 0.4, 18),
    **{POSITIONS[name]: quality for name, quality in QUALITIES.items()},
    2.0: Quality(-1.8, -2.6, 15, 8, 0.27, 90, paper_grid=0.7, ink_grid=0.7),
    HIGHEST: Quality(-5, -5.6, 15, 8, 0.27, 200, paper_grid=0.3, ink_grid=0.4),
}


def quality_at(position: float) -> Quality:
    """Between two settings, every number lies between theirs."""
    positions = sorted(_SCALE)
    columns = list(zip(*(astuple(_SCALE[one]) for one in positions), strict=True))[:-1]
    numbers = (float(np.interp(position, positions, column)) for column in columns)
    return Quality(*numbers, is_flat=position <= LOWEST)  # type: ignore[misc, arg-type]
