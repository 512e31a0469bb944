"""A seeded, degraded page with exact truth."""

from dataclasses import dataclass

import numpy as np

from mrcdoc.evaluate.synthetic import damage, writing
from mrcdoc.support.arrays import Mask, Pixels

DPI = 300
_TYPE_PX = 38


@dataclass(frozen=True)
class GeneratedPage:
    pixels: Pixels
    truth: Mask
    text: str
    """The printed lines."""


def degraded_page(
    seed: int = 0,
    shape: tuple[int, int] = (1400, 1700),
    *,
    handwritten: bool = True,
    bleed_through: float = 0.3,
    stains: float = 0.6,
    uneven_light: float = 0.18,
    blur_px: float = 0.8,
    noise_levels: float = 4.0,
) -> GeneratedPage:
    """Print above and, if `handwritten`, a pen's scribble below."""
    rng = np.random.default_rng(seed)
    height, width = shape
    printed = height * 2 // 5 if handwritten else height
    margin = min(shape) // 16
    count = max(int((printed - 2 * margin) / (1.5 * _TYPE_PX)), 1)
    letters = int((width - 2 * margin) / (0.52 * _TYPE_PX))
    lines = [writing.sentence(rng, 30)[:letters].rsplit(" ", 1)[0] for _ in range(count)]
    ink = writing.print_lines(shape, lines, _TYPE_PX, (margin, margin))
    if handwritten:
        area = ink[printed : height - margin, margin : width - margin]
        area[:] = writing.handwriting(rng, (area.shape[0], area.shape[1]), 26, 4.5)

    page = damage.paper(rng, shape, (232, 218, 186))
    page = damage.bleed_through(
        rng, page, writing.handwriting(rng, shape, 28, 6), bleed_through, 2.4
    )
    density = np.clip(0.85 + 0.08 * damage.clouds(rng, shape, 150, 2), 0.5, 1)
    page = damage.dye(page, ink * density, (40, 30, 30))
    page = damage.stain(rng, page, stains, 380, 0.7)
    page = damage.light_unevenly(rng, page, uneven_light)
    pixels = damage.scan(rng, damage.blur(page, blur_px), noise_levels)
    return GeneratedPage(pixels, ink >= 0.5, "\n".join(lines) + "\n")
