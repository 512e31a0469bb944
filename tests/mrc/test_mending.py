"""The rebuilt page says what the scan says, or the report says that it does not."""

import cv2
import forms
import numpy as np
import pytest
from decoding import render
from marks import one_form
from support import compressed, paper, save, scanned, text

import mrcdoc
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging.grids import grow
from mrcdoc.mrc.layout.mending import mended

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


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([((100, 62), 2, 25)], []),
        ([], [((100, 62), 2, 25)]),
        ([((100, 62), 2, 205)], [((100, 62), 2, 25)]),
        ([((300, 230), 14, 140)], []),
    ],
    ids=["lost point", "invented point", "speck made a point", "emptied bubble"],
)
def test_the_measure_sees_small_things(before, after):
    (x, y), _, _ = (before + after)[0]
    ((left, top, right, bottom),) = Gauge(page(*before)).measure(page(*after)).lost_places()
    assert left < x < right and top < y < bottom


def test_a_wrong_shape_is_taken_out_and_the_rest_is_left():
    speck, letters = disc((100, 62), 2), FIGURES > 0.5
    mask, _ = mended(letters | speck, 1, Gauge(page(((100, 62), 2, 205))))
    assert not mask[speck].any()
    assert np.array_equal(mask[~grow(speck, 24)], letters[~grow(speck, 24)])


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
