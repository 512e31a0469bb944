import decoding
import djvu_rs
import numpy as np
import pytest
from PIL import Image
from support import (
    chunk_sizes,
    cli,
    compressed,
    f_measure,
    paper,
    psnr,
    render,
    save,
    scanned,
    stored_mask,
    text,
)

import mrcdoc
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging.grids import grow


def test_two_decoders_agree_and_the_mask_is_the_one_that_segment_writes(page, scan, tmp_path):
    report = mrcdoc.compress(scan, qfg=0.04, no_matching=True)
    document = scan.with_suffix(".djvu")
    assert report["bytes"] == document.stat().st_size
    assert {"Sjbz", "FG44", "BG44"} <= chunk_sizes(document).keys()
    assert cli("segment", scan, "-o", tmp_path / "mask.png").returncode == 0
    assert np.array_equal(stored_mask(document), ~np.array(Image.open(tmp_path / "mask.png")))
    other = djvu_rs.Document.open(str(document)).page(0).render().to_numpy()[..., :3]
    assert psnr(other, render(document)) > 45
    assert psnr(page.pixels, render(document)) > 24


@pytest.mark.parametrize("bpp", [0.01, 0.04, 0.2])
def test_budgets_are_caps_and_are_spent(page, tmp_path, bpp):
    document, _ = compressed(page.pixels, tmp_path, qfg=bpp, qbg=bpp)
    budget = bpp * page.truth.size / 8
    for chunk in ("FG44", "BG44"):
        assert 0.85 * budget <= chunk_sizes(document)[chunk] <= budget


def test_budgets_are_spent_where_grain_makes_the_size_leap(tmp_path):
    shape = (640, 1200)
    scan = scanned(damage.paint(paper(shape), text(shape, size=56), (30, 30, 30)), 1.1, 5)
    for budget in range(1200, 3300, 300):
        document, _ = compressed(
            scan, tmp_path, f"{budget}.djvu", qbg=8 * budget / scan[..., 0].size
        )
        assert 0.85 * budget <= chunk_sizes(document)["BG44"] <= budget


def test_no_budget_changes_the_mask_and_more_bits_help(page, tmp_path):
    lean, _ = compressed(page.pixels, tmp_path, "lean.djvu", qfg=0.0005, qbg=0.005)
    rich, _ = compressed(page.pixels, tmp_path, "rich.djvu", qfg=0.3, qbg=0.3)
    assert np.array_equal(stored_mask(lean), stored_mask(rich))
    assert 22 < psnr(page.pixels, render(lean)) < psnr(page.pixels, render(rich)) - 1


def test_a_background_cap_below_the_format_is_refused(page, tmp_path):
    with pytest.raises(mrcdoc.BudgetError, match="raise --qbg"):
        compressed(page.pixels, tmp_path, qbg=0.0001)


def test_qualities_are_ordered(page, tmp_path):
    documents = [
        compressed(page.pixels, tmp_path, f"{q}.djvu", quality=q)[0]
        for q in ("small", "standard", "fine")
    ]
    sizes, fidelity = (
        [d.stat().st_size for d in documents],
        [psnr(page.pixels, render(d)) for d in documents],
    )
    assert sizes == sorted(set(sizes))
    assert fidelity == sorted(fidelity)


@pytest.mark.parametrize("size", [3500, 6000, 20_000])
def test_size_is_met_from_below(page, tmp_path, size):
    document, _ = compressed(page.pixels, tmp_path, size=size)
    assert 0.95 * size <= document.stat().st_size <= size


@pytest.mark.parametrize("quality", ["small", "fine"])
def test_a_cap_is_no_worse_than_the_setting_of_that_size(page, tmp_path, quality):
    named, _ = compressed(page.pixels, tmp_path, "a.djvu", quality=quality)
    size = named.stat().st_size + 16  # The file also records its cap.
    capped, _ = compressed(page.pixels, tmp_path, size=size)
    assert psnr(page.pixels, render(capped)) > psnr(page.pixels, render(named)) - 0.15


