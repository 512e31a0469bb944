"""What is decided for a page, and where users see it."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from support import cli, compressed, paper, render, scanned, stored_mask, text

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.mrc.facts.page import PageFacts
from mrcdoc.mrc.layers.ink import Ink
from mrcdoc.mrc.layout.choice import lay_out
from mrcdoc.mrc.plan import Limits, plan_page
from mrcdoc.mrc.quality import QUALITIES

SHAPE = (400, 720)
LINES = ["Paid 559 to the Clerk in 1863, and 86 more"] * 7
BLACK = (25, 25, 25)


def typed(size, blur=0.6):
    cover = text(SHAPE, size=size, lines=LINES)
    return scanned(damage.paint(paper(SHAPE), cover, BLACK), blur), cover


def facts_of(pixels, mask):
    gauge = Gauge(pixels)
    return PageFacts.of(gauge, Depth.of(gauge.grey, gauge.content), mask, None)


@pytest.mark.parametrize("name", ["out.djvu", "out.pdf"])
def test_inspect_shows_the_plan_that_compress_reported(tmp_path, name):
    pixels = np.atleast_3d(typed(18)[0])
    lit = (pixels * np.linspace(0.9, 1, len(pixels))[:, None, None]).astype(np.uint8).squeeze()
    document, report = compressed(lit, tmp_path, name)
    assert report["plan"]["mask_scale"] == 2 and 7 < report["plan"]["type_px"] < 11
    (page,) = json.loads(cli("inspect", document, "--json").stdout)["pages"]
    assert "paper_cell_px" in page["plan"] and page["plan"].items() <= report["plan"].items()


def test_limits_overrule_what_the_page_asks_for():
    tiny, small = (facts_of(pixels, cover > 0.5) for pixels, cover in map(typed, (9, 18)))
    quality = QUALITIES["standard"]
    assert plan_page(tiny, quality, Limits()).paper_cell_px == 1
    assert plan_page(tiny, quality, Limits(finest_cell_px=2)).paper_cell_px == 2
    free, held = (plan_page(small, quality, Limits(mask_scale=scale)) for scale in (None, 1))
    assert (free.mask_scale, free.is_type_too_small) == (2, False)
    assert (held.mask_scale, held.is_type_too_small) == (1, True)


def test_a_letter_of_a_headline_stays_with_the_others():
    cover = text(SHAPE, size=70, lines=["TEMPLE NOTICES"])
    facts = facts_of(scanned(damage.paint(paper(SHAPE), cover, BLACK)), cover > 0.5)
    (cells := np.zeros_like(facts.written))[:, 8:16] = True
    plan = replace(plan_page(facts, QUALITIES["standard"], Limits(1)), unmasked=cells)
    assert lay_out(facts, plan).mask.sum() > 0.98 * facts.proposal.sum()


@pytest.mark.parametrize("is_turned", [False, True])
def test_a_word_goes_or_stays_with_its_line(is_turned):
    pixels, cover = typed(30)
    cells = np.zeros((SHAPE[0] // CELL_PX, SHAPE[1] // CELL_PX), bool)
    cells[:9, :12] = cells[20:, :60] = True  # One word of the first line, and most of the last.
    turned = (lambda one: one.swapaxes(0, 1).copy()) if is_turned else np.asarray
    facts = facts_of(turned(pixels), turned(cover > 0.5))
    plan = replace(plan_page(facts, QUALITIES["standard"], Limits(1)), unmasked=turned(cells))
    mask = turned(lay_out(facts, plan).mask)
    assert mask[:70, :96].sum() > 0.9 * (cover[:70, :96] > 0.5).sum()
    assert cover[220:, 480:].any() and not mask[220:].any()


def test_a_long_word_of_joined_letters_is_not_cut():
    cover = text(SHAPE, size=44, lines=["Northamptonshire"])
    cover[66:68, 40:360] = 1
    facts = facts_of(scanned(damage.paint(paper(SHAPE), cover, BLACK)), cover > 0.5)
    (cells := np.zeros_like(facts.written))[:, 36:] = True
    plan = replace(plan_page(facts, QUALITIES["standard"], Limits(1)), unmasked=cells)
    assert lay_out(facts, plan).mask[:, 288:].sum() > 0.9 * facts.proposal[:, 288:].sum() > 0


def test_a_pale_rule_is_kept_along_its_whole_length(tmp_path):
    shape = (600, 1200)
    rules = np.zeros(shape, np.float32)
    rules[200::50] = rules[201::50] = 1
    page = damage.paint(paper(shape, (240,) * 3), rules, (229,) * 3)
    pixels = scanned(damage.paint(page, text(shape), BLACK), noise=1)
    shown = render(compressed(pixels, tmp_path)[0])[..., 1].astype(np.float32)
    depths = cv2.blur(shown[210::50] - shown[200::50], (60, 1))
    assert np.quantile(depths, 0.05) > 2.5 and depths.mean() > 4.5  # In the scan, 8.6.


def test_small_crisp_type_is_drawn_no_bolder_than_it_is():
    pixels, cover = typed(22, 0.5)
    facts = facts_of(pixels, cover > 0.15)
    mask = lay_out(facts, plan_page(facts, QUALITIES["standard"], Limits())).cover() > 127
    assert (mask & (cover < 0.3)).sum() < 0.5 * (facts.proposal & (cover < 0.3)).sum()
    assert mask[cover > 0.6].mean() > 0.99


def test_crisp_type_is_doubled_at_a_size_at_which_blurred_type_is_not():
    pixels, cover = typed(28, 0.5)
    facts, quality = facts_of(pixels, cover > 0.3), QUALITIES["standard"]
    assert plan_page(facts, quality, Limits()).mask_scale == 2
    assert plan_page(replace(facts, blur=0 * facts.blur + 0.2), quality, Limits()).mask_scale == 1


def test_the_outlines_of_small_letters_are_smoothed_less():
    small, large = (facts_of(pixels, cover > 0.5) for pixels, cover in map(typed, (22, 44)))
    plans = (plan_page(facts, QUALITIES["standard"], Limits(1)) for facts in (small, large))
    assert next(plans).bits_per_doubt > 2 * next(plans).bits_per_doubt


def test_one_small_line_does_not_double_a_page_that_the_background_shows():
    cover = text(SHAPE, (30, 160), 18, [2 * LINES[0]] * 9)
    cover += text(SHAPE, size=18, lines=LINES[:1])
    facts = facts_of(scanned(damage.paint(paper(SHAPE), cover, BLACK), 0.6), cover > 0.5)
    facts.unfit[16:] = True
    plan = plan_page(facts, QUALITIES["standard"], Limits())
    assert 0 < plan.type_px < 11 and plan.mask_scale == 1


def test_a_panel_that_mostly_leaves_the_mask_leaves_no_piece_behind():
    pixels, cover = typed(18)
    pixels[280:360, 40:640], cover[280:360, 40:640] = 60, 1
    facts = facts_of(pixels, cover > 0.5)
    (cells := np.zeros_like(facts.written))[32:, :60] = True
    plan = replace(plan_page(facts, QUALITIES["standard"], Limits(1)), unmasked=cells)
    assert facts.proposal[280:, 480:].any() and not lay_out(facts, plan).mask[280:].any()


@pytest.mark.parametrize("name", ["map_colour_lowres", "map_text_on_tints"])
def test_a_coarsely_scanned_map_keeps_its_finest_detail(corpora, tmp_path, name):
    scan = cv2.imread(str(corpora / f"pages/{name}.jpg"), cv2.IMREAD_COLOR_RGB)
    document, _ = compressed(scan, tmp_path)
    before, after = (
        grey - cv2.GaussianBlur(grey, (0, 0), 1)
        for page in (scan, render(document))
        for grey in [np.float32(cv2.cvtColor(page, cv2.COLOR_RGB2GRAY))]
    )
    assert stored_mask(document).mean() < 0.001
    assert np.corrcoef(before.ravel(), after.ravel())[0, 1] > 0.85


def test_high_characters_with_fine_strokes_get_a_doubled_mask(corpora, tmp_path):
    scan = cv2.imread(str(corpora / "pages/japanese_book_spread.jpg"), cv2.IMREAD_COLOR_RGB)
    plan = compressed(scan[300:900, 280:900], tmp_path)[1]["plan"]
    assert plan["type_px"] > QUALITIES["standard"].doubled_px and plan["mask_scale"] == 2


def test_a_doubtful_paragraph_follows_the_blurred_ones_around_it():
    pixels, cover = typed(30)
    facts, quality = facts_of(pixels, cover > 0.5), QUALITIES["standard"]
    heights = np.full_like(facts.letter_px, 1.15 * quality.pictured_px)
    alone = replace(facts, letter_px=heights, blur=0 * heights)
    (blur := 0 * heights)[:, :60] = 0.6
    for some, goes in ((alone, False), (replace(alone, blur=blur), True)):
        plan = plan_page(some, quality, Limits())
        assert plan.unmasked[:, 72:][facts.written[:, 72:]].mean() == goes


def test_black_ink_loses_a_scanners_fringes_and_a_blue_word_keeps_its_hue():
    cover = text(SHAPE, size=30, lines=LINES)
    page = damage.paint(paper(SHAPE, (250, 250, 250)), cover, BLACK)
    drift = 10 * damage.smooth_noise(np.random.default_rng(0), SHAPE, 9).clip(-1.5, 1.5)
    page += (cover * drift)[..., None] * np.float32([1, -0.7, 1])
    page[20:70, 20:110, 2] = np.maximum(page[20:70, 20:110, 2], 150)
    ink = Ink.of(
        pixels := scanned(page), np.full_like(pixels, 250), (255 * cover).astype(np.uint8), 4
    )
    inked = ink.weights > 0.2
    before, after = (one.image().astype(int) for one in (ink, ink.without_fringes()))
    casts = [np.abs(one[..., 0] - one[..., 1])[40:][inked[40:]].mean() for one in (before, after)]
    assert casts[1] < casts[0] / 3
    assert np.abs(before - after)[5:17, 5:27][inked[5:17, 5:27]].max() <= 2
