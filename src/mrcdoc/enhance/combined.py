"""Total variation combined with NL-means: Likforman-Sulem, Darbon and Barney Smith (2011).

Both types turn white whatever lies far from the characters that total variation leaves.
"""

from typing import Annotated

import numpy as np

from mrcdoc.enhance.nlmeans import nlmeans
from mrcdoc.enhance.total_variation import Beta, tv
from mrcdoc.imaging.grids import grow
from mrcdoc.imaging.levels import histogram, otsu_level
from mrcdoc.support.arrays import Grey, Mask
from mrcdoc.support.methods import Between

Dilation = Annotated[int, Between(1, 255, odd=True)]
_WHITE = np.uint8(255)


def type_a(grey: Grey, *, beta: Beta = 20, dilation: Dilation = 9) -> Grey:
    """NL-means of the masked, regularised page. For larger type on a noisy ground."""
    regular = tv(grey, beta=beta)
    near = _near_characters(regular, dilation)
    return np.where(near, nlmeans(np.where(near, regular, _WHITE)), _WHITE)


def type_b(grey: Grey, *, beta: Beta = 20, dilation: Dilation = 9) -> Grey:
    """The mask over NL-means of the page itself. For small or faint type."""
    return np.where(_near_characters(tv(grey, beta=beta), dilation), nlmeans(grey), _WHITE)


def _near_characters(regular: Grey, dilation: int) -> Mask:
    level = otsu_level(histogram(regular))
    return grow(regular <= level, dilation // 2) if level >= 0 else np.ones(regular.shape, np.bool_)
