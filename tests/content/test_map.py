from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image
from skimage import data
from support import cli, compressed, paper, recall, render, save, scanned, stored_mask, text

from mrcdoc.content import network
from mrcdoc.content.features import OUTPUTS
from mrcdoc.content.map import Content
from mrcdoc.evaluate.content_picture import LEGEND
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging import grids

SHAPE = (900, 900)
PRINT = text(SHAPE, (130, 130))
AREAS = {
    "picture": np.s_[330:560, 130:460],
    "tint": np.s_[330:560, 520:800],
    "paper": np.s_[720:800, 150:750],
    "surround": np.s_[:, :70],
}


@pytest.fixture(scope="module")
def pixels():
    page = damage.paint(paper(SHAPE, (240, 236, 226)), PRINT, (25, 25, 25))
    page[AREAS["picture"]] = cv2.resize(data.astronaut(), (330, 230), interpolation=cv2.INTER_AREA)
    page[AREAS["tint"]], page[AREAS["surround"]], page[635:637, 130:800] = (150, 200, 240), 25, 40
    return scanned(page)


def content_of(pixels):
    return Content.of(grids.to_grey(pixels), grids.cell_means(pixels, 2))


def test_each_kind_is_found_where_it_lies(pixels):
    content, places = content_of(pixels), {"writing": PRINT > 0.5}
    for kind, area in (AREAS | {"line": np.s_[635:637, 140:790]}).items():
        places[kind] = np.zeros(SHAPE, bool)
        places[kind][area] = True
    for kind, place in places.items():
        held = grids.replicate(content.holds(kind), 8, SHAPE)
        assert held[place].mean() > 0.75, kind
        assert kind == "paper" or held[places["paper"]].mean() < 0.02, kind


def test_tiles_leave_no_seam(pixels, monkeypatch):
    whole = content_of(pixels).writing
    monkeypatch.setattr(network, "_TILE", 40)
    assert np.quantile(np.abs(content_of(pixels).writing - whole), 0.999) < 0.1


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *(("paper", options) for options in ({}, {"quality": "small"}, {"background": "white"})),
        *((kind, {}) for kind in ("picture", "tint", "surround")),
    ],
)
def test_a_map_that_sees_no_writing_loses_no_plain_mark(tmp_path, monkeypatch, kind, options):
    def blind(grey, half):
        blank = Content.all_paper(grey.shape)
        return replace(blank, **{"paper": blank.writing, kind: blank.paper})

    monkeypatch.setattr(Content, "of", blind)
    shape, figures = (420, 640), ["3.14 - 27.5, 0.08 = 1.000"] * 2
    dark, blue = text(shape, lines=figures, size=28), text(shape, (30, 150), 28, figures)
    light, page = text(shape, (50, 290), 28, figures), paper(shape)
    page[270:390, 30:600] = (30, 70, 140)
    for cover, ink in ((dark, (25,) * 3), (blue, (70, 90, 190)), (light, (245,) * 3)):
        page = damage.paint(page, cover, ink)
    scan = scanned(page)
    shown = render(compressed(scan, tmp_path, **options)[0], like=scan)
    count, labels = cv2.connectedComponents((dark + blue + light > 0.5).view(np.uint8))
    for mark in (labels == label for label in range(1, count)):
        around = grids.grow(mark, 5) & ~grids.grow(labels > 0, 2)
        before, after = (p[mark, 1].mean() - p[around, 1].mean() for p in (scan, shown))
        assert after / before > 0.45


