import cv2
import numpy as np
import pytest
from support import paper, scanned, text

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.fidelity.gauge import Gauge

SHAPE = (400, 640)
WORD, WORD_CELLS = text(SHAPE, (200, 280), 30, ["folio 38"]), np.s_[35:40, 25:38]


def page(word=None, noise=2.0):
    printed = damage.paint(paper(SHAPE), text(SHAPE), (25, 25, 25))
    return scanned(printed if word is None else damage.paint(printed, WORD, word), noise=noise)


def test_a_copy_without_the_grain_is_undamaged():
    found = Gauge(page(noise=5)).measure(page(noise=0))
    assert found.smeared_percent() < 1
    assert found.lost_places() == []


@pytest.mark.parametrize("ink", [(25, 25, 25), (205, 198, 182), (255, 210, 235)])
def test_a_lost_word_is_found_however_pale_and_if_only_by_its_hue(ink):
    places = np.array(Gauge(page(ink)).measure(page()).lost_places())
    (left, top), (right, bottom) = places[:, :2].min(axis=0), places[:, 2:].max(axis=0)
    assert 160 <= left < 210 < 290 < right <= 350
    assert 250 <= top < 290 < bottom <= 340


def test_the_same_error_counts_for_more_in_a_fainter_mark():
    dark, pale = (
        Gauge(page((level,) * 3)).measure(page((level + 15,) * 3)).marks[WORD_CELLS].max()
        for level in (25, 185)
    )
    assert pale > 2 * dark


def test_blue_ink_turned_grey_is_a_wrong_hue():
    gauge = Gauge(page((40, 60, 190)))
    assert gauge.measure(page((69, 69, 69))).hue[WORD_CELLS].max() > 3
    assert gauge.measure(page((42, 60, 185))).hue[WORD_CELLS].max() < 0.5


@pytest.mark.parametrize("harm", [cv2.MORPH_CLOSE, cv2.MORPH_OPEN])
def test_a_broken_hairline_and_a_closed_counter_are_seen(harm):
    letter = np.full((64, 64), 230, np.uint8)
    letter[24:40, 24:35] = 30
    letter[27:37, 29] = 230  # A counter.
    letter[31, 35:44] = 30  # A hairline.
    gauge = Gauge(cv2.GaussianBlur(letter, (3, 3), 0.6))
    assert gauge.measure(letter).changes.max() < 0.5
    assert (
        gauge.measure(cv2.morphologyEx(letter, harm, np.ones((3, 3), np.uint8))).changes.max() > 1
    )


def test_a_speck_is_lost_when_it_fades_and_altered_when_it_darkens():
    def page(level):
        pixels = np.full((200, 200), 235, np.uint8)
        pixels[96:104, 96:104] = level
        return pixels

    gauge = Gauge(page(160))
    paler, darker = gauge.measure(page(235)), gauge.measure(page(40))
    assert paler.lost_places() and paler.faded[12, 12]
    assert darker.lost_places() and not darker.faded.any()
