"""Pages that were turned, skewed, framed and photographed by known amounts."""

import cv2
import mislaid
import numpy as np
import pytest
from sheets import SIZE, sheet, spread
from support import paper, scanned, text

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.geometry.cuts import cut_writing
from mrcdoc.geometry.framing import Framer, Wishes
from mrcdoc.geometry.moves import Moves
from mrcdoc.geometry.resampling import moved, moved_mask
from mrcdoc.geometry.sizing import sized

CORNERS = mislaid.corners(*SIZE)
TIDY = Wishes("auto", True, True)


def moves_of(scan, wishes=TIDY):
    return Framer(scan, 200, wishes).framed(0).moves


@pytest.mark.parametrize("turn", range(4))
def test_a_page_is_turned_upright_without_loss(turn):
    lying = np.rot90(sheet(), turn).copy()
    assert np.array_equal(moved(lying, moves_of(lying)), sheet())


@pytest.mark.parametrize("degrees", [-14.6, -2.3, 0.3, 8])
def test_skew_is_undone_to_a_tenth_of_a_degree(degrees):
    lying, _ = mislaid.skewed(sheet(), degrees)
    done = Framer(lying, 200, Wishes(deskew=True)).framed(0).done
    assert abs(done["deskewed"] + degrees) < 0.1


def test_what_is_level_or_shows_no_direction_stays():
    rng = np.random.default_rng(0)
    blots = damage.paint(
        paper((700, 600)),
        (damage.smooth_noise(rng, (700, 600), 9) > 1.6) * np.float32(1),
        (0, 0, 0),
    )
    tiny = [np.zeros(shape, np.uint8) for shape in ((1, 1), (3, 900), (60, 60, 3))]
    for scan in (
        mislaid.skewed(sheet(), 0.03)[0],
        damage.through_jpeg(scanned(paper(SIZE[::-1])), 90),
        scanned(blots),
        *tiny,
    ):
        assert moves_of(scan, Wishes("auto", True, True, "ltr")).is_still


def test_a_plain_crop_keeps_the_scans_own_pixels():
    scan = np.pad(sheet(), ((40, 15), (0, 70), (0, 0)), constant_values=12)
    page = moved(scan, moves_of(scan))
    assert page.min(axis=2)[[0, -1]].min() > 200 and page[:, -1].min() > 200
    assert np.abs(np.subtract(page.shape[1::-1], SIZE)).max() <= 8
    assert cv2.matchTemplate(scan, page, cv2.TM_SQDIFF_NORMED).min() < 1e-6


@pytest.mark.parametrize("desk", mislaid.DESKS)
def test_a_photograph_gives_back_its_sheet_with_all_its_marginalia(desk):
    rng = np.random.default_rng(list(desk.encode()))
    page, marks = mislaid.with_marginalia(rng, sheet())
    picture, matrix = mislaid.photographed(rng, page, desk)
    moves = moves_of(picture)
    matrix = moves.forwards() @ matrix
    if desk != "cloth":  # Its checks pass for writing, so some of it stays.
        assert np.abs(mislaid.moved(CORNERS, matrix) - mislaid.corners(*moves.size)).max() < 16
        assert abs(moves.size[0] / moves.size[1] / (SIZE[0] / SIZE[1]) - 1) < 0.04
    points = mislaid.moved(np.concatenate(marks), matrix)
    assert (points >= 0).all() and (points <= moves.size).all()


def test_a_tick_in_a_corner_that_levelling_would_cut_off_stays():
    scan = mislaid.skewed(sheet(), 6)[0][40:-40, 40:-40].copy()
    tick = (
        cv2.polylines(
            np.zeros(scan.shape[:2], np.uint8), [np.array([[4, 4], [6, 9], [9, 3]])], False, 1
        )
        > 0
    )
    scan[tick] = 170
    assert moved_mask(tick, moves_of(scan)).sum() >= tick.sum() - 2


