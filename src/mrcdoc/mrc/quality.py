"""What `--quality` stands for."""

from dataclasses import dataclass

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


QUALITIES = {
    "small": Quality(0.5, 1.5, 8.5, 5, 0.4, 20),
    "standard": Quality(0, 0, 8.9, 6.9, 0.31, 30),
    "fine": Quality(-0.9, -1.6, 15, 8, 0.27, 60),
}
