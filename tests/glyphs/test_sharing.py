import itertools
import shutil

import djvu_rs
import numpy as np
import pytest
from browser import drawn_by_pdf_js, needs_pdf_js
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage
from support import (
    call,
    chunk_sizes,
    jbig2_readings,
    paper,
    pdf_renderings,
    render,
    save,
    scanned,
    stored_mask,
    text,
)

import mrcdoc
from mrcdoc.codecs.djvu import jb2
from mrcdoc.codecs.formats import symbol_coder_for
from mrcdoc.codecs.stamps import Dictionary, Stamp, draw
from mrcdoc.evaluate.synthetic import damage, writing
from mrcdoc.glyphs.learning import learnt
from mrcdoc.glyphs.matching import matched
from mrcdoc.glyphs.parting import parted
from mrcdoc.imaging.components import Components
from mrcdoc.pipeline import sharing
from mrcdoc.support.model import CodedPage

SHAPE = (640, 1200)


def print_page(seed):
    rng = np.random.default_rng(seed)
    coverage = text(SHAPE, size=56, lines=[writing.sentence(rng, 6) for _ in range(7)])
    rough = coverage + coverage * (1 - coverage) * 1.2 * damage.smooth_noise(rng, SHAPE, 3)
    return scanned(damage.paint(paper(SHAPE), rough.clip(0, 1), (30, 30, 30)), 1.1, 5)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shelf") / "book"
    for number in range(4):
        save(print_page(number), folder / f"{number}.png", compress_level=1)
    return folder


@settings(max_examples=10)
@given(st.integers(0, 10_000), st.integers(1, 20))
def test_copies_refinements_and_new_shapes_decode_exactly(tmp_path_factory, seed, count):
    rng = np.random.default_rng(seed)

    def blob(rows, columns):
        bitmap = ndimage.gaussian_filter(rng.normal(size=(rows, columns)), 1.5) > 0
        bitmap[0, 0] = bitmap[-1, -1] = True  # A dictionary's shapes fill their boxes.
        return bitmap

    shapes = [blob(*rng.choice([1, 2, 7, 18, 29], 2)) for _ in range(count)]
    # Alike shapes are coded from each other.
    shapes += [
        np.pad(shape, ((n % 2, 0), (0, n % 3)), "edge") for n, shape in enumerate(shapes[1:])
    ]
    dictionary, stamps = Dictionary(shapes), []
    for kind, index in zip(itertools.cycle(range(3)), rng.integers(len(shapes), size=40).tolist()):
        like = dictionary.shapes[index]
        bitmap = like if kind == 0 else blob(*(rng.integers(-2, 3, 2) + like.shape).clip(1))
        stamps.append(
            Stamp(
                *rng.integers(0, 260, 2).tolist(), bitmap, None if kind == 2 else index, kind == 0
            )
        )
    mask = draw(stamps, np.zeros((300, 292), bool))
    djvu, pdf = (
        (c.encode_page(mask.shape, stamps, dictionary), c.encode_dictionary(dictionary))
        for c in map(symbol_coder_for, ("djvu", "pdf"))
    )
    assert np.array_equal(jb2.decode_mask(djvu[0], mask.shape, djvu[1]), mask)
    page = CodedPage(292, 300, 288, pdf[0], dictionary=pdf[1])
    for decoder, decoded in jbig2_readings(page, tmp_path_factory.mktemp("symbols")).items():
        assert np.array_equal(decoded, mask), decoder


@pytest.mark.parametrize("output_format", ["djvu", "pdf"])
def test_alike_shapes_make_a_smaller_dictionary(output_format):
    fields = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(40, 30, 30)), (0, 2, 2))
    unlike, alike = (
        len(symbol_coder_for(output_format).encode_dictionary(Dictionary(list(some > 0))))
        for some in (fields, fields[0] + fields / 20)
    )
    assert alike < 0.6 * unlike


