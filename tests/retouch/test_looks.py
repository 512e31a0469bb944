"""`--background` and `--colour`."""

from dataclasses import replace

import cv2
import numpy as np
import pikepdf
import pytest
from pdfs import add_jpeg, saved
from skimage import data
from support import (
    call,
    chunk_sizes,
    cli,
    compressed,
    f_measure,
    paper,
    pdf_renderings,
    render,
    save,
    scanned,
    stored_mask,
    text,
)

import mrcdoc
from mrcdoc.content.map import Content
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging.grids import grow
from mrcdoc.retouch import look

SHAPE = (900, 800)
PRINT, PEN = text(SHAPE), text(SHAPE, (30, 200), 34, ["signed for the parish"])
PENCIL = text(SHAPE, (420, 200), 32, ["see folio 38.5"])
LIGHT = text(SHAPE, (450, 350), 34, ["White on", "green 1863"])
PHOTO, PANEL, BAND = np.s_[310:560, 40:380], np.s_[310:560, 420:760], np.s_[78:122, 100:420]
BARE = np.s_[610:880, 20:780]


@pytest.fixture(scope="module")
def pixels():
    """Under a shadow, with a stain and the next page showing through."""
    page, marker = paper(SHAPE, (228, 220, 200)), np.zeros(SHAPE, np.float32)
    verso = text(SHAPE, (60, 640), 34, ["Received of the parish 6.8 acres north"] * 4)
    page = damage.bleed_through(np.random.default_rng(0), page, verso, 0.12, 2.5)
    marker[BAND] = 1
    page = damage.dye(page, marker, (255, 240, 70))
    page[PHOTO], page[PANEL] = cv2.resize(data.coffee(), (340, 250)), (20, 130, 80)
    for cover, ink in ((PRINT, (25,) * 3), (PEN, (30, 50, 170)), (PENCIL, (172, 168, 158))):
        page = damage.paint(page, cover, ink)
    page = damage.paint(page, LIGHT, (235, 230, 215))
    y, x = np.indices(SHAPE)
    stain = np.exp(-(np.hypot(y - 700, x - 250) ** 2) / 70**2).astype(np.float32)
    page = damage.dye(page, 0.4 * stain, (215, 190, 150))
    return scanned(page * (1 - 0.35 / (1 + np.exp((1350 - x - y) / 50)))[..., None].astype("f4"))


def likeness(shown, cover):
    rows, columns = np.nonzero(cover > 0.5)
    area = np.s_[rows.min() - 4 : rows.max() + 4, columns.min() - 4 : columns.max() + 4]
    return abs(np.corrcoef(shown[area][..., 1].ravel(), cover[area].ravel())[0, 1])


@pytest.mark.parametrize("background", ["clean", "white"])
def test_the_paper_is_evened_and_all_else_is_kept(pixels, tmp_path, background):
    document, report = compressed(pixels, tmp_path, background=background)
    shown = render(document, like=pixels).astype(int)
    low, high = np.percentile(shown[BARE], [1, 99], axis=(0, 1))
    assert (high - low).max() <= 6
    assert low.min() >= 252 if background == "white" else np.abs(low - (228, 220, 200)).max() < 12
    assert min(likeness(shown, cover) for cover in (PRINT, PEN, PENCIL, LIGHT)) > 0.8
    red, _, blue = shown[PEN > 0.9].mean(axis=0)
    assert blue > red + 80
    assert np.median(shown[BAND][..., 0] - shown[BAND][..., 2]) > 120
    for area in (PHOTO, PANEL):
        assert np.abs(shown[area].mean(axis=(0, 1)) - pixels[area].mean(axis=(0, 1))).max() < 16
    assert shown[PHOTO].std() > 0.9 * pixels[PHOTO].std()
    assert not report["warnings"]
    assert not mrcdoc.inspect(document, tmp_path / "in.png")["pages"][0]["lost_marks"]


def test_writing_that_retouching_removes_is_put_back_or_else_reported(
    pixels, tmp_path, monkeypatch
):
    def careless(*arguments, evened=look.evened):
        page = evened(*arguments)
        page[grow(PEN > 0, 6)] = 255
        return page

    monkeypatch.setattr(look, "evened", careless)
    document, report = compressed(pixels, tmp_path, background="white")
    assert likeness(render(document, like=pixels), PEN) > 0.8 and not report["lost_marks"]
    monkeypatch.setattr("mrcdoc.pipeline.mending.mender.restored", lambda asked, *others: asked)
    document, report = compressed(pixels, tmp_path, background="white")
    for page in (report, mrcdoc.inspect(document, tmp_path / "in.png")["pages"][0]):
        left, top, right, bottom = page["lost_marks"][0]
        assert PEN[top:bottom, left:right].any()
    assert "--background keep" in report["warnings"][0]


@pytest.mark.parametrize("ink", [(215, 70, 70), (90, 110, 215), (170, 80, 190)])
def test_grey_keeps_apart_an_ink_and_a_ground_of_equal_brightness(tmp_path, ink):
    page, letters = damage.paint(paper((400, 640)), PRINT[:400, :640], (25,) * 3), PEN[:400, :640]
    page[180:260, 10:500] = (55, 150, 80)
    scan = scanned(damage.paint(page, letters, ink))
    shown = render(compressed(scan, tmp_path, colour="gray")[0], like=scan).astype(int)
    assert not np.ptp(shown, axis=2).any()
    ground = grow(letters > 0, 6) & ~grow(letters > 0, 3)
    assert abs(shown[letters > 0.9].mean() - shown[ground].mean()) > 30


