"""Kinds of page that broke other tools."""

import cv2
import numpy as np
import pytest
from skimage import data
from support import (
    chunk_sizes,
    compressed,
    f_measure,
    inked,
    paper,
    printed,
    psnr,
    recall,
    render,
    save,
    scanned,
    stored_mask,
    text,
)

import mrcdoc
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging.grids import grow

SHAPE = (600, 800)
BLACK = (25, 25, 25)
SEGMENTERS = ["directional", "learned", "sauvola", "otsu"]


def with_text():
    return damage.paint(paper(SHAPE), text(SHAPE), BLACK)


@pytest.mark.parametrize("segmenter", SEGMENTERS)
@pytest.mark.parametrize("panel", [(20, 20, 25), (170, 30, 30), (30, 70, 150)])
def test_light_letters_are_in_the_mask_and_their_panel_is_not(tmp_path, panel, segmenter):
    page, letters = with_text(), text(SHAPE, (90, 330))
    page[300:520, 60:720] = panel
    pixels = scanned(damage.paint(page, letters, (250, 250, 250)))
    document, _ = compressed(pixels, tmp_path, segmenter=segmenter)
    assert f_measure(stored_mask(document)[280:], letters[280:] > 0.5) > 85
    assert psnr(pixels, render(document)) > 22


def test_a_negative_page(tmp_path):
    letters = text((240, 640))
    document, _ = compressed(
        scanned(damage.paint(paper(letters.shape, (30, 30, 30)), letters, (230, 230, 230))),
        tmp_path,
    )
    assert f_measure(stored_mask(document), letters > 0.5) > 85


@pytest.mark.parametrize("segmenter", SEGMENTERS)
@pytest.mark.parametrize("photograph", ["coffee", "chelsea"])
def test_a_photograph_stays_whole_in_the_background(tmp_path, segmenter, photograph):
    page, area = with_text(), np.s_[240:560, 150:630]
    page[area] = cv2.resize(getattr(data, photograph)(), (480, 320), interpolation=cv2.INTER_AREA)
    pixels = scanned(page, 0.5, 1)
    document, _ = compressed(pixels, tmp_path, segmenter=segmenter)
    assert stored_mask(document)[area].mean() < 0.005
    assert recall(stored_mask(document), text(SHAPE) > 0.5) > 90
    assert psnr(pixels[area], render(document)[area]) > 27


def test_a_halftone_stays_in_the_background(tmp_path):
    page, area = with_text(), np.s_[240:560, 150:630]
    y, x = np.indices((320, 480)) * 2 * np.pi / 7
    tone = 50 + 0.6 * cv2.resize(data.camera(), (480, 320))
    page[area] = np.where(tone > 128 + 60 * (np.cos(x + y) + np.cos(x - y)), 230, 30)[..., None]
    pixels = scanned(page)
    document, _ = compressed(pixels, tmp_path)
    assert stored_mask(document)[area].mean() < 0.01
    assert psnr(*(cv2.blur(image, (7, 7))[area] for image in (pixels, render(document)))) > 30


def test_a_page_that_is_all_picture_has_no_mask(tmp_path):
    document, report = compressed(data.chelsea(), tmp_path)
    assert not stored_mask(document).any()
    assert report["kind"] == "picture"


@pytest.mark.parametrize("segmenter", SEGMENTERS)
def test_a_scanner_border_stays_out_of_the_mask(tmp_path, segmenter):
    page = np.pad(with_text(), ((70, 70), (90, 50), (0, 0)), constant_values=18)
    mask = stored_mask(compressed(scanned(page), tmp_path, segmenter=segmenter)[0])
    assert f_measure(mask, np.pad(text(SHAPE) > 0.5, ((70, 70), (90, 50)))) > 85


def test_faint_text_on_white_is_legible(tmp_path):
    letters = text(SHAPE)
    document, _ = compressed(
        scanned(damage.paint(paper(SHAPE, (250,) * 3), letters, (222,) * 3), noise=1), tmp_path
    )
    shown = render(document)[..., 1]
    assert recall(stored_mask(document), letters > 0.5) > 90
    assert shown[letters == 0].mean() - shown[letters > 0.9].mean() > 15


@pytest.mark.parametrize("segmenter", SEGMENTERS)
@pytest.mark.parametrize("colour", [(185, 180, 170), (215, 170, 200)])
def test_pencil_and_a_pale_stamp_beside_black_print_survive(tmp_path, segmenter, colour):
    note = text(SHAPE, (60, 400), 30, ["see folio 38.5"])
    document, report = compressed(
        scanned(damage.paint(with_text(), note, colour)), tmp_path, segmenter=segmenter
    )
    shown = render(document)[..., 1]
    assert np.corrcoef(shown[395:445, 55:260].ravel(), note[395:445, 55:260].ravel())[0, 1] < -0.75
    assert not report["lost_marks"]


def test_decimal_points_are_kept(tmp_path):
    figures = text(SHAPE, size=22, lines=["3.14  27.5  0.08  1.000  96.4"] * 8)
    pixels = scanned(damage.paint(paper(SHAPE), figures, BLACK), 0.8)
    mask = inked(compressed(pixels, tmp_path)[0], SHAPE)
    count, labels = cv2.connectedComponents((figures > 0.4).view(np.uint8))
    assert len(np.unique(labels[mask & (labels > 0)])) == count - 1


