"""What no reader would notice changes neither a page's plan nor its bytes."""

import cliffs
import cv2
import numpy as np
import pytest
from support import compressed, f_measure, paper, psnr, render, scanned, stored_mask, text

from mrcdoc.evaluate.synthetic import damage

LINE = "Paid 559 to the Clerk in 1863, and 86 more to his heirs at Lady Day"
BLACK = (25, 25, 25)


def random_page(seed):
    rng = np.random.default_rng(seed)
    shape, size = tuple(rng.integers(560, 720, 2)), int(rng.integers(9, 44))
    lines = [" ".join(rng.permutation(LINE.split())) for _ in range(400 // size)]
    page = paper(shape, tuple(rng.integers(215, 245, 3)))
    page = damage.paint(page, text(shape, size=size, lines=lines), tuple(rng.integers(10, 90, 3)))
    # Unskewed, every line would lie alike on the wavelets' grid, and a row would shift them all.
    skew = cv2.getRotationMatrix2D((0, 0), rng.uniform(0.3, 1), 1)
    page = cv2.warpAffine(page, skew, page.shape[1::-1], borderMode=cv2.BORDER_REFLECT)
    return scanned(page, rng.uniform(0.5, 1))


@pytest.mark.parametrize("seed", range(5))
def test_a_row_a_margin_or_faint_noise_hardly_moves_the_bytes(seed):
    size = cliffs.size_of(scan := random_page(seed))
    for name, change in cliffs.CHANGES.items():
        # On so small a page, one flat ink in place of a foreground image is worth 250 bytes.
        assert cliffs.size_of(change(scan)) == pytest.approx(size, rel=0.05, abs=300), name


@pytest.mark.parametrize("size", [9, 18, 34])
def test_text_on_a_large_page_is_coded_as_on_a_crop_of_it(tmp_path, size):
    shape, area = (2304, 1920), np.s_[:384, :640]
    letters = text(shape, size=size, lines=[LINE[: 1100 // size]] * (200 // size))
    page = scanned(damage.paint(paper(shape), letters, BLACK), 0.6)
    whole, of_whole = compressed(page, tmp_path, "whole.djvu")
    crop, of_crop = compressed(page[area], tmp_path, "crop.djvu")
    assert of_whole["plan"] == pytest.approx(of_crop["plan"], rel=0.1)
    shown = render(whole, like=page)[area], render(crop, like=page[area])
    assert psnr(shown[0], page[area]) == pytest.approx(psnr(shown[1], page[area]), abs=1)
    if of_crop["kind"] == "layered":
        rows, columns = (mask := stored_mask(crop)).shape
        assert f_measure(stored_mask(whole)[:rows, :columns], mask) > 97
