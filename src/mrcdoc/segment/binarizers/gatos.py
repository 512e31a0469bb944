"""Gatos, Pratikakis and Perantonis: ink is what lies far enough below the paper's surface."""

from typing import Annotated, Literal

import cv2
import numpy as np

from mrcdoc.imaging.wiener import wiener_with_local_noise
from mrcdoc.imaging.windows import Window, by_bands, to_levels, window_for, window_mean
from mrcdoc.segment.binarizers.local import sauvola
from mrcdoc.support.arrays import Floats, Grey, Mask
from mrcdoc.support.methods import Between

Share = Annotated[float, Between(0, 0.99)]


def gatos(
    grey: Grey,
    *,
    window: Window = "auto",
    k: Annotated[float, Between(0, 2)] = 0.2,
    q: Annotated[float, Between(0, 2)] = 0.6,
    p1: Share = 0.5,
    p2: Share = 0.8,
    prefilter: Literal["wiener", "none"] = "wiener",
) -> Mask:
    """`window` and `k` are those of the first, rough pass by Sauvola's method."""
    size = window_for(grey, window, 10)
    if prefilter == "wiener":
        grey = wiener_with_local_noise(grey, 3)
    rough = sauvola(grey, window=size, k=k)
    if rough.all() or not rough.any():
        return rough
    ink, paper = rough.view(np.uint8), (~rough).view(np.uint8)
    paper_level = cv2.mean(grey, paper)[0]

    def surface(rows: Floats) -> Grey:
        seen = rows > 0
        share = window_mean(seen.view(np.uint8), size)
        mean = window_mean(rows, size) / np.maximum(share, 1e-9)
        return to_levels(np.where(share > 0, mean, np.float32(paper_level)))

    # Ink is marked by 0, so paper is kept at 1 or above.
    behind = by_bands(surface, np.maximum(grey, 1) * paper, size // 2, np.uint8)
    depth = cv2.subtract(behind, grey)
    usual_depth, usual_paper = cv2.mean(depth, ink)[0], max(cv2.mean(behind, ink)[0], 1)
    exponent = -4 * np.arange(256) / (usual_paper * (1 - p1)) + 2 * (1 + p1) / (1 - p1)
    needed = q * usual_depth * ((1 - p2) / (1 + np.exp(np.minimum(exponent, 50))) + p2)
    mask: Mask = rough & (depth > cv2.LUT(behind, np.minimum(needed, 255).astype(np.uint8)))
    return mask
