"""The check, on pairs of pictures whose difference is known."""

from dataclasses import replace
from importlib import resources

import cv2
import numpy as np
import pytest
from support import paper, scanned, text

from mrcdoc.check import features
from mrcdoc.check.findings import DOUBT, Findings
from mrcdoc.evaluate.synthetic import damage

SHAPE = (400, 640)
ROWS, COLUMNS = np.indices(SHAPE)
PRINT = text(SHAPE, lines=["314  275 - 608  1000  964", "between the ledgers"])
WORD = text(SHAPE, (200, 280), 30, ["folio 38"])
BLACK, PAPER = (25, 25, 25), (235, 228, 210)


def page(*marks, ground=PAPER, noise=2.0):
    """Each mark is its cover and its colour."""
    pixels = damage.paint(paper(SHAPE, ground), PRINT, BLACK)
    for cover, colour in marks:
        pixels = damage.paint(pixels, cover.astype(np.float32), colour)
    return scanned(pixels, noise=noise)


def disc(x, y, radius):
    return np.hypot(COLUMNS - x, ROWS - y) <= radius


def is_doubted_only_at(found, cover):
    cells = found.cells(DOUBT).repeat(8, 0).repeat(8, 1)
    near = cv2.dilate((cover > 0).view(np.uint8), np.ones((65, 65))) > 0
    return cells[cover > 0].any() and not cells[~near].any()


@pytest.mark.parametrize("ink", [BLACK, (205, 198, 182), (150, 255, 255), (255, 210, 235)])
def test_a_lost_word_is_found_however_pale_and_if_only_by_its_hue(ink):
    found = Findings.of(page((WORD, ink)), page())
    assert is_doubted_only_at(found, WORD)
    assert found.lost_places() and found.worst_harm() == "writing"


@pytest.mark.parametrize(
    ("cover", "before", "after"),
    [
        (disc(100, 62, 2.3), BLACK, PAPER),
        (disc(100, 62, 2.3), PAPER, BLACK),
        (disc(100, 62, 2.3), (200, 195, 180), BLACK),
    ],
    ids=["lost point", "invented point", "speck made a point"],
)
def test_small_things_are_seen(cover, before, after):
    assert is_doubted_only_at(Findings.of(page((cover, before)), page((cover, after))), cover)


def test_an_emptied_bubble_is_seen():
    """Without its ring, it could be a punch hole."""
    inside = disc(300, 230, 14)
    ring = (disc(300, 230, 16) & ~inside, BLACK)
    assert is_doubted_only_at(Findings.of(page((inside, (140,) * 3), ring), page(ring)), inside)


def test_a_word_that_differs_only_in_hue_may_not_blur():
    red, green = (200, 90, 90), (90, 146, 90)  # Of one luma.
    scan = page((WORD, red), ground=green)
    assert not Findings.of(scan, page((WORD, red), ground=green, noise=0)).cells(DOUBT).any()
    blurred = page((damage.blur(WORD, 3.5), red), ground=green, noise=0)
    assert is_doubted_only_at(Findings.of(scan, blurred), WORD)


def test_the_bar_of_an_e_is_seen():
    word = text(SHAPE, (200, 280), 30, ["Cena"])
    letter = word - text(SHAPE, (200, 280), 30, ["C"]) > 0.5
    rows, columns = np.nonzero(letter & (text(SHAPE, (200, 280), 30, ["Ce"]) > 0.5))
    bar = (abs(ROWS - rows.mean()) < 3) & (columns.min() + 3 < COLUMNS) & (columns.max() > COLUMNS)
    assert is_doubted_only_at(Findings.of(page((word, BLACK)), page((word * ~bar, BLACK))), bar)


def test_blue_ink_turned_red_is_a_wrong_hue_and_no_lost_writing():
    found = Findings.of(page((WORD, (40, 60, 190))), page((WORD, (170, 35, 40))))
    assert found.worst_harm() == "hue" and is_doubted_only_at(found, WORD)


@pytest.mark.parametrize(
    ("copy", "most"),
    [
        (lambda: page((WORD, (250,) * 3), ground=(230, 130, 30), noise=0), 0.7),
        (lambda: page((WORD, BLACK), ground=(255,) * 3, noise=0), 0.7),
        # A threshold narrows the opening of an e, which may be doubted but not reported.
        (lambda: np.uint8(255) * (PRINT + WORD < 0.5), 0.8),
    ],
    ids=["without its grain", "whitened", "bilevel"],
)
def test_a_copy_in_other_tones_passes(copy, most):
    scan = page((WORD, (250,) * 3), ground=(230, 130, 30), noise=4)
    assert not Findings.of(scan, copy(), ["writing", "line"]).cells(most).any()


@pytest.mark.parametrize(
    "dirt",
    [
        (disc(499, 300, 1.5), (90,) * 3),
        (damage.blur((abs(ROWS - 260 - COLUMNS / 20) < 1).astype("f4"), 1), (190,) * 3),
        (damage.blur(disc(400, 280, 22).astype("f4"), 11), (160, 140, 110)),
        (COLUMNS > 625, (30,) * 3),
    ],
    ids=["speck", "fold", "stain", "scanner's edge"],
)
def test_dirt_may_go(dirt):
    assert not Findings.of(page(dirt), page()).lost_places()


def test_a_watched_place_gets_the_second_look_on_less_doubt():
    found = Findings.of(page((WORD, BLACK)), page())
    hesitant = replace(found, answers=found.answers.clip(None, -0.5))
    assert not hesitant.lost_places()
    assert replace(hesitant, watched=found.cells(DOUBT)).certainty.max() > 0.9


def test_a_place_is_found_wherever_it_lies_in_a_large_page():
    """The page is cut into tiles at 1,024 pixels or less."""
    scan, copy = (np.tile(one, (3, 3, 1)) for one in (page((WORD, BLACK)), page()))
    assert len(Findings.of(scan, copy).lost_places()) == 9


@pytest.mark.parametrize("shape", [(1, 1), (3, 70), (33, 5, 3)])
def test_any_size_can_be_checked(shape):
    noise = np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)
    assert Findings.of(noise, ~noise).failure.shape == (-(-shape[0] // 8), -(-shape[1] // 8))
    assert not Findings.of(noise, noise).failure.any()


def test_packing_gives_each_pixel_of_a_cell_its_channel():
    fine, coarse = features.features(page()[:64, :96], page(noise=0)[:64, :96])
    direct = [plane[y::4, x::4] for plane in fine for y in range(4) for x in range(4)]
    assert np.array_equal(features.packed(fine, coarse), [*direct, *coarse])


def test_the_model_is_small():
    assert len(resources.files("mrcdoc.check").joinpath("checknet.onnx").read_bytes()) <= 500_000