def test_bw_is_one_bilevel_image(pixels, tmp_path):
    document, report = compressed(pixels, tmp_path, color="bw")
    assert not {"FG44", "BG44", "FGbz"} & chunk_sizes(document).keys()
    assert (report["kind"], report["warnings"]) == ("bilevel", [])
    black = stored_mask(document)
    assert f_measure(black[:300], (PRINT + PEN + PENCIL)[:300] > 0.5) > 85
    assert f_measure(~black[330:480, 440:740], LIGHT[330:480, 440:740] > 0.5) > 80
    assert black[BARE].mean() < 1e-4
    tones = (cv2.blur(one[PHOTO].astype("f4"), (12, 12)) for one in (~black, pixels.mean(axis=2)))
    assert np.corrcoef(*(one.ravel() for one in tones))[0, 1] > 0.9


def test_bw_keeps_writing_on_a_tint_when_the_map_has_it_the_wrong_way_round(tmp_path, monkeypatch):
    def backwards(*images, of=Content.of):
        return replace(content := of(*images), light=content.marks * grow(letters > 0, 8)[::8, ::8])

    monkeypatch.setattr(Content, "of", backwards)
    page, letters = damage.paint(paper((400, 640)), PRINT[:400, :640], (25,) * 3), PEN[:400, :640]
    page[170:290] = (120, 190, 150)
    scan = scanned(damage.paint(page, letters, (25,) * 3))
    black = stored_mask(compressed(scan, tmp_path, colour="bw")[0])
    near = grow(letters > 0.5, 4)
    assert f_measure(black[near], letters[near] > 0.5) > 85


def test_white_keeps_a_pale_pink_stamp_and_the_thin_strokes_of_a_dense_letter(tmp_path):
    stamp, bars = np.zeros((2, 400, 640), np.float32)
    cv2.circle(stamp, (520, 290), 60, 1, 44)
    for x in range(40, 360, 56):
        bars[250:294, x : x + 44][(np.arange(44) % 8 < 3)] = 0.45
        bars[250:294, [*range(x, x + 5), *range(x + 20, x + 25), *range(x + 39, x + 44)]] = 1
    page = damage.paint(paper(stamp.shape, (235,) * 3), PRINT[:400, :640], (25,) * 3)
    page = damage.dye(damage.paint(page, bars, (25,) * 3), stamp, (250, 220, 230))
    scan = scanned(page, blur=1.6)
    shown = render(compressed(scan, tmp_path, background="white")[0], like=scan).astype(int)
    assert np.median(shown[stamp > 0][:, 0] - shown[stamp > 0][:, 1]) > 15
    assert shown[bars == np.float32(0.45)].mean() < 200


def test_bw_keeps_a_bubble_filled_in_pencil(tmp_path):
    rings, fill = np.zeros((2, 400, 640), np.float32)
    for x in range(80, 600, 80):
        cv2.circle(rings, (x, 280), 22, 1, 2)
    cv2.circle(fill, (240, 280), 20, 1, -1)
    page = damage.paint(paper(fill.shape), fill, (135, 135, 135))
    page = damage.paint(page, np.maximum(rings, PRINT[:400, :640]), (25,) * 3)
    black = stored_mask(compressed(scanned(page), tmp_path, colour="bw")[0])
    assert [black[268:292, x - 12 : x + 12].mean().round(1) for x in (160, 240, 320)] == [0, 1, 0]


@pytest.mark.parametrize("flags", [["--background", "white"], ["--color", "gray"], ["--colour=bw"]])
def test_optimize_gives_the_page_that_was_asked_for(pixels, tmp_path, flags):
    add_jpeg(pdf := pikepdf.new(), pixels, dpi=300)
    done = cli("optimize", saved(pdf, tmp_path / "a.pdf"), "-o", tmp_path / "b.pdf", *flags)
    assert (done.returncode, done.stderr) == (0, "")
    for renderer, shown in pdf_renderings(tmp_path / "b.pdf", 150).items():
        assert (np.ptp(shown, axis=2).max() <= 2) == ("white" not in flags), renderer
        assert (np.median(shown[310:440]) > 252) == ("gray" not in flags), renderer
    listed = call("pdfimages", "-list", tmp_path / "b.pdf").splitlines()[2:]
    assert (len(listed) == 1) == ("--colour=bw" in flags)


def test_a_two_tone_scan_keeps_its_mask(tmp_path):
    ink = PRINT[:200] > 0.5
    scan = save(
        np.where(ink[..., None], (20, 30, 140), (240, 225, 170)).astype("u1"), tmp_path / "a.png"
    )
    mrcdoc.compress(scan, background="white")
    shown = render(tmp_path / "a.djvu").astype(int)
    assert (shown[~ink] == 255).all() and np.abs(shown[ink] - (20, 30, 140)).max() <= 3
