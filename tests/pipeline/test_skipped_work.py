"""The shortcuts that ordinary pages take, and the pages that must not take them."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import cv2
import numba
import numpy as np
import pikepdf
import pytest
from support import (
    LINES,
    call,
    compressed,
    f_measure,
    paper,
    pdf_renderings,
    psnr,
    render,
    save,
    scanned,
    stored_mask,
    text,
)

import mrcdoc
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging import kernels
from mrcdoc.imaging.colourless import grey_if_colourless
from mrcdoc.mrc.layers.search import Search
from mrcdoc.pipeline.warming import load_the_learner
from mrcdoc.support.lazy import lazy

SHAPE = (520, 720)
INK = text(SHAPE, size=44, lines=LINES * 2)


def letter(tone=(246, 240, 226), ink=INK):
    return damage.paint(np.full((*ink.shape, 3), tone, np.float32), ink, (30, 30, 30))


@pytest.fixture
def searches(monkeypatch):
    made, search = [], Search.paper
    monkeypatch.setattr(Search, "paper", lambda self: made.append(1) or search(self))
    return made


def test_one_ink_on_even_paper_is_a_mask_and_two_colours(tmp_path, searches):
    scan = scanned(letter())
    document, report = compressed(scan, tmp_path, "out.pdf")
    with pikepdf.open(document) as pdf:
        assert len(pdf.pages[0].Resources.XObject) == 1
    drawn = pdf_renderings(document, 300)["mupdf"][: SHAPE[0], : SHAPE[1]]
    assert np.abs(drawn[5, 5] - np.array([246, 240, 226])).max() <= 2
    assert not searches and not report["lost_marks"] and psnr(drawn, scan) > 22
    mrcdoc.compress(document, tmp_path / "again.djvu")
    assert psnr(render(tmp_path / "again.djvu", like=scan), drawn) > 25


def test_unevenly_lit_paper_keeps_its_light(tmp_path, searches):
    scan = scanned(letter() * np.linspace(0.9, 1, SHAPE[1], dtype=np.float32)[:, None])
    drawn = render(compressed(scan, tmp_path)[0], like=scan)
    assert not searches
    assert np.abs(drawn[:10].mean(axis=0) - scan[:10].mean(axis=0)).max() < 6


def test_a_small_mark_in_another_ink_survives_the_direct_path(tmp_path, searches, monkeypatch):
    monkeypatch.setattr("mrcdoc.mrc.plan._has_one_ink_on_even_paper", lambda *_: True)
    note = text(SHAPE, (560, 460), lines=["paid"])
    scan = scanned(damage.paint(letter(), note, (210, 30, 30)))
    red, green, _ = render(compressed(scan, tmp_path)[0], like=scan)[note > 0.9].mean(axis=0)
    assert red > green + 100 and not searches


@pytest.mark.parametrize("extra", ["a second ink", "a tint", "fine"])
def test_other_pages_are_searched(tmp_path, searches, extra):
    page = letter()
    if extra == "a second ink":
        page = damage.paint(page, INK * (np.arange(SHAPE[0]) > 200)[:, None], (40, 60, 220))
    if extra == "a tint":
        page[100:260] *= np.float32([1, 0.95, 0.4])
    compressed(scanned(page), tmp_path, quality="fine" if extra == "fine" else "standard")
    assert searches


def test_a_grey_page_scanned_in_colour_has_grey_layers(tmp_path):
    scan = scanned(damage.paint(paper(SHAPE, (240,) * 3), INK, (30, 30, 30)))
    scan[..., 0] = np.roll(scan[..., 0], 1) // 8 + scan[..., 0] - scan[..., 0] // 8  # A fringe.
    scan[..., 2] += 2
    assert np.ptp(render(compressed(scan, tmp_path)[0]), axis=2).max() == 0


@pytest.mark.parametrize(
    ("where", "colour"),
    [
        (np.s_[:], (246, 242, 230)),
        (np.s_[500:503], (215, 232, 246)),
        (np.s_[5:9, 5:9], (90, 30, 30)),
    ],
    ids=["cream paper", "a pale blue rule", "a brown point"],
)
def test_any_colour_keeps_the_channels(where, colour):
    page = letter((244,) * 3)
    assert grey_if_colourless(scanned(page)).ndim == 2
    page[where] = colour
    assert grey_if_colourless(scanned(page)).ndim == 3


def fine_scan(folder, size):
    """Its sides are odd."""
    ink = text((601, 1401), (60, 60), size, LINES * 2)
    scan = scanned(damage.paint(paper(ink.shape), ink, (30, 30, 30)), 1)
    return save(scan, folder / "fine.png", (600, 600)), scan, ink > 0.5


@pytest.mark.parametrize("name", ["out.djvu", "out.pdf"])
def test_a_600_dpi_scan_is_analysed_at_300_and_masked_at_600(tmp_path, name):
    path, scan, truth = fine_scan(tmp_path, 72)
    (page,) = mrcdoc.compress(path, tmp_path / name)["pages"]
    assert (page["width"], page["height"], page["dpi"], page["mask_scale"]) == (1401, 601, 600, 1)
    assert page["plan"]["ink_cell_px"] == 8 and not page["lost_marks"]
    is_djvu = name.endswith("djvu")
    drawn = render(tmp_path / name) if is_djvu else pdf_renderings(tmp_path / name, 600)["mupdf"]
    mask = stored_mask(tmp_path / name) if is_djvu else drawn[:601, :1401, 1] < 128
    halved = cv2.resize(cv2.resize(truth.view(np.uint8), (700, 300)), (1401, 601)) > 0
    assert f_measure(mask, truth) > max(95, f_measure(halved, truth))
    assert psnr(drawn[:601, :1401], scan) > 23.5


def test_small_print_at_600_dpi_is_analysed_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("mrcdoc.pipeline.analysis._FINE_STROKE_PX", 0)
    path, *_ = fine_scan(tmp_path, 30)
    assert mrcdoc.compress(path, tmp_path / "out.djvu")["pages"][0]["plan"]["ink_cell_px"] == 4


@pytest.mark.parametrize(("side", "loads"), [(700, False), (1100, True)])
def test_the_learner_loads_early_only_beside_a_large_page(tmp_path, monkeypatch, side, loads):
    loaded = []
    monkeypatch.setattr("mrcdoc.pipeline.warming.load_the_learner", lambda: loaded.append(1))
    monkeypatch.setattr(cv2, "getNumThreads", lambda: 2)
    compressed(scanned(paper((side, side))), tmp_path)
    assert bool(loaded) == loads


@pytest.mark.parametrize("suffix", ["djvu", "pdf"])
def test_a_lone_page_learnt_beside_its_layers_is_learnt_once_and_alike(
    tmp_path, monkeypatch, suffix
):
    scan = scanned(letter(ink=text((520, 720), size=24, lines=LINES * 4)))
    later, _ = compressed(scan, tmp_path, f"later.{suffix}", share_glyphs=True)
    monkeypatch.setattr("mrcdoc.pipeline.warming._LIKELY_LEARNT_PIXELS", 0)
    monkeypatch.delattr("mrcdoc.pipeline.sharing.recoded")
    ahead, report = compressed(scan, tmp_path, f"ahead.{suffix}", share_glyphs=True)
    assert report["shared_glyphs"] > 100
    assert ahead.read_bytes() == later.read_bytes()


def test_a_cached_kernel_runs_without_the_compiler():
    if numba.version_info.short > kernels._LATEST_TRIED:
        pytest.skip("this release of numba loads its cache in its own way")
    code = (
        "import sys; from mrcdoc.pipeline.warming import load_the_learner; load_the_learner(); "
        "print('numba.np.polynomial' in sys.modules)"
    )
    load_the_learner()
    assert call(sys.executable, "-c", code).split() == [b"False"]


def test_a_lazy_attribute_is_computed_once_and_holds_up_no_other_instance():
    together, computed = threading.Barrier(2, timeout=20), []

    class Page:
        @lazy
        def facts(self):
            computed.append(self)
            together.wait()
            return self

    first, second = Page(), Page()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda page: page.facts, [first, first, second])) == [
            first,
            first,
            second,
        ]
    assert len(computed) == 2
