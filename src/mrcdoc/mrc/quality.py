"""What `--quality` stands for."""

from dataclasses import dataclass

MOST_FULL_PIXELS = 4_200_000
"""On a larger page, a layer at the scan's full resolution is too slow to code and to show."""

ANY_DEPTH = 255


@dataclass(frozen=True)
class Quality:
    looseness: float
    """See `gauge.loosened`."""
    broken_share: float
    """The mask is doubled when it spoils small letters along more of its outline than this."""
    bits_per_doubt: float
    """The saving for which a mask pixel is changed against wholly certain evidence."""
    pictured_depth: int
    """Writing up to this many levels deep goes to the background if a mask would spoil it."""


QUALITIES = {
    "small": Quality(1.55, 0.15, 9, 90),
    "standard": Quality(-0.01, 0.036, 30, ANY_DEPTH),
    "fine": Quality(-0.9, 0.012, 60, ANY_DEPTH),
}
