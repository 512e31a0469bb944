"""Background estimation and subtraction: Barney Smith, Likforman-Sulem and Darbon (2010)."""

from collections.abc import Callable

import cv2
import numpy as np

from mrcdoc.imaging.measures import stroke_width
from mrcdoc.segment.binarizers.whole_page import otsu
from mrcdoc.support.arrays import Grey, Mask

_SETTLED = 0.01


def envelope(grey: Grey) -> Mask:
    """Otsu's split of the distance from the smoother of the page's two envelopes."""
    upper = lower = grey
    roughness, reach = _roughness(grey), 1
    # Short of a stroke's width nothing has settled yet; far past it, stains are flattened too.
    least_reach = stroke_width(grey)
    while reach <= 3 * least_reach:
        upper, lower = _widen(upper, reach, cv2.max), _widen(lower, reach, cv2.min)
        before, roughness = roughness, min(_roughness(upper), _roughness(lower))
        if reach >= least_reach and before - roughness <= _SETTLED * before:
            break
        reach = max(reach + 1, round(reach * 1.4))
    # Given time both envelopes go flat; the paper is then the one nearer to the page.
    paper = min(
        (upper, lower), key=lambda side: (_roughness(side) + 1) * cv2.norm(side, grey, cv2.NORM_L1)
    )
    return otsu(cv2.bitwise_not(cv2.absdiff(paper, grey)))


def _widen(image: Grey, reach: int, pick: Callable[[Grey, Grey], Grey]) -> Grey:
    """Equation 13: each pixel against the means of four pairs of opposite neighbours."""
    padded = cv2.copyMakeBorder(image, reach, reach, reach, reach, cv2.BORDER_REFLECT)
    height, width = image.shape

    def shifted(down: int, across: int) -> Grey:
        return padded[reach + down : reach + down + height, reach + across : reach + across + width]

    for down, across in ((reach, reach), (reach, -reach), (reach, 0), (0, reach)):
        image = pick(
            image, cv2.addWeighted(shifted(down, across), 0.5, shifted(-down, -across), 0.5, 0)
        )
    return image


def _roughness(image: Grey) -> float:
    pairs = ((image[1:], image[:-1]), (image[:, 1:], image[:, :-1]))
    return float(np.sum([cv2.norm(a, b, cv2.NORM_L1) for a, b in pairs if a.size]))
