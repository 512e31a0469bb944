"""Coustaty and others' test: does their filter raise the SNR of clean pages with added noise?

Their 29 newspaper pages are not public, so these are 29 generated pages of print.
"""

import numpy as np

import mrcdoc
from mrcdoc.evaluate.synthetic.page import degraded_page
from mrcdoc.imaging.grids import to_grey

PAGES = 29
CLEAN = {"bleed_through": 0, "stains": 0, "uneven_light": 0, "noise_levels": 0}
DAMAGE = {
    "noise 5": {"noise_levels": 5},
    "noise 15": {"noise_levels": 15},
    "noise 30": {"noise_levels": 30},
    "show-through 0.15, noise 5": {"bleed_through": 0.15, "noise_levels": 5},
    "show-through 0.3, noise 5": {"bleed_through": 0.3, "noise_levels": 5},
}


def page(seed, damage):
    return to_grey(degraded_page(seed, (500, 700), handwritten=False, **CLEAN | damage).pixels)


def snr(clean, image):
    return 10 * np.log10(np.square(clean * 1.0).sum() / np.square(clean * 1.0 - image).sum())


if __name__ == "__main__":
    for name, damage in DAMAGE.items():
        gains = []
        for seed in range(PAGES):
            clean, damaged = page(seed, {}), page(seed, damage)
            gains.append(
                snr(clean, mrcdoc.enhance_page(damaged, "aujol-chambolle")) - snr(clean, damaged)
            )
        print(
            f"{name}: better on {sum(gain > 0 for gain in gains)} of {PAGES}, mean "
            f"{np.mean(gains):+.1f} dB",
            flush=True,
        )
