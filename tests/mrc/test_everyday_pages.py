"""Forms, notes and receipts: every mark comes back, in its own colour."""

import cv2
import numpy as np
import pytest
from support import compressed, paper, pdf_renderings, psnr, render, scanned, text

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging.grids import grow

SHAPE = (640, 800)
WHITE, BLACK = (245, 245, 242), (25, 25, 25)


@pytest.fixture(params=["djvu", "jpeg2000", "jpeg"])
def decoded(request, tmp_path):
    def through(pixels, **options):
        if request.param == "djvu":
            document, report = compressed(pixels, tmp_path, **options)
            shown = render(document, like=pixels)
        else:
            document, report = compressed(
                pixels, tmp_path, "out.pdf", pdf_layers=request.param, **options
            )
            shown = pdf_renderings(document, 300)["mupdf"][: len(pixels), : pixels.shape[1]]
        assert not report["lost_marks"]
        return shown

    return through


def contrast(pixels, marks, bare):
    return pixels[bare].mean(axis=0) - pixels[marks].mean(axis=0)


def test_a_pale_grid_shows_between_the_lines(decoded):
    grid = np.zeros(SHAPE, np.float32)
    grid[::30] = grid[:, ::30] = 1
    letters = text(SHAPE, lines=["Received of the parish 6.8 acres north"] * 10)
    page = damage.paint(damage.paint(paper(SHAPE, WHITE), grid, (150, 185, 225)), letters, BLACK)
    pixels, clear = scanned(page), ~grow(letters > 0, 4)
    lines, bare = grow(grid > 0, 1) & clear, ~grow(grid > 0, 4) & clear
    assert contrast(decoded(pixels), lines, bare)[0] > 0.5 * contrast(pixels, lines, bare)[0]


def test_thin_inks_keep_their_colours_side_by_side(decoded):
    page, strokes = paper(SHAPE, WHITE), []
    for row, ink in enumerate([(30, 50, 190), BLACK, (200, 30, 40), (20, 130, 60)] * 3):
        strokes.append(text(SHAPE, (30, 30 + 34 * row), 26, ["north of the harbour bridge, 1863"]))
        page = damage.paint(page, strokes[-1], ink)
    pixels = scanned(page)
    shown = decoded(pixels)
    for stroke in strokes:
        near = grow(stroke > 0.5, 1)
        assert np.abs(pixels[near].mean(axis=0) - shown[near].mean(axis=0)).max() < 9


def test_highlighter_keeps_its_edges(decoded):
    band = np.zeros(SHAPE, np.float32)
    band[78:122, 100:420] = 1
    page = damage.dye(paper(SHAPE, WHITE), band, (255, 235, 60))
    pixels = scanned(damage.paint(page, text(SHAPE), BLACK))
    edge = grow(band > 0, 8) & grow(band == 0, 8) & ~grow(text(SHAPE) > 0, 2)
    assert np.abs(decoded(pixels)[edge, 2].astype(int) - pixels[edge, 2]).mean() < 15


def test_faded_thermal_print_under_a_bold_heading(decoded):
    prices = text(SHAPE, (60, 260), 28, ["Bread 3.58", "Milk 1.86", "Total 5.44"])
    page = damage.paint(paper(SHAPE, WHITE), text(SHAPE, size=60, lines=["MARKET"]), BLACK)
    pixels = scanned(damage.paint(page, prices, (222, 222, 220)), 1.1)
    area = np.s_[250:400, 50:240, 1]
    ideal = cv2.GaussianBlur(prices, (0, 0), 1.1)[area[:2]]
    assert (
        np.corrcoef(decoded(pixels)[area].ravel(), ideal.ravel())[0, 1] < -0.75
    )  # Smeared, it is -0.55.


def test_an_icon_keeps_its_letters(decoded):
    icon = damage.paint(paper((32, 32), (30, 90, 200)), text((32, 32), (1, 8), 14, ["PDF"]), WHITE)
    pixels = scanned(icon, 0.3, 0)
    assert psnr(decoded(pixels, quality="fine"), pixels) > 30


def test_stray_toner_beside_print_costs_no_background(corpora, tmp_path):
    scan = sorted((corpora / "documents/ordinance_noise_en").iterdir())[1]
    _, report = compressed(cv2.imread(str(scan))[700:1300, 400:1400], tmp_path, no_matching=True)
    assert report["bytes"]["background"] < 1000  # It is 1,190 if each speck counts as a mark.
