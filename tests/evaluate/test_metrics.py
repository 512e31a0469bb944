import os

import doxapy
import numpy as np
import pytest
from skimage import metrics, morphology

from mrcdoc import segment_page
from mrcdoc.evaluate.metrics import drd, mask_scores, psnr, ssim, text_scores, thin
from mrcdoc.evaluate.synthetic.page import degraded_page


def test_scores_match_doxapy_and_numpy(page):
    mask = segment_page(page.pixels, "niblack")
    ours = mask_scores(mask, page.truth)
    theirs = doxapy.calculate_performance(
        *(np.where(m, 0, 255).astype(np.uint8) for m in (page.truth, mask))
    )
    assert ours["f_measure"] == pytest.approx(theirs["fm"])
    assert ours["psnr"] == pytest.approx(theirs["psnr"])
    # doxapy looks at only 7×7 of each 8×8 block when it counts the mixed ones.
    blocks = page.truth.reshape(70, 8, 95, 8)
    mixed = [np.count_nonzero(blocks[:, :n, :, :n].sum(axis=(1, 3)) % n**2) for n in (8, 7)]
    counted = mixed[0] if os.name == "nt" else mixed[1]  # Its Windows build looks at all.
    assert ours["drd"] * mixed[0] == pytest.approx(theirs["drdm"] * counted, rel=1e-4)
    assert ours["correlation"] == pytest.approx(np.corrcoef(mask.ravel(), page.truth.ravel())[0, 1])


def test_a_worked_example():
    truth, mask = np.zeros((2, 16, 16), bool)
    truth[2:7, 1:15] = True
    mask[3:6, 1:15] = mask[12, 8] = True
    scores = mask_scores(mask, truth)
    assert (scores["precision"], scores["recall"]) == pytest.approx((100 * 42 / 43, 60))
    assert scores["pseudo_f_measure"] == pytest.approx(200 * 42 / (42 + 43))
    speck = truth.copy()
    speck[12, 8] = True
    assert drd(speck, truth) == pytest.approx(1 / 2)  # All its weight, over two mixed blocks.


def test_empty_masks_give_numbers():
    blank, full = np.zeros((9, 9), bool), np.ones((9, 9), bool)
    assert mask_scores(blank, blank)["f_measure"] == 100
    assert mask_scores(blank, full)["f_measure"] == mask_scores(full, blank)["f_measure"] == 0


def test_skeleton_ssim_and_psnr_match_scikit_image(page):
    assert np.array_equal(thin(page.truth), morphology.thin(page.truth))
    a, b = page.pixels[..., 0].copy(), page.pixels[..., 2].copy()
    assert ssim(a, b) == pytest.approx(
        metrics.structural_similarity(a, b, gaussian_weights=True, use_sample_covariance=False),
        abs=1e-4,
    )
    assert psnr(a, b) == pytest.approx(metrics.peak_signal_noise_ratio(a, b))


def test_text_scores():
    assert text_scores("the cat sot", "the cat\nsat") == pytest.approx(
        {"character_accuracy": 800 / 9, "word_accuracy": 200 / 3}
    )
    assert text_scores("ﬁn e\u0301té l’eau", "fin été l'eau")["character_accuracy"] == 100
    assert text_scores("far too many letters", "a")["character_accuracy"] == 0


def test_the_generator_is_seeded_and_its_truth_is_exact():
    assert np.array_equal(*(degraded_page(5, (300, 400)).pixels for _ in range(2)))
    clean = degraded_page(
        5, (300, 400), bleed_through=0, stains=0, uneven_light=0, blur_px=0, noise_levels=0
    )
    assert clean.pixels[clean.truth, 1].max() < 165 and clean.pixels[~clean.truth, 1].min() > 110
