from importlib import resources

import cv2
import numpy as np
from support import f_measure, paper, recall, render, scanned, stored_mask, text

from mrcdoc import compress, segment_page
from mrcdoc.evaluate.synthetic import damage, writing
from mrcdoc.imaging.grids import grow
from mrcdoc.segment.learned.network import ink_probability


def test_a_generated_page_in_colour_and_in_grey(page):
    assert f_measure(segment_page(page.pixels, "learned"), page.truth) > 88
    assert f_measure(segment_page(page.pixels[..., 1], "learned"), page.truth) > 88


def test_tiles_leave_no_seams(page):
    pixels = page.pixels[:555, :751]
    assert np.abs(ink_probability(pixels, 160).astype(int) - ink_probability(pixels)).max() <= 4


def test_the_model_is_small():
    assert (
        len(resources.files("mrcdoc.segment.learned").joinpath("inknet.onnx").read_bytes())
        < 2_000_000
    )


def test_the_held_out_contest(corpora):
    scores = []
    for path in (corpora / "dibco").glob("DIBCO2013_[HP]??.png"):
        truth = cv2.imread(str(path.with_name(f"{path.stem}_gt.png")), 0) < 128
        mask = segment_page(cv2.imread(str(path), cv2.IMREAD_COLOR_RGB), "learned")
        assert recall(mask, truth) > 75, path.name
        scores.append(f_measure(mask, truth))
    assert np.mean(scores) > 93


def test_faint_blurred_print_is_not_left_out_as_bleed_through(corpora, tmp_path):
    scan = next((corpora / "pages").glob("faint_print.*"))
    compress(scan, tmp_path / "out.djvu", segmenter="learned")
    grey = cv2.imread(str(scan), cv2.IMREAD_GRAYSCALE)
    # What the mask lacks must keep its strokes. A background that is too coarse gives 0.7.
    rest = ~grow(stored_mask(tmp_path / "out.djvu"), 3)
    before, after = (
        cv2.GaussianBlur(page, (0, 0), 0.7) - cv2.GaussianBlur(page, (0, 0), 2)
        for page in map(np.float32, (grey, render(tmp_path / "out.djvu", like=grey)[..., 1]))
    )
    assert np.corrcoef(before[rest], after[rest])[0, 1] > 0.9


def test_a_pale_stamp_beside_dark_writing_is_not_taken_for_bleed_through():
    shape = (300, 640)
    signature = writing.handwriting(np.random.default_rng(1), shape, 24, 5, 0.3)
    signature[130:] = 0
    stamp = text(shape, (60, 135), 30, ["AGENCY FOR RECORDS", "OFFICE 1945"])
    page = damage.dye(paper(shape), 0.5 * damage.blur(stamp, 1.0), (40, 40, 50))
    pixels = scanned(damage.paint(page, signature, (25, 25, 25)), 0.9, 3)
    assert recall(segment_page(pixels, "learned"), stamp > 0.6) > 90
