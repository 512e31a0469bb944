"""When a glyph may take its model's shape, on drawn shapes and on labelled pages."""

import itertools

import confusable_glyphs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from support import text

from mrcdoc.codecs.stamps import Stamp, draw
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.glyphs.learning import Redrawn, learnt
from mrcdoc.glyphs.parting import parted
from mrcdoc.glyphs.sheets import Sheet
from mrcdoc.imaging.components import Components
from mrcdoc.pipeline import letters
from mrcdoc.pipeline.greys import Greys


def stamps_of(mask):
    return [Stamp(*crop) for crop in Components.of(mask).crops()]


def redrawn(mask, darkness, substitutes):
    sheet = Sheet.of(mask, stamps_of(mask), np.rint(190 * darkness).astype(np.int16), 1)
    (changes,), _ = learnt([sheet], substitutes)
    new = {change.number: change.stamp for change in changes}
    return draw((new.get(n, old) for n, old in enumerate(sheet.stamps)), np.zeros_like(mask))


def takes_its_fellows_shape(shape, odd, substitutes=True, scanned=None, grain=0.1, blur=0.5):
    """`odd` is the mask of one print among many. By default the scan shows the common shape."""
    ink = np.hstack([shape] * 30 + [shape if scanned is None else scanned]).astype(np.float32)
    darkness = damage.blur(ink, blur) + np.random.default_rng(0).normal(0, grain, ink.shape)
    result = redrawn(np.hstack([shape] * 30 + [odd]), darkness, substitutes)
    return np.array_equal(result[:, -60:], result[:, :60])


def block(side):
    (shape := np.zeros((60, 60), bool))[15 : 15 + side, 15 : 15 + side] = True
    return shape


@pytest.mark.parametrize("side", [9, 30])
def test_only_large_type_has_its_outline_changed(side):
    (odd := block(side))[15, 18:21] = False
    assert takes_its_fellows_shape(block(side), odd) == (side == 30)


@pytest.mark.parametrize("substitutes", [False, True])
def test_only_substitution_changes_a_pixel_of_which_the_scan_is_sure(substitutes):
    (odd := block(30))[14, 18:24] = True
    assert takes_its_fellows_shape(block(30), odd, substitutes, odd, 0.15, 0.1) == substitutes


def test_no_gap_is_closed():
    ring = block(30)
    ring[16:40, 22:38] = False
    (gapped := ring.copy())[15, 29] = False
    assert not takes_its_fellows_shape(ring, gapped)


@pytest.mark.parametrize(("bar", "grain"), [(0, 0.1), (0.6, 0.1), (0.15, 0.01)])
def test_the_scan_tells_apart_what_the_masks_cannot(bar, grain):
    """An e whose bar is too faint for the mask is no c. A clean scan shows a fainter one."""
    y, x = np.indices((60, 60)) - 30
    c = (np.abs(np.hypot(y, x) - 14) < 2.6) & ~((x > 8) & (np.abs(y) < 6))
    (odd := c.copy())[13, 29:32] = True
    e = np.maximum(c, bar * ((np.abs(y + 2) < 2) & (np.abs(x) < 11)))
    assert takes_its_fellows_shape(c, odd, scanned=e, grain=grain) == (not bar)


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.floats(0.25, 0.75), st.booleans())
def test_no_stroke_is_broken_joined_or_filled(seed, threshold, substitutes):
    """From type so bold that it runs together to type so thin that it breaks."""
    ink = text((400, 700), size=40, lines=["seemingly worn terms, 868 gems"] * 6)
    darkness = damage.blur(ink + np.random.default_rng(seed).normal(0, 0.25, ink.shape), 1.2)
    before = darkness > threshold
    after = redrawn(before, darkness, substitutes)
    assert (before != after).any()
    assert ndimage.label(before, np.ones((3, 3)))[1] == ndimage.label(after, np.ones((3, 3)))[1]
    assert ndimage.label(~before)[1] == ndimage.label(~after)[1]