def test_a_book_shrinks_and_only_outlines_change(book, tmp_path):
    plain, shared = tmp_path / "plain.djvu", tmp_path / "shared.djvu"
    mrcdoc.compress(book, plain, no_matching=True)
    report = mrcdoc.compress(book, shared, share_glyphs=True)["glyph_sharing"]
    sizes = chunk_sizes(shared)
    assert (
        sizes["Sjbz"] + sizes["Djbz"] == report["mask_bytes"] < 0.65 * report["mask_bytes_unshared"]
    )
    assert report["prototypes"] * 3 < report["shared"] <= report["glyphs"]
    changed = 0
    for number in range(1, 5):
        before, after = stored_mask(plain, number), stored_mask(shared, number)
        changed += (before != after).sum()
        for a, b in ((before, after), (after, before), (~before, ~after), (~after, ~before)):
            assert not (a & ~ndimage.binary_dilation(b, np.ones((3, 3)))).any()
        assert ndimage.label(before, np.ones((3, 3)))[1] == ndimage.label(after, np.ones((3, 3)))[1]
        assert ndimage.label(~before)[1] == ndimage.label(~after)[1]
    assert changed == report["changed_pixels"] > 0
    other = djvu_rs.Document.open(str(shared)).page(3).render().to_numpy()[..., :3]
    assert np.abs(other.astype(int) - render(shared, 4)).max() < 20

    mrcdoc.inspect(shared, book, html=tmp_path / "view.html", pages=[2])
    assert '"shared glyphs": {"address": "data:image' in (tmp_path / "view.html").read_text()


def test_pdf_holds_the_same_mask_and_dictionaries_are_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(sharing, "PAGES_PER_DICTIONARY", 2)
    # Each format has its own colour layers, which would steer the masks of grey scans.
    book = [print_page(seed)[..., 1] > 130 for seed in range(4)]
    for suffix in ("djvu", "pdf"):
        report = mrcdoc.compress(book, tmp_path / f"a.{suffix}", share_glyphs=True, dpi=288)
        assert report["glyph_sharing"]["dictionaries"] == 2
    call("qpdf", "--check", tmp_path / "a.pdf")
    drawn = pdf_renderings(tmp_path / "a.pdf", 288, 4)
    for name in ("mupdf", "pdfium", "ghostscript"):
        assert np.array_equal(drawn[name][..., 1] < 100, stored_mask(tmp_path / "a.djvu", 4)), name


def test_the_check_refuses_a_damaged_copy(book, tmp_path, monkeypatch):
    def with_one_broken(sheets, substitutes):
        (changes,), models = learnt(sheets, substitutes)
        changes.sort(key=lambda change: change.stamp.bitmap.sum())
        changes[-1].stamp.bitmap[4:-4] = False
        return [changes], models

    mrcdoc.compress(book / "0.png", tmp_path / "plain.djvu", no_matching=True)
    monkeypatch.setattr("mrcdoc.pipeline.letters.learnt", with_one_broken)
    report = mrcdoc.compress(book / "0.png", tmp_path / "shared.djvu", share_glyphs=True)
    before, after = (stored_mask(tmp_path / f"{name}.djvu") for name in ("plain", "shared"))
    assert report["glyph_sharing"]["shared"] > 0
    assert not (before & ~ndimage.binary_dilation(after, np.ones((3, 3)))).any()


def test_the_check_lets_pale_print_be_shared(corpora, tmp_path):
    with Image.open(corpora / "book/pontenovu_07.jpg") as page:
        page.crop((400, 1000, 1600, 2600)).save(tmp_path / "scan.png", compress_level=1)
    report = mrcdoc.compress(tmp_path / "scan.png", tmp_path / "a.djvu", share_glyphs=True)
    assert report["glyph_sharing"]["shared"] > 0.5 * report["glyph_sharing"]["glyphs"]


def test_with_a_size_and_in_a_batch(book, tmp_path):
    book = shutil.copytree(book, tmp_path / "shelf/book", ignore=shutil.ignore_patterns("[23].*"))
    report = mrcdoc.compress(book, tmp_path / "alone.djvu", share_glyphs=True, size="9k")
    assert 8_550 <= report["bytes"] <= 9_000
    mrcdoc.batch(book.parent, tmp_path / "out", per="folder", share_glyphs=True, size="9k")
    assert (tmp_path / "out/book.djvu").read_bytes() == (tmp_path / "alone.djvu").read_bytes()


def test_handwriting_is_left_alone(tmp_path):
    coverage = writing.handwriting(np.random.default_rng(0), (900, 1200), 22, 4)
    scan = save(
        scanned(damage.paint(paper(coverage.shape), coverage, (30, 30, 30))), tmp_path / "a.png"
    )
    assert mrcdoc.compress(scan, share_glyphs=True)["glyph_sharing"]["shared"] == 0


@pytest.fixture
def always_matched(monkeypatch):
    monkeypatch.setattr(sharing, "_WORTH_MATCHING_BYTES", 0)


