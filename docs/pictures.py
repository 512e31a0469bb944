"""Redraw the manual's pictures from generated pages: `python docs/pictures.py`."""

import tempfile
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

import mrcdoc
from mrcdoc.codecs.reading import open_document
from mrcdoc.evaluate import baselines
from mrcdoc.evaluate.synthetic import damage, writing
from mrcdoc.evaluate.synthetic.page import degraded_page
from mrcdoc.imaging.grids import cell_means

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


def everyday_page():
    """A form with print in two inks, highlighter, a ruled table, handwriting and a stamp."""
    rng, shape = np.random.default_rng(3), (1500, 1240)

    def printed(lines, size, origin):
        return writing.print_lines(shape, lines, size, origin)

    page, marks = damage.paper(rng, shape, (246, 245, 240)), np.zeros((4, *shape), np.float32)
    band, rules, pen, stamp = marks
    band[196:232, 90:400] = 1
    rules[330:520:62, 60:1180] = rules[330:517, 60:1181:280] = 1
    pen[335:515, 70:1170] = writing.handwriting(rng, (180, 1100), 15, 2.4)
    cv2.circle(stamp, (390, 520), 84, 1, 4)
    stamp[:] = np.maximum(stamp, printed(["PAID"], 54, (330, 490)))
    page = damage.paint(damage.dye(page, band, (255, 238, 70)), rules, (90, 130, 180))
    page = damage.paint(page, printed(["Delivery note 6835"], 44, (60, 70)), (25, 70, 130))
    for top, count in ((160, 4), (640, 20)):
        lines = [writing.sentence(rng, 13) for _ in range(count)]
        page = damage.paint(page, printed(lines, 25, (60, top)), (30, 30, 34))
    page = damage.dye(damage.dye(page, pen, (35, 55, 170)), 0.75 * stamp, (215, 50, 60))
    return damage.scan(rng, damage.blur(damage.light_unevenly(rng, page, 0.06), 0.7), 2)


def compressed(pixels, **options):
    with tempfile.TemporaryDirectory() as folder:
        report = mrcdoc.compress(pixels, path := Path(folder, "page.djvu"), dpi=200, **options)
        drawn = open_document(path).render(0)
    return report["bytes"], cell_means(drawn, len(drawn) // len(pixels))


def before_and_after():
    pixels, crop = everyday_page(), np.s_[50:630, 40:500]
    size, ours = compressed(pixels)
    # No JPEG of the whole page is this small, so it is made at half the resolution.
    jpeg_size, jpeg = baselines.jpeg(cell_means(pixels, 2), size)
    jpeg = cv2.resize(jpeg, pixels.shape[1::-1], interpolation=cv2.INTER_CUBIC)
    captions = (
        "Part of the scan",
        f"mrcdoc: {size / 1e3:.0f} kB",
        f"JPEG, halved to fit: {jpeg_size / 1e3:.0f} kB",
    )
    sheet(
        "before-after.jpg",
        [list(zip(captions, (p[crop] for p in (pixels, ours, jpeg)), strict=True))],
    )


def modes():
    """The same form on yellowed paper, under a shadow, with its back showing through."""
    rng, page = np.random.default_rng(5), everyday_page().astype(np.float32) * (0.95, 0.92, 0.82)
    back = writing.print_lines(
        page.shape[:2], [writing.sentence(rng, 13) for _ in range(30)], 25, (60, 120)
    )
    page = damage.bleed_through(rng, page.astype(np.float32), back, 0.12, 2.5)
    y, x = np.indices(back.shape)
    pixels = damage.scan(rng, page * (1 - 0.3 / (1 + np.exp((x + y - 520) / 60)))[..., None], 1)
    crop, shown = np.s_[50:630, 40:500], []
    for options in (
        {},
        {"background": "clean"},
        {"background": "white"},
        {"colour": "grey"},
        {"colour": "bw"},
    ):
        size, drawn = compressed(pixels, **options)
        flags = " ".join(f"--{name} {value}" for name, value in options.items()) or "The default"
        shown.append((f"{flags}: {size / 1e3:.0f} kB", drawn[crop]))
    sheet("modes.jpg", [[("Part of the scan", pixels[crop]), *shown[:2]], shown[2:]])


def damaged(**harm):
    return (
        degraded_page(4, (420, 700), handwritten=False, **UNDAMAGED | harm)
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
    modes()
    methods()
