"""The content map as a picture: the scan, washed with a colour for each kind of content."""

import cv2
import numpy as np

from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging import grids
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.support.arrays import Pixels

# From Okabe and Ito's palette, for readers with any colour vision. Later ones lie on top.
LEGEND = {
    "paper": (255, 255, 255),
    "surround": (150, 150, 150),
    "tint": (240, 228, 66),
    "picture": (0, 200, 140),
    "line": (86, 180, 233),
    "writing": (255, 120, 40),
}
_NARROWEST_PX = 480


def washed(scan: Pixels) -> Pixels:
    """The surer the map, the stronger the colour."""
    gauge = Gauge(scan)
    colours = np.full((*gauge.plain_change.shape, 3), 255, np.float32)
    for kind, colour in LEGEND.items():
        colours += getattr(gauge.content, kind)[..., None] * (
            np.array(colour, np.float32) - colours
        )
    wash = grids.replicate(colours.astype(np.uint8), CELL_PX, scan.shape)
    paled = cv2.convertScaleAbs(gauge.grey, alpha=0.6, beta=102)
    return cv2.multiply(wash, cv2.merge([paled] * 3), scale=1 / 255)


def with_legend(picture: Pixels) -> Pixels:
    """It goes below, so that every pixel stays where it is in the scan."""
    width = max(picture.shape[1], _NARROWEST_PX)
    step, side = width // len(LEGEND), width // 48
    strip = np.full((2 * side, width, 3), 255, np.uint8)
    for index, (kind, colour) in enumerate(reversed(LEGEND.items())):
        left, top = index * step + side // 2, side // 2
        for ink, thickness in ((colour, cv2.FILLED), ((0, 0, 0), 1)):
            cv2.rectangle(strip, (left, top), (left + side, top + side), ink, thickness)
        start, weight = (left + 3 * side // 2, top + side), max(side // 14, 1)
        font = cv2.FONT_HERSHEY_SIMPLEX
        cv2.putText(strip, kind, start, font, side / 26, (0, 0, 0), weight, cv2.LINE_AA)
    spare = ((0, 0), (0, width - picture.shape[1]), (0, 0))
    return np.vstack([np.pad(picture, spare, constant_values=255), strip])
