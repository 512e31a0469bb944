"""Write two pages like those that Barney Smith and others added to DIBCO 2009.

Theirs had uniform noise of 50 and 100 levels, and are not public.
"""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image

from mrcdoc.evaluate.synthetic.page import degraded_page
from mrcdoc.imaging.grids import to_grey

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for levels in (50, 100):
        page = degraded_page(
            levels,
            (500, 900),
            handwritten=False,
            bleed_through=0,
            stains=0,
            uneven_light=0,
            noise_levels=0,
        )
        noise = np.random.default_rng(levels).uniform(-levels, levels, page.truth.shape)
        Image.fromarray((to_grey(page.pixels) + noise).clip(0, 255).astype(np.uint8)).save(
            folder / f"noise{levels}.png"
        )
        Image.fromarray(~page.truth).save(folder / f"noise{levels}_gt.png")