def test_what_a_budget_loses_is_reported_with_its_place(tmp_path):
    page = damage.paint(with_text(), text(SHAPE, (480, 380), 36, ["paid in full"]), BLACK)
    _, report = compressed(
        scanned(page), tmp_path, qbg=0.001, mask=save(text(SHAPE) > 0.5, tmp_path / "mask.png")
    )
    left, top, right, bottom = report["lost_marks"][0]
    assert 350 < left < 550 < right < 750
    assert 250 < top < 400 < bottom < 550
    assert report["smeared_percent"] > 10
    assert "LOSS on page 1, lower right" in report["warnings"][0]


def test_text_touching_the_edge_is_complete(tmp_path):
    letters = text((200, 700), (0, 0), 44)[16:165, 8:500]
    document, _ = compressed(scanned(damage.paint(paper(letters.shape), letters, BLACK)), tmp_path)
    frame = np.pad(np.zeros((141, 484), bool), 4, constant_values=True)
    assert recall(stored_mask(document), (letters > 0.5) & frame) > 93


def test_specks_and_foxing_make_no_blotches(tmp_path):
    rng = np.random.default_rng(3)
    page = damage.fox(rng, with_text(), 30, 5, 0.4)
    specks = grow(rng.random(SHAPE) < 2e-4, 1)
    pixels = scanned(damage.paint(page, specks.astype(np.float32), BLACK))
    document, _ = compressed(pixels, tmp_path, quality="small")
    near = grow(specks, 8) & ~grow(specks, 2) & ~grow(text(SHAPE) > 0, 4)
    assert np.quantile(pixels[near, 1].astype(int) - render(document)[near, 1], 0.99) < 14
    assert (stored_mask(document) & ~grow(specks | (text(SHAPE) > 0), 2)).mean() < 2e-4


def test_flat_colours_stay_inside_their_outlines(tmp_path):
    page = paper(SHAPE, (250, 250, 250))
    for corner, colour in (((100, 100), (230, 60, 50)), ((350, 100), (60, 120, 230))):
        cv2.rectangle(page, corner, (corner[0] + 250, 450), colour, -1)
        cv2.rectangle(page, corner, (corner[0] + 250, 450), BLACK, 5)
    pixels = scanned(page, 0.5, 1)
    error = np.abs(render(compressed(pixels, tmp_path)[0]).astype(int) - pixels).max(axis=2)
    outline = page.max(axis=2) < 40
    assert np.quantile(error[grow(outline, 8) & ~grow(outline, 2)], 0.98) < 30


def test_red_stays_red_beside_black(tmp_path):
    red, black = (text(SHAPE, (30, top), 28, ["Dominica invitatorium regem"]) for top in (60, 92))
    page = damage.paint(damage.paint(paper(SHAPE), red, (200, 30, 30)), black, BLACK)
    shown = render(compressed(scanned(page), tmp_path, quality="small")[0]).astype(int)
    redness = shown[..., 0] - shown[..., 1]
    assert np.quantile(redness[red > 0.9], 0.05) > 80
    assert np.quantile(redness[black > 0.9], 0.95) < 40


def test_one_ink_needs_no_foreground_image(tmp_path):
    document, _ = compressed(
        scanned(damage.paint(paper(SHAPE), text(SHAPE), (30, 40, 120))), tmp_path
    )
    assert "FG44" not in chunk_sizes(document)
    red, _, blue = render(document)[text(SHAPE) > 0.9].mean(axis=0)
    assert blue > red + 40


def test_no_line_of_a_large_drawing_vanishes(tmp_path):
    lines = np.zeros((2600, 3000), np.float32)
    for step in range(60, 2500, 170):
        cv2.line(lines, (20, step), (2980, 2600 - step), 1, 1)
        cv2.line(lines, (step, 20), (step, 2580), 1, 1)
    document, _ = compressed(scanned(np.dstack([240 - 200 * lines] * 3), 0.5)[..., 0], tmp_path)
    assert recall(stored_mask(document), lines > 0) > 99


@pytest.mark.parametrize("name", ["bits.tif", "grey.png", "colour.png", "grey.jpg"])
@pytest.mark.parametrize("inverted", [False, True])
def test_a_bilevel_scan_is_one_exact_mask(tmp_path, name, inverted):
    truth = printed() ^ inverted
    grey = np.where(truth, 0, 255).astype(np.uint8)
    pixels = {"bits": truth, "grey": grey, "colour": np.dstack([grey] * 3)}[name.split(".")[0]]
    mrcdoc.compress(save(pixels, tmp_path / name), tmp_path / "out.djvu")
    assert not {"FG44", "BG44", "FGbz"} & chunk_sizes(tmp_path / "out.djvu").keys()
    assert np.array_equal(stored_mask(tmp_path / "out.djvu"), truth)


def test_pencil_on_an_otherwise_bilevel_page_is_not_thresholded_away(tmp_path):
    grey = np.where(printed((400, 640)), 0, 255).astype(np.uint8)
    note = text(grey.shape, (40, 320), lines=["p. 12"]) > 0.5
    grey[note] = 215
    assert render(compressed(grey, tmp_path)[0])[note].mean() < 235