def test_blue_ink_stays_blue_beside_red_under_a_tight_cap(tmp_path):
    shape = (300, 640)
    red, blue = text(shape), text(shape, (30, 220), 36, ["signed for the parish"])
    pixels = scanned(
        damage.paint(damage.paint(paper(shape), red, (190, 30, 30)), blue, (30, 50, 170))
    )
    small, report = compressed(pixels, tmp_path, "a.djvu", quality="small")
    size = small.stat().st_size - report["bytes"]["foreground"] // 3
    capped, _ = compressed(pixels, tmp_path, size=size)
    tone = render(capped, like=pixels)[blue > 0.9].mean(axis=0)
    assert tone[2] > tone[0] + 60


def test_size_is_shared_between_pages(page, tmp_path):
    scans = [
        save(pixels, tmp_path / f"{n}.png")
        for n, pixels in enumerate([page.pixels, page.truth, page.pixels[::-1]])
    ]
    assert (
        0.95 * 14_000
        <= mrcdoc.compress(scans, tmp_path / "out.djvu", size="14k")["bytes"]
        <= 14_000
    )


def test_an_impossible_size_names_the_smallest_which_then_works(page, tmp_path):
    with pytest.raises(mrcdoc.BudgetError, match="smallest possible") as caught:
        compressed(page.pixels, tmp_path, size=500)
    assert not (tmp_path / "out.djvu").exists()
    document, _ = compressed(page.pixels, tmp_path, size=caught.value.smallest_bytes)
    assert document.stat().st_size <= caught.value.smallest_bytes
    assert psnr(page.pixels, render(document)) > 19


def test_ink_leaves_no_halo(tmp_path):
    coverage = text((300, 900), size=52)
    document, _ = compressed(
        scanned(damage.paint(paper(coverage.shape), coverage, (20, 20, 20))), tmp_path
    )
    mask, shown = stored_mask(document), render(document)[..., 1]
    assert abs(shown[grow(mask, 3) & ~mask].mean() - 228) < 4


def test_clean_removes_stains_and_keeps_tone_and_writing(page, tmp_path):
    kept, _ = compressed(page.pixels, tmp_path, "kept.djvu")
    clean, _ = compressed(page.pixels, tmp_path, "clean.djvu", background="clean")
    bare = ~grow(page.truth, 6)
    assert render(clean)[bare].std(axis=0).max() < 0.3 * render(kept)[bare].std(axis=0).max()
    assert (
        np.abs(
            render(clean)[bare].mean(axis=0) - np.quantile(page.pixels[bare], 0.75, axis=0)
        ).max()
        < 10
    )
    assert f_measure(stored_mask(clean), page.truth) > f_measure(stored_mask(kept), page.truth) - 1


def test_a_given_mask_is_stored_exactly(page, tmp_path):
    mask = page.truth ^ (np.random.default_rng(0).random(page.truth.shape) < 0.002)
    document, _ = compressed(page.pixels, tmp_path, mask=save(mask, tmp_path / "mask.png"))
    assert np.array_equal(stored_mask(document), mask)
    with pytest.raises(mrcdoc.InputError, match="same size"):
        compressed(page.pixels, tmp_path, mask=save(mask[1:], tmp_path / "mask.png"))


@pytest.mark.parametrize("name", ["book_red_black_lowres", "watercolour", "faint_print"])
def test_real_pages_keep_their_marks(corpora, tmp_path, name):
    scan = corpora / "pages" / f"{name}.jpg"
    report = mrcdoc.compress(scan, tmp_path / "out.djvu")
    assert report["pages"][0]["smeared_percent"] < 11
    pixels = np.array(Image.open(scan))
    assert psnr(pixels, render(tmp_path / "out.djvu", like=pixels)) > 21


@pytest.mark.parametrize("name", ["a.djvu", "a.pdf"])
def test_plain_paper_is_nearly_free_and_a_pale_line_on_it_is_kept(tmp_path, name):
    shape = (900, 1200)
    page = damage.paint(np.full((*shape, 3), 240, np.float32), text(shape), (25, 25, 25))
    _, plain = compressed(scanned(page), tmp_path, name)
    page[600:602, 100:1100] -= 14
    document, ruled = compressed(pixels := scanned(page), tmp_path, name)
    assert plain["plan"]["paper_cell_px"] > 4 and ruled["plan"]["paper_cell_px"] == 2
    assert plain["bytes"]["background"] < (60 if name == "a.djvu" else 250)
    assert decoding.render(document, pixels.shape)[600:602, 100:1100].mean() < 240 - 5
