"""The filters and binarizers beside scikit-image, OpenCV and doxapy, on one 8-megapixel page."""

import argparse
import time
import tracemalloc

import cv2
import doxapy
import numpy as np
from skimage import restoration

import mrcdoc
from mrcdoc.enhance.projection import Projector
from mrcdoc.evaluate.synthetic.page import degraded_page

BETA, TOLERANCE = 20, 0.5


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def compare(name, ours, grey, **peers):
    ours(grey[:200, :200].copy())  # Compile or load the kernels.
    tracemalloc.start()
    ours(grey)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    seconds = timed(lambda: ours(grey))
    print(
        f"{name}: {seconds:.3f} s, {1e6 * seconds / grey.shape[0] / grey.shape[1]:.3f} s/MP, "
        f"{megabytes:.0f} MB of arrays",
        flush=True,
    )
    for peer, work in peers.items():
        theirs = timed(work)
        print(f"  {peer}: {theirs:.3f} s, {theirs / seconds:.1f}× ours", flush=True)


def doxa(algorithm, grey):
    binarizer = doxapy.Binarization(getattr(doxapy.Binarization.Algorithms, algorithm))
    binarizer.initialize(grey)
    binarizer.to_binary(np.empty_like(grey), {"window": 75, "k": 0.2, "glyph": 60})


def chambolle_steps(crop):
    """How many iterations bring scikit-image as close to its minimiser as we come to ours."""
    exact = Projector(crop.shape, BETA, isotropic=False).solve(crop, 0.02)
    ours = np.sqrt(
        np.mean((Projector(crop.shape, BETA, False).solve(crop, TOLERANCE) - exact) ** 2)
    )
    exact, steps = Projector(crop.shape, BETA, isotropic=True).solve(crop, 0.02), 20
    while (
        np.sqrt(np.mean((restoration.denoise_tv_chambolle(crop, BETA, 0, steps) - exact) ** 2))
        > ours
    ):
        steps = round(steps * 1.15)
    print(
        f"On a crop, we end {ours:.2f} grey levels from the minimiser; scikit-image needs {steps} "
        "iterations for that."
    )
    return steps


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    grey = np.tile(cv2.cvtColor(degraded_page(0, (1650, 1220)).pixels, cv2.COLOR_RGB2GRAY), (2, 2))
    floats = grey.astype(np.float32)
    steps = chambolle_steps(floats[500:900, 200:600].copy())
    compare("tv", lambda g: mrcdoc.enhance_page(g, "tv", beta=BETA), grey)
    # Its iterations all cost the same, and thousands of them would take many minutes.
    each = timed(lambda: restoration.denoise_tv_chambolle(floats, BETA, 0, 50)) / 50
    print(f"  scikit_image: {each:.3f} s an iteration, so {each * steps:.0f} s", flush=True)
    compare(
        "nlmeans",
        lambda g: mrcdoc.enhance_page(g, "nlmeans"),
        grey,
        scikit_image=lambda: restoration.denoise_nl_means(floats, 7, 4, 10, fast_mode=True),
        opencv=lambda: cv2.fastNlMeansDenoising(grey, None, 10, 7, 9),
    )
    compare(
        "sauvola",
        lambda g: mrcdoc.segment_page(g, "sauvola:window=75"),
        grey,
        doxapy=lambda: doxa("SAUVOLA", grey),
    )
    compare(
        "gatos",
        lambda g: mrcdoc.segment_page(g, "gatos:window=75"),
        grey,
        doxapy=lambda: doxa("GATOS", grey),
    )
    compare("aujol-chambolle", mrcdoc.decompose_page, grey)
    cv2.setNumThreads(1)
    for name in ("directional", "learned"):
        compare(
            f"{name}, one thread",
            lambda g, name=name: mrcdoc.segment_page(g, name),
            np.dstack([grey] * 3),
        )


if __name__ == "__main__":
    main()