def test_by_default_a_book_is_learnt_and_only_doubtful_pixels_change(book, tmp_path):
    plain, learnt = tmp_path / "plain.djvu", tmp_path / "learnt.djvu"
    mrcdoc.compress(book, plain, no_matching=True)
    report = mrcdoc.compress(book, learnt)
    sizes, before, after = chunk_sizes(learnt), stored_mask(plain), stored_mask(learnt)
    assert sizes["Djbz"] == report["dictionary_bytes"] and "glyph_sharing" not in report
    assert sizes["Djbz"] + sizes["Sjbz"] < 0.5 * chunk_sizes(plain)["Sjbz"]
    grey = print_page(0)[..., 1].astype(float)
    darkness = (np.median(grey) - grey) / (np.median(grey) - 30)
    assert darkness[after > before].min() > 0.05 and darkness[after < before].max() < 0.9


@pytest.mark.parametrize("source", ["bilevel", "mask"])
def test_a_bilevel_scan_and_a_given_mask_are_matched_exactly(
    book, tmp_path, always_matched, source
):
    masks = [print_page(seed)[..., 1] < 130 for seed in range(4)]
    for number, mask in enumerate(masks):
        save(mask, tmp_path / f"masks/{number}.png")
    scans, given = (
        (book, {"mask": tmp_path / "masks"}) if source == "mask" else (tmp_path / "masks", {})
    )
    assert mrcdoc.compress(scans, tmp_path / "book.djvu", **given)["dictionary_bytes"]
    for number, mask in enumerate(masks, 1):
        assert np.array_equal(stored_mask(tmp_path / "book.djvu", number), mask)


@needs_pdf_js
def test_every_pdf_viewer_draws_matched_shapes_exactly(tmp_path, always_matched):
    masks = [print_page(seed)[..., 1] < 130 for seed in range(2)]
    report = mrcdoc.compress([~mask for mask in masks], tmp_path / "a.pdf", dpi=288)
    assert report["dictionary_bytes"]
    drawn = pdf_renderings(tmp_path / "a.pdf", 288) | {
        "js": drawn_by_pdf_js(tmp_path / "a.pdf", 288)
    }
    del drawn["poppler"]  # It resamples stencils, so its decoder is asked directly.
    call("pdfimages", "-l", 1, "a.pdf", "poppler", cwd=tmp_path)
    assert np.array_equal(Image.open(tmp_path / "poppler-000.pbm"), masks[0])
    for viewer, picture in drawn.items():
        assert np.array_equal(picture[..., 1] < 128, masks[0]), viewer


@given(st.integers(0, 10_000), st.floats(0.6, 5), st.integers(1, 260))
def test_parting_and_matching_any_mask_changes_no_pixel(seed, grain, width):
    rng = np.random.default_rng(seed)
    tile = ndimage.gaussian_filter(rng.normal(size=(70, width)), grain)
    mask = np.vstack(
        [tile + rng.normal(0, 0.1 * tile.std(), tile.shape) > 0.5 * tile.std() for _ in range(6)]
    )
    stamps = parted([Stamp(*crop) for crop in Components.of(mask).crops()])
    dictionary = Dictionary(matched([(mask.shape, stamps)], []))
    assert np.array_equal(draw(stamps, np.zeros_like(mask)), mask)
    for coder in map(symbol_coder_for, ("djvu", "pdf") if dictionary.shapes else ()):
        coded = coder.encode_page(mask.shape, stamps, dictionary)
        assert np.array_equal(
            coder.decode_mask(coded, mask.shape, coder.encode_dictionary(dictionary)), mask
        )


def test_each_step_of_matching_saves_bytes(corpora, monkeypatch):
    scans = sorted((corpora / "documents/ordinance_noise_en").iterdir())[1:3]
    masks = [
        ndimage.uniform_filter(np.array(Image.open(scan).convert("L"))) < 128 for scan in scans
    ]
    shapes, coder = [list(Components.of(mask).crops()) for mask in masks], symbol_coder_for("djvu")

    def size(**changes):
        pages = [
            (m.shape, [Stamp(*crop) for crop in s]) for m, s in zip(masks, shapes, strict=True)
        ]
        with monkeypatch.context() as patch:
            for name, value in changes.items():
                patch.setattr(f"mrcdoc.glyphs.matching.{name}", value)
            dictionary = Dictionary(matched(pages, []))
        coded = (coder.encode_page(*page, dictionary) for page in pages)
        return len(coder.encode_dictionary(dictionary)) + sum(map(len, coded))

    fewer = size(_STEPS=("vote",)), size(_STEPS=("polish",)), size(_BITS_PER_MODEL_EDGE=0)
    assert size() < 0.998 * min(fewer)
