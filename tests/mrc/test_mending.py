"""The rebuilt page says what the scan says, or the report says that it does not."""

from dataclasses import replace

import cv2
import forms
import numpy as np
import pytest
from decoding import render
from marks import one_form
from support import compressed, paper, save, scanned, stored_mask, text

import mrcdoc
from mrcdoc.content.map import Content
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging.grids import grow
from mrcdoc.mrc.layers.trial import Trial
from mrcdoc.mrc.layout import redrawing
from mrcdoc.mrc.mask import Layout

SHAPE = (300, 640)
FIGURES = text(SHAPE, lines=["314  275 - 608  1000  964"] * 3)


def page(*marks):
    """Each mark is a disc's centre, radius and level."""
    pixels = damage.paint(paper(SHAPE, (245,) * 3), FIGURES, (25,) * 3)
    for centre, radius, level in marks:
        cv2.circle(pixels, centre, radius, (level,) * 3, -1)
    return scanned(pixels)


def disc(centre, radius):
    return cv2.circle(np.zeros(SHAPE, np.uint8), centre, radius, 1, -1).view(bool)


def with_a_proposal(monkeypatch, mask):
    monkeypatch.setattr("mrcdoc.pipeline.analysis.lay_out", lambda *arguments: Layout(mask))


def test_a_wrong_shape_is_taken_out_and_the_rest_is_left(tmp_path, monkeypatch):
    speck, letters = disc((100, 62), 2), damage.blur(FIGURES, 0.8) > 0.4
    with_a_proposal(monkeypatch, letters | speck)
    mask = stored_mask(compressed(page(((100, 62), 2, 205)), tmp_path)[0])
    assert not mask[speck].any()
    assert np.array_equal(mask[~grow(speck, 24)], letters[~grow(speck, 24)])


@pytest.mark.parametrize("centre", [(102, 62), (500, 260)], ids=["among figures", "alone"])
def test_a_shape_that_the_mask_and_the_map_both_lack_returns_to_the_mask(
    tmp_path, monkeypatch, centre
):
    point = disc(centre, 2)
    with_a_proposal(monkeypatch, FIGURES > 0.5)
    monkeypatch.setattr(Content, "of", lambda grey, half: Content.all_paper(grey.shape))
    monkeypatch.setattr(Trial, "at", lambda trial, _, at=Trial.at: at(trial, 4))
    document, report = compressed(page((centre, 2, 25)), tmp_path)
    assert stored_mask(document)[point].mean() > 0.6 and not report["lost_marks"]


@pytest.mark.parametrize("name", ["a.djvu", "a.pdf"])
def test_a_faint_word_that_the_map_calls_surround_is_kept(tmp_path, monkeypatch, name):
    def all_surround(grey, half):
        blank = Content.all_paper(grey.shape)
        return replace(blank, surround=blank.paper, paper=blank.surround)

    monkeypatch.setattr(Content, "of", all_surround)
    shape = (1000, 1100)
    word = text(shape, (600, 800), 26, ["seal of 1863"])
    pixels = damage.paint(paper(shape, (245,) * 3), text(shape), (25,) * 3)
    pixels = scanned(damage.paint(pixels, word, (215, 215, 235)))
    document, report = compressed(pixels, tmp_path, name)
    area = np.s_[795:835, 595:760]
    shown = render(document, shape)[area][..., 0]
    assert np.corrcoef(shown.ravel(), word[area].ravel())[0, 1] < -0.75
    assert not report["lost_marks"]


def test_a_stroke_on_a_ground_of_its_own_tone_gets_no_hole():
    bar = np.zeros(SHAPE, bool)
    bar[100:200, 300:308] = True
    scan, cells = np.where(bar, 40, 245).astype(np.uint8), np.ones((38, 80), bool)
    redrawn = redrawing.redrawn(Layout(bar), cells, scan, np.full_like(scan, 40), scan, 4)
    assert np.array_equal(redrawn.mask, bar)


def test_redrawing_takes_out_a_pale_speck_but_no_pale_stroke():
    stroke, speck = np.zeros(SHAPE, bool), disc((100, 62), 2)
    stroke[200:202, 300:320] = True
    scan, cells = np.where(stroke | speck, 200, 245).astype(np.uint8), np.ones((38, 80), bool)
    layers = np.full_like(scan, 40), np.full_like(scan, 245)
    redrawn = redrawing.redrawn(Layout(stroke | speck), cells, scan, *layers, 4)
    assert np.array_equal(redrawn.mask, stroke)


def test_a_bold_stroke_gets_no_pinholes(tmp_path, monkeypatch):
    bold = text(SHAPE, size=260, lines=["no"])
    proposal, inside = bold > 0.5, ~grow(bold < 0.5, 6)
    holes = np.zeros(SHAPE, bool)
    holes[::14, ::14] = True
    with_a_proposal(monkeypatch, proposal & ~(grow(holes, 1) & inside))
    pixels = scanned(damage.paint(paper(SHAPE, (255,) * 3), bold, (20,) * 3))
    mask = stored_mask(compressed(pixels, tmp_path)[0])
    assert (holes & inside).any() and mask[inside].all()
    assert not mask[~grow(proposal, 2)].any()


def test_a_lone_speck_does_not_come_back_as_a_dot(tmp_path):
    document, report = compressed(pixels := page(((300, 230), 2, 205)), tmp_path)
    assert render(document, pixels.shape)[disc((300, 230), 4)].min() > 170
    assert not report["lost_marks"]


def test_no_field_of_a_form_changes_its_meaning_unreported(monkeypatch):
    if not forms.font_file(forms.FACES[0]):
        pytest.skip("needs Liberation")
    monkeypatch.setattr(forms, "ROWS", 10)
    for setting, counts in one_form(["standard", "standard.pdf"], 7).items():
        assert counts["marks"] > 80
        assert sum(counts[k] for k in ("lost", "invented", "changed")) == counts["reported"], (
            setting
        )


def test_a_point_that_a_given_mask_invents_is_reported_everywhere(tmp_path):
    pixels, mask = page(((100, 62), 2, 205)), (FIGURES > 0.5) | disc((100, 62), 3)
    save(pixels, tmp_path / "scans/a.png"), save(mask, tmp_path / "masks/a.png")
    document, report = compressed(pixels, tmp_path, mask=tmp_path / "masks/a.png", qfg=1e-5)
    assert "writing was blurred, altered or lost" in report["warnings"][0]
    assert mrcdoc.inspect(document, tmp_path / "in.png")["pages"][0]["lost_marks"]
    summary = mrcdoc.batch(tmp_path / "scans", tmp_path / "out", mask=tmp_path / "masks", qfg=1e-5)
    assert summary["with_warnings"] == 1
    mrcdoc.verify(tmp_path / "out", html=tmp_path / "review.html")
    assert "Nothing needs a look" not in (tmp_path / "review.html").read_text()
