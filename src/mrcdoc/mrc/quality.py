"""What `--quality` stands for."""

from dataclasses import astuple, dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Quality:
    writing_looseness: float
    """For writing in the colour layers. Each unit doubles the error allowed."""
    other_looseness: float
    doubled_px: float
    """The mask is doubled for letters lower than this."""
    crisp_doubled_px: float
    """Likewise for crisp ones. They gain more, and cost less since they share their shapes."""
    pictured_px: float
    """Letters lower than this are too small for any mask, and go to the background. 0 for none."""
    pictured_blur: float
    """So do small letters of whose detail a mask would leave more than this share unexplained."""
    bits_per_doubt: float
    """The saving for which a mask pixel is changed against wholly certain evidence."""
    coarseness: float = 1
    """The colour layers' cells, in multiples of the size that their content asks for."""
    is_flat: bool = False
    """Each colour layer is one colour."""

    @property
    def takes_shortcuts(self) -> bool:
        """Anything finer than `standard` does all of the work."""
        return self.other_looseness >= 0

    def with_layers_of(self, other: "Quality") -> "Quality":
        names = ("writing_looseness", "other_looseness", "coarseness", "is_flat")
        return replace(self, **{name: getattr(other, name) for name in names})


QUALITIES = {
    "small": Quality(0.5, 1.5, 9.5, 10.5, 5, 0.33, 9),
    "standard": Quality(0, 0, 10, 13.5, 6.9, 0.25, 14),
    "fine": Quality(-0.9, -1.6, 17, 18, 8, 0.22, 28),
}
POSITIONS = {"small": -1.0, "standard": 0.0, "fine": 1.0}
"""On the scale that `--size` searches, along which a step makes a file about a third larger."""
LOWEST, NO_DOUBLING, HIGHEST = -6.0, -3.0, 5.0
_SCALE = {
    LOWEST: Quality(6, 8, 9.5, 10.5, 0, 0.33, 4, coarseness=5),
    -2.0: Quality(1, 3, 9.5, 10.5, 0, 0.33, 7),
    **{POSITIONS[name]: quality for name, quality in QUALITIES.items()},
    HIGHEST: Quality(-5, -6, 17, 18, 8, 0.22, 90, coarseness=0.3),
}


def quality_at(position: float) -> Quality:
    """Between two settings, every number lies between theirs."""
    positions = sorted(_SCALE)
    columns = list(zip(*(astuple(_SCALE[one]) for one in positions), strict=True))[:-1]
    numbers = (float(np.interp(position, positions, column)) for column in columns)
    return Quality(*numbers, is_flat=position <= LOWEST)  # type: ignore[misc, arg-type]
