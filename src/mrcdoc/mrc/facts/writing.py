"""The chance that a cell holds writing, for marks that the content map doubts."""

import cv2
import numpy as np

from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.support.arrays import Floats, Grey

_TEXTURE_CELLS = 9  # The window whose median depth is that of the ground's own texture.
_ODDS_POWER = 3  # A mark that stands twice as far out has eight times the odds.


def likely_writing(gauge: Gauge, depths: Grey) -> Floats:
    """The map's chance, with higher odds where a cell's depth stands far out of the texture.

    The map is least sure of small labels on maps, photographs and printed dots.
    """
    content = gauge.content
    prominence = cv2.subtract(depths, cv2.medianBlur(depths, _TEXTURE_CELLS)) / gauge.plain_change
    # On bare paper the map is reliable, and what stands out there is dust.
    power = _ODDS_POWER * (1 - content.paper - content.surround).clip(0)
    raised = content.writing * np.maximum(prominence, 1) ** power
    return np.asarray(raised / (raised + 1 - content.writing))
