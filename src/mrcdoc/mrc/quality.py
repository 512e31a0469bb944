"""What `--quality` stands for."""

from dataclasses import dataclass

MOST_FULL_PIXELS = 4_200_000
"""On a larger page, a layer at the scan's full resolution is too slow to code and to show."""


@dataclass(frozen=True)
class Quality:
    looseness: float
    """See `gauge.loosened`."""
    broken_share: float
    """The mask is doubled when it spoils small letters along more of its outline than this."""
    bits_per_doubt: float
    """The saving for which a mask pixel is changed against wholly certain evidence."""
    type_as_picture: bool
    """Whether writing that a mask would spoil goes to the background, at a price in bytes."""


QUALITIES = {
    "small": Quality(1.5, 0.15, 12, False),
    "standard": Quality(0, 0.036, 22, True),
    "fine": Quality(-0.8, 0.012, 60, True),
}