@pytest.mark.parametrize("shape", [(700, 1000), (1000, 1200)])
def test_small_labels_that_the_map_doubts_on_a_picture_stay_sharp(tmp_path, monkeypatch, shape):
    blank = Content.all_paper(shape)
    none, whole = blank.writing, blank.paper
    doubting = replace(blank, paper=none, picture=whole, writing=none + 0.3, letter_px=none + 7)
    monkeypatch.setattr(Content, "of", lambda grey, half: doubting)
    labels = sum(text(shape, (80, top), 13, ["North Pacific Ocean"]) for top in range(60, 660, 80))
    scan = scanned(damage.paint(paper(shape, (140, 175, 190)), labels, (40, 110, 160)), 0.5)
    shown = render(compressed(scan, tmp_path)[0], like=scan)
    near = grids.grow(labels > 0.3, 1)
    before, after = (grids.to_grey(page)[near] for page in (scan, shown))
    assert np.corrcoef(before, after)[0, 1] > 0.9


def answering(monkeypatch, **logits):
    """Replace some of the network's answers, each with a function of the real one."""

    def answers(grey, half):
        found = network.answers(grey, half)
        for kind, change in logits.items():
            found[OUTPUTS.index(kind)] = change(found[OUTPUTS.index(kind)])
        return found

    monkeypatch.setattr("mrcdoc.content.map.answers", answers)


@pytest.mark.parametrize("has_dark_ink", [False, True])
def test_doubted_pale_print_counts_unless_there_is_darker_ink(monkeypatch, has_dark_ink):
    answering(monkeypatch, writing=lambda odds: np.minimum(odds, -1))
    page = damage.paint(paper(SHAPE), PRINT, (200, 195, 180))
    if has_dark_ink:
        page = damage.paint(page, text(SHAPE, (130, 500)), (20,) * 3)
    held = content_of(scanned(page)).holds("writing")[grids.cell_means(PRINT, 8) > 0.2]
    assert held.mean() < 0.1 if has_dark_ink else held.mean() > 0.9


def test_a_pale_line_is_doubted_beside_dark_ink_though_less_than_pale_writing(monkeypatch):
    answering(monkeypatch, line=np.zeros_like, writing=lambda odds: np.where(odds > 2, odds, 0))
    page = damage.paint(paper(SHAPE), text(SHAPE, (130, 500)), (20,) * 3)
    content = content_of(scanned(page))
    assert content.writing[:10].mean() < content.line[:10].mean() < 0.4


def test_nothing_among_the_writing_is_surround(monkeypatch):
    answering(monkeypatch, surround=lambda odds: np.full_like(odds, 5))
    page = damage.paint(paper(SHAPE), PRINT + text(SHAPE, (130, 600)), (20,) * 3)
    held = content_of(scanned(page)).holds("surround")
    assert not held[35:70, 22:45].any()
    assert held[:, :10].all()


def test_a_comics_dot_screen_gets_no_moire(tmp_path):
    y, x = np.indices(shape := (600, 640)) * 2 * np.pi / 6.1
    dots = (np.cos(0.74 * x + 0.67 * y) + np.cos(0.74 * y - 0.67 * x) > 0.5).astype(np.float32)
    dots[:220] = 0
    letters = text(shape)
    scan = scanned(
        damage.paint(paper(shape, (250,) * 3), np.maximum(dots, letters), (20,) * 3), 0.6
    )
    document, _ = compressed(scan, tmp_path)
    before, after = (
        cv2.GaussianBlur(one[..., 1].astype(np.float32), (0, 0), 4)[260:-30, 30:-30]
        for one in (scan, render(document, like=scan))
    )
    assert after.std() < 2 and abs(after.mean() - before.mean()) < 4
    assert recall(stored_mask(document), letters > 0.5) > 90


def test_segment_draws_the_map_with_a_legend(pixels, tmp_path):
    done = cli("segment", save(pixels, tmp_path / "a.png"), "--content", tmp_path / "map.png")
    assert done.returncode == 0, done.stderr
    drawn = np.array(Image.open(tmp_path / "map.png")).astype(int)
    for kind, colour in LEGEND.items():
        assert (drawn[SHAPE[0] :] == colour).all(axis=2).any(), kind
    picture = drawn[AREAS["picture"]].mean(axis=(0, 1))
    assert np.corrcoef(picture, LEGEND["picture"])[0, 1] > 0.9
