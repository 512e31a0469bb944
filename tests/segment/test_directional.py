import cv2
import numpy as np
import pytest
from support import f_measure, paper, recall, scanned, text

from mrcdoc import segment_page
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.segment import blocks

STROKE_METHODS = ["directional", "su", "su:version=2010"]


def inked(coverage, colour=(30, 30, 30)):
    return scanned(damage.paint(paper(coverage.shape), coverage, colour))


@pytest.mark.parametrize("method", STROKE_METHODS)
def test_a_degraded_page(page, method):
    assert f_measure(segment_page(page.pixels, method), page.truth) > 86


@pytest.mark.parametrize("method", STROKE_METHODS)
def test_thick_strokes_are_solid_beside_small_type(method):
    small, large = text((520, 800), (30, 380), 24), text((520, 800), (20, 0), 300, ["HOB"])
    large = cv2.dilate(large, np.ones((15, 15)))
    mask = segment_page(inked(np.maximum(small, large)), method)
    assert recall(mask, large > 0.5) > 98
    assert recall(mask, small > 0.5) > 90
    assert f_measure(mask, np.maximum(small, large) > 0.5) > 95


@pytest.mark.parametrize("method", STROKE_METHODS)
@pytest.mark.parametrize("noise", [0.5, 3, 9])
def test_blank_paper_has_no_ink(method, noise):
    assert segment_page(scanned(paper((400, 500)), noise=noise), method).mean() < 1e-4


def test_clean_print_is_not_split_by_otsu():
    coverage = text((240, 640))
    assert recall(segment_page((255 - 255 * coverage).astype(np.uint8)), coverage > 0.5) > 97


def test_block_contrast_is_equation_16():
    grey, shadow = np.random.default_rng(0).integers(60, 255, (2, 21, 30), np.uint8)
    contrast, _ = blocks.block_contrast(grey, shadow, 8)
    for row, column in np.ndindex(3, 4):
        total = (grey + shadow.astype(int))[8 * row : 8 * row + 8, 8 * column : 8 * column + 8]
        assert contrast[row, column] == pytest.approx(
            np.ptp(total) / (total.max() + total.min()), abs=0.01
        )


def test_the_gap_rule_cuts_at_the_first_of_the_two_largest_gaps():
    contrast = np.array([[0.9, 0.85, 0.4, 0.38, 0.05, 0.049]])
    raised = np.array([[0, 0, 0, 0, 0, 1]], bool)
    assert blocks.largest_gap(contrast, raised).tolist() == [[1, 1, 0, 0, 0, 1]]


def test_ringing_on_blank_paper_keeps_no_block_under_the_stable_rule():
    contrast = np.full((10, 10), 0.02, np.float32)
    contrast[:2] = 0.5
    assert blocks.stable_split(contrast, contrast < 0.1).sum() == 20


def test_the_stable_rule_keeps_faint_writing():
    dark, faint = text((480, 640)), text((480, 640), (30, 270))
    pixels = inked(dark + 0.42 * faint)
    assert recall(segment_page(pixels), faint > 0.5) > 90
    assert recall(segment_page(pixels, "directional:threshold=gap"), dark > 0.5) > 90


def test_paper_set_sample(corpora):
    scores = []
    for path in sorted((corpora / "dibco").glob("DIBCO20[01][19]_H0?.png")):
        truth = cv2.imread(str(path.with_name(f"{path.stem}_gt.png")), 0) < 128
        mask = segment_page(cv2.imread(str(path), cv2.IMREAD_COLOR_RGB))
        assert recall(mask, truth) > 70, path.name
        scores.append(f_measure(mask, truth))
    assert np.mean(scores) > 90
