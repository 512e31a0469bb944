"""Redraw the manual's pictures from generated pages: `python docs/pictures.py`."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import mrcdoc
from mrcdoc.codecs.reading import open_document
from mrcdoc.evaluate.synthetic.page import degraded_page

HERE = Path(__file__).parent
UNDAMAGED = {"bleed_through": 0, "stains": 0, "uneven_light": 0, "noise_levels": 2}


def sheet(name, rows):
    """`rows` are lists of (caption, pixels), all of one size."""
    height, width = rows[0][0][1].shape[:2]
    canvas = Image.new("RGB", (len(rows[0]) * (width + 8) - 8, len(rows) * (height + 30)), "white")
    for y, row in enumerate(rows):
        for x, (caption, pixels) in enumerate(row):
            corner = (x * (width + 8), y * (height + 30))
            ImageDraw.Draw(canvas).text(
                (corner[0], corner[1] + 4), caption, "black", ImageFont.load_default(17)
            )
            canvas.paste(
                Image.fromarray(~pixels if pixels.dtype == np.bool_ else pixels),
                (corner[0], corner[1] + 28),
            )
    canvas.save(HERE / name, quality=88)


def before_and_after():
    pixels, crop = degraded_page().pixels, np.s_[330:760, 600:1060]
    with tempfile.TemporaryDirectory() as folder:
        scan = Path(folder, "scan.tif")
        Image.fromarray(pixels).save(scan, dpi=(300, 300))
        row = [(f"scan: {scan.stat().st_size / 1e6:.1f} MB", pixels[crop])]
        for caption, options in (
            ("--qfg 0.04", {"qfg": 0.04}),
            ("--background clean", {"background": "clean"}),
        ):
            report = mrcdoc.compress(scan, force=True, **options)
            row.append(
                (
                    f"{caption}: {report['bytes'] / 1e3:.0f} kB",
                    open_document(Path(report["output"])).render(0)[crop],
                )
            )
    sheet("before-after.jpg", [row])


def damaged(**damage):
    return (
        degraded_page(4, (420, 700), handwritten=False, **UNDAMAGED | damage)
        .pixels[130:290, 200:480]
        .copy()
    )


def methods():
    def filtered(caption, pixels, *specs):
        return [(caption, pixels), *((spec, mrcdoc.enhance_page(pixels, spec)) for spec in specs)]

    def binarized(caption, pixels, *specs):
        return [(caption, pixels), *((spec, mrcdoc.segment_page(pixels, spec)) for spec in specs)]

    noisy, showing = damaged(noise_levels=22), damaged(bleed_through=0.33)
    stained = damaged(stains=1.0, uneven_light=0.6, bleed_through=0.3, noise_levels=5)
    rows = [
        filtered("grain", noisy, "median", "wiener-gamera", "tv:beta=auto"),
        filtered("grain", noisy, "nlmeans", "perona-malik", "mean"),
        filtered("show-through", showing, "aujol-chambolle", "tv-nlmeans-a", "tv-nlmeans-b"),
        binarized("stain and shade", stained, "otsu", "sauvola", "gatos"),
        binarized("stain and shade", stained, "wellner", "envelope", "directional"),
    ]
    sheet("methods.jpg", rows)


if __name__ == "__main__":
    before_and_after()
    methods()