def test_writing_beside_the_sheet_keeps_the_border():
    scan = np.pad(sheet(), ((30, 90), (30, 30), (0, 0)), constant_values=15)
    label = text(scan.shape[:2], (80, 875), 24, ["Box 12"])
    scan = damage.paint(scan.astype(np.float32), label, (240, 240, 240)).astype(np.uint8)
    moves = moves_of(scan)
    assert moved_mask(label > 0.5, moves).sum() == (label > 0.5).sum()
    assert moves.size[0] <= SIZE[0]


def test_the_margins_of_a_plate_are_no_border():
    rng = np.random.default_rng(3)
    page = damage.paint(
        paper(SIZE[::-1], (205, 198, 180)),
        text(SIZE[::-1], (200, 700), 24, ["A wet day"]),
        (30, 30, 30),
    )
    page[90:650, 70:550] = 90 + 40 * damage.clouds(rng, (560, 480), 60)[..., None]
    assert moves_of(scanned(page.clip(0, 255)), Wishes(crop=True)).is_still


def test_the_check_finds_writing_that_is_cut_off():
    def keeping(height):
        return Moves(
            SIZE, 200, (SIZE[0], height), (1, 0, 0, 0, 1, 0, 0, 0, 1), (0, 0, SIZE[0], height)
        )

    last_row = np.flatnonzero((sheet()[..., 0] < 100).any(axis=1))[-1]
    assert not cut_writing(sheet(), keeping(int(last_row) + 12))
    assert all(box[3] > 300 for box in cut_writing(sheet(), keeping(300)) or [[0] * 4])


def test_a_spread_is_split_at_its_gutter_however_it_lies():
    for turn, order, first in ((0, "ltr", 0), (1, "ltr", 0), (2, "rtl", 1)):
        lying = np.rot90(spread(), turn).copy()
        framer = Framer(lying, 200, Wishes("auto", split=order))
        halves = [moved(lying, framer.framed(part).moves) for part in (first, 1 - first)]
        assert all(abs(half.shape[1] - SIZE[0]) < 8 for half in halves)
        assert np.array_equal(halves[0][:, :500], spread()[:, :500])
        assert np.array_equal(halves[1][:, -500:], spread()[:, -500:])


def test_single_pages_and_wide_tables_stay_whole():
    table = np.hstack([sheet(), sheet()])
    table[60:760:44, 40:-40] = table[61:761:44, 40:-40] = table[60:722, 618:621] = 40
    columns = cv2.resize(np.hstack([sheet(), sheet()]), (900, 1200))
    for scan in (sheet(), table, columns):
        assert len(Framer(scan, 200, Wishes(split="ltr")).parts) == 1


@pytest.mark.parametrize("max_dpi", [None, 100])
def test_a_bilevel_page_keeps_two_tones_its_hairlines_and_smooth_edges(max_dpi):
    ink = sheet()[..., 0] < 128
    ink[700, 50:550] = ink[740:760, 50:550] = True
    cos, sin = np.cos(0.05), np.sin(0.05)
    moves = Moves(SIZE, 200, SIZE, (cos, -sin, 20, sin, cos, -20, 0, 0, 1), (0, 0, *SIZE))
    page = moved(np.where(ink, 0, 255).astype(np.uint8), sized(moves, None, max_dpi)[0])
    assert set(np.unique(page)) == {0, 255}
    foot = page[len(page) * 675 // 820 :] == 0
    assert cv2.connectedComponents(foot.view(np.uint8))[0] == 3
    bottoms = (len(foot) - foot[::-1].argmax(axis=0))[foot.any(axis=0)][20:-20]
    assert set(np.diff(bottoms)) == {0, 1}


def test_a_damaged_record_is_refused():
    sound = moves_of(sheet()).written()
    assert Moves.read(sound) == moves_of(sheet())
    for old, new in (("620", "99999"), ("1.0", "0"), ("200", "NaN"), ("size", "x"), (sound, "[]")):
        with pytest.raises(ValueError):
            Moves.read(sound.replace(old, new))


def test_real_pages_come_upright(corpora):
    names = "flatbed/office_report_zh modern/book_photo_bengali pages/handwritten_letter_1905"
    for turn, name in enumerate(names.split(), 1):
        page = cv2.imread(str(corpora / f"{name}.jpg"))
        assert Framer(np.rot90(page, turn).copy(), 300, Wishes("auto")).turns == turn
