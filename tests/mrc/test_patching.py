"""A place of a layer is coded again, and the rest is left as it was."""

from dataclasses import replace

import numpy as np
import pytest
from support import paper, scanned, text

from mrcdoc.codecs.djvu import iw44
from mrcdoc.codecs.formats import coder_for
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging.layer_grid import reduce_to_layer
from mrcdoc.imaging.places import windows_of
from mrcdoc.mrc.layers.layered import Layered
from mrcdoc.mrc.layers.search import Budgets, Search
from mrcdoc.mrc.layers.targets import Targets
from mrcdoc.mrc.mask import Layout
from mrcdoc.mrc.plan import Limits, plan_page
from mrcdoc.mrc.quality import QUALITIES
from mrcdoc.pipeline.masks import measured
from mrcdoc.pipeline.options import Options

SHAPE = (1003, 1101)
PRINT, WORD = text(SHAPE), text(SHAPE, (600, 800), 40, ["1863"])
PLACE, AROUND = np.s_[792:856, 592:704], np.s_[600:, 400:900]


def drafted(pixels, *coding):
    facts, _ = measured(pixels, Options())
    plan = replace(
        plan_page(facts, QUALITIES["standard"], Limits()), paper_cell_px=2, is_direct=False
    )
    coder = coder_for(*coding)
    targets = Targets(facts.gauge, facts.depth, Layout(PRINT > 0.5), plan)
    return Layered.first(Search(targets, coder.layers, coder.stretches_foreground, Budgets()))


def weights_at(box):
    weights = np.zeros((126, 138), np.float32)
    weights[tuple(slice(side.start // 8, side.stop // 8) for side in box)] = 1 / 9
    return weights


@pytest.fixture(scope="module")
def stained():
    ground = (
        paper(SHAPE, (225, 215, 190))
        + 8 * damage.clouds(np.random.default_rng(0), SHAPE, 90)[..., None]
    )
    return damage.paint(ground, PRINT, (25,) * 3)


@pytest.mark.parametrize("coding", [("djvu",), ("pdf",), ("pdf", "jpeg")])
def test_a_word_is_added_for_a_few_bytes_and_nothing_else_moves(stained, coding):
    page = drafted(scanned(stained), *coding)
    written = drafted(scanned(damage.paint(stained, WORD, (150, 140, 150))), *coding)
    page = page.aiming_at(gauge=written.targets.gauge)
    before, held = page.drawn(), page.with_paper_patched(weights_at(PLACE), 0).drawn()
    assert not np.array_equal(held[PLACE], before[PLACE])
    held[AROUND] = before[AROUND]
    assert np.abs(held - before.astype(int)).max() <= 1
    mended = page.with_paper_patched(weights_at(PLACE), np.inf)
    assert np.corrcoef(mended.drawn()[PLACE][..., 1].ravel(), WORD[PLACE].ravel())[0, 1] < -0.85
    # A finer step costs JPEG bits in every block.
    assert mended.paper.size() < page.paper.size() + (4000 if "jpeg" in coding else 1500)
    if coding == ("djvu",):
        decoded = iw44.decode(mended.paper.layer())
        assert np.abs(decoded - mended.paper.pixels().astype(int)).mean() < 1


@pytest.mark.parametrize("coding", ["djvu", "pdf"])
def test_one_plain_ink_takes_another_colour_in_one_place(stained, coding):
    page, box = drafted(scanned(stained), coding), np.s_[32:120, 32:200]
    red = stained.copy()
    red[box] = damage.paint(red[box], PRINT[box], (200, 30, 30))
    assert isinstance(page.ink, tuple)
    gauge = measured(scanned(red), Options())[0].gauge
    drawn = page.aiming_at(gauge=gauge).with_ink_patched(weights_at(box), np.inf).drawn()
    redness, is_inside = drawn[..., 0] - drawn[..., 1].astype(int), np.zeros(SHAPE, bool)
    is_inside[box] = True
    assert np.median(redness[(PRINT > 0.9) & is_inside]) > 130
    assert np.median(redness[(PRINT > 0.9) & ~is_inside]) < 15


@pytest.mark.parametrize("reduction", [1, 2, 3, 4, 6, 12])
def test_windows_lie_on_the_grid_of_the_whole_layer(reduction):
    rng = np.random.default_rng(reduction)
    page, cells = rng.integers(1, 256, (203, 301), np.uint8), rng.random((26, 38)) < 0.01
    cells[0, 0] = cells[-1, -1] = True
    whole = reduce_to_layer(page, reduction)
    layer = np.zeros_like(whole)
    for window in windows_of(cells, 8, page.shape, reduction):
        window.paste(reduce_to_layer(window.of(page), reduction), layer)
    own = np.uint8(255) * cells.repeat(8, 0).repeat(8, 1)[:203, :301]
    assert np.array_equal(layer, whole * (reduce_to_layer(own, reduction) > 0))
