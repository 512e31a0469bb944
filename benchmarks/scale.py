"""How time and memory grow with pixels, pages and files, on generated scans."""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from in_place import scanner_pdf
from PIL import Image
from timing import run

from mrcdoc.evaluate.synthetic.page import degraded_page


def pixels(folder):
    page = degraded_page(0, (1500, 2000)).pixels
    for down, across in ((1, 1), (5, 2), (10, 5)):
        tifffile.imwrite(
            folder / "page.tif", np.tile(page, (down, across, 1)), resolution=(300, 300)
        )
        print(
            f"{3 * down * across:4} megapixels:",
            run("mrcdoc", "compress", folder / "page.tif", "--force"),
            flush=True,
        )


def pages(folder):
    tifffile.imwrite(
        folder / "page.tif", degraded_page(0, (1200, 1000)).pixels, resolution=(300, 300)
    )
    for suffix in ("djvu", "pdf"):
        for count in (20, 200):
            cost = run(
                "mrcdoc",
                "compress",
                *[folder / "page.tif"] * count,
                "-o",
                folder / f"{count}.{suffix}",
            )
            print(f"{count:4} pages to {suffix}:", cost, flush=True)


def optimize(folder):
    page = degraded_page(0, (700, 600)).pixels
    for count in (50, 500):
        source = scanner_pdf((np.roll(page, n, 1) for n in range(count)), folder / f"{count}.pdf")
        print(f"{count:4} pages:", run("mrcdoc", "optimize", source), flush=True)


def files(folder):
    Image.fromarray(~degraded_page(0, (100, 300), handwritten=False).truth).save(
        folder / "small.png", dpi=(300, 300)
    )
    for count in (1000, 10_000):
        source, target = folder / f"in{count}", folder / f"out{count}"
        for index in range(count):
            (source / str(index // 100)).mkdir(parents=True, exist_ok=True)
            os.link(folder / "small.png", source / str(index // 100) / f"{index}.png")
        # PDF starts no tools, so ten thousand documents take a minute or two.
        first, again = (run("mrcdoc", "batch", source, target, "--format", "pdf") for _ in range(2))
        print(f"{count:6} files: {first}; again {again}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (pixels, pages, optimize, files)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    with tempfile.TemporaryDirectory() as name:
        parts[parser.parse_args().part](Path(name))