def test_letters_are_parted_from_a_rule_and_from_each_other():
    (letter,) = stamps_of(text((80, 80), (20, 10), 44, ["o"]) > 0.5)
    height, width = letter.bitmap.shape
    lefts = [*range(10, 400, 40), 500, 500 + width]
    stamps = [Stamp(top, left, letter.bitmap) for top in (10, 60) for left in lefts]
    mask = draw(stamps[:-2], np.zeros((120, 600), bool))
    mask[60 + height : 62 + height, :450] = True
    pieces = parted(stamps_of(mask))
    assert len(stamps_of(mask)) == 12 and len(pieces) == 23
    assert np.array_equal(draw(pieces, np.zeros_like(mask)), mask)


@pytest.mark.skipif(
    not confusable_glyphs.font_file(confusable_glyphs.FACES[0]), reason="needs the Liberation fonts"
)
@pytest.mark.parametrize(("bilevel", "scale"), [(False, 1), (True, 1), (False, 2)])
def test_no_confusable_glyph_is_exchanged_where_minidjvu_exchanges_some(bilevel, scale):
    settings = itertools.product(confusable_glyphs.FACES[:2], (6, 10), (150, 300))
    pages = confusable_glyphs.pages_of(settings, 16, bilevel=bilevel, scale=scale)
    wrong, totals = confusable_glyphs.run(pages)
    assert totals["copies, --share-glyphs"] > totals["glyphs"] / 10
    assert not wrong["default"] and not wrong["--share-glyphs"]
    assert wrong["minidjvu --match"].total() > 0 or scale == 2


def test_a_change_that_a_reader_would_notice_is_taken_back(monkeypatch):
    """Even if the check has no doubt of it."""
    monkeypatch.setattr(letters, "_REFUSED_CHANCE", 1)
    mask = np.hstack([block(24), block(24)])[:56]
    scan, flat = ~(255 * mask.astype(np.uint8)), np.zeros((14, 30), np.uint8)
    tiles = scan.reshape(7, 8, 15, 8).swapaxes(1, 2).reshape(-1, 8, 8)
    plain = np.full((7, 15), 60, np.uint8)
    greys = Greys(np.ones((7, 15), bool), tiles, flat, ~flat, plain, 1, np.packbits(mask, axis=1))
    sheet = letters.sheet_of(mask, old := stamps_of(mask), greys, 1)
    new = [old[0].bitmap.copy(), old[1].bitmap.copy()]
    new[0][0, 5] = new[1][:4, 5:10] = False
    changes = [Redrawn(n, Stamp(old[n].top, old[n].left, new[n]), 1, True) for n in (0, 1)]
    monkeypatch.setattr(letters, "learnt", lambda *arguments: ([changes], []))
    first, second = letters.learn({0: sheet}, lambda _: greys, True)[0][0].stamps
    assert first is changes[0].stamp and second is old[1]


@pytest.mark.skipif(
    not confusable_glyphs.font_file(confusable_glyphs.FACES[2]), reason="needs the Liberation fonts"
)
@pytest.mark.parametrize(
    ("seed", "size_px"),
    [([11, 38], 8 * 300 / 72), ([14, 40], 10 * 150 / 72)],
    ids=["a small group", "a pale accent"],
)
def test_a_worn_letter_does_not_join_the_group_of_another(seed, size_px):
    """A B with a pale stem fits the mean of two 8s, and a worn ê that of the è."""
    rng, face = np.random.default_rng(seed), confusable_glyphs.FACES[2]
    scan, *grid = confusable_glyphs.make_page(rng, face, size_px, 46, False, "rare and worn")
    mask, greys, _ = confusable_glyphs.coded_page(scan, 1)
    result, _ = confusable_glyphs.by_mrcdoc(mask, greys, 1, False)
    assert not confusable_glyphs.substitutions(mask, result, *grid)
