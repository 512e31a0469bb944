"""What `--quality` stands for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Quality:
    paper_step: float
    ink_step: float
    """Quantiser steps for the layers, in grey levels of an orthonormal transform of the page."""
    visible_levels: float
    """Background detail weaker than this RMS is the paper's grain, and is smoothed away."""
    smear_percent: float
    """The background is refined while more of the page's marks than this are smeared."""
    bits_per_doubt: float
    """The saving for which a mask pixel is changed against wholly certain evidence."""


QUALITIES = {
    "small": Quality(140, 260, 8.0, 8.0, 12),
    "standard": Quality(88, 150, 6.0, 3.5, 22),
    "fine": Quality(28, 44, 2.0, 1.0, 60),
}
