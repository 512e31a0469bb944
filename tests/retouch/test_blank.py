"""`--drop-blank`."""

import json

import blank_sheets
import numpy as np
import pikepdf
import pytest
from support import call, cli, paper, save, scanned, text

import mrcdoc
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.retouch.blank import is_blank

SHAPE = (700, 600)


def test_most_flawed_sheets_go_but_none_with_a_mark():
    sheets = (blank_sheets.make_sheet(index, (110, 90)) for index in range(20))
    dropped = [mark for pixels, dpi, mark, _ in sheets if is_blank(pixels, dpi)]
    # Doubt keeps one with legible show-through, and one whose other holes lie off so small a sheet.
    assert not any(dropped) and len(dropped) >= 8


@pytest.mark.parametrize("index", [227, 311, 1487])
def test_faded_writing_on_or_near_a_fold_keeps_a_sheet(index):
    pixels, dpi, mark, flaws = blank_sheets.make_sheet(index)
    assert mark == "faded line" and "folds" in flaws
    assert not is_blank(pixels, dpi)


def test_initials_in_two_corners_and_a_number_on_a_bar_keep_a_sheet():
    initials = sum(text(SHAPE, (x, 630), 26, ["JS"]) for x in (50, 520))
    assert not is_blank(scanned(damage.paint(paper(SHAPE), initials, (110, 110, 130))), 150)
    (page := paper(SHAPE))[:60] = (20, 30, 100)
    page = damage.paint(page, text(SHAPE, (70, 14), 30, ["17"]), (250,) * 3)
    assert not is_blank(scanned(page), 150)


@pytest.mark.parametrize("level", [0, 120])
def test_doubt_keeps_a_page(level):
    page = paper(SHAPE)
    page[250:400, 200:420] = level
    assert not is_blank(scanned(page), 150)
    assert not is_blank(np.full(SHAPE, level // 6, np.uint8), 150)


def test_a_pale_panel_or_two_soft_pale_words_keep_a_sheet():
    (panel := np.zeros(SHAPE, np.float32))[250:400, 200:420] = 1
    words = text(SHAPE, (200, 300), 24, ["see over"])
    for cover, level, blur in ((panel, 208, 0.7), (words, 180, 1.6)):
        page = damage.paint(paper(SHAPE, (235,) * 3), cover, (level,) * 3)
        assert not is_blank(scanned(page, blur), 150)


@pytest.fixture
def book(tmp_path):
    """Its second and fourth pages are blank."""
    for number in range(1, 5):
        ink = text(SHAPE, lines=[f"Chapter {number}"]) * (number % 2)
        page = scanned(damage.paint(paper(SHAPE), ink, (25, 25, 25)))
        save(page, tmp_path / "scans/book" / f"{number}.png", (150, 150))
    return tmp_path / "scans/book"


def test_bookmarks_labels_and_text_follow_the_pages_that_stay(book, tmp_path):
    (tmp_path / "marks").write_text("1 One\n2 Two\n3 Three\n4 Four\n")
    page = "<div class='ocr_page' title='bbox 0 0 600 700'>{}</div>"
    word = (
        "<span class='ocr_line'><span class='ocrx_word' title='bbox 30 30 200 70'>{}</span></span>"
    )
    pages = (page.format(word.format(name) * bool(name)) for name in ("one", "", "three", ""))
    (tmp_path / "a.hocr").write_text("".join(pages))
    report = mrcdoc.compress(
        book,
        out := tmp_path / "out.pdf",
        drop_blank=True,
        outline=tmp_path / "marks",
        page_labels="1=i",
        text=tmp_path / "a.hocr",
        sidecar=tmp_path / "out.txt",
    )
    assert [page["source"] for page in report["dropped"]] == [
        str(book / f"{n}.png") for n in (2, 4)
    ]
    assert call("pdftotext", out, "-").split() == [b"one", b"three"]
    assert (tmp_path / "out.txt").read_text() == "one\n\fthree\n\f"
    with pikepdf.open(out) as pdf, pdf.open_outline() as outline:
        assert [page.label for page in pdf.pages] == ["i", "iii"]
        assert [pikepdf.Page(mark.destination[0]).index for mark in outline.root] == [0, 1, 1, 1]
    assert all(page["psnr"] > 30 for page in mrcdoc.inspect(out, book)["pages"])


def test_if_every_page_is_blank_none_is_lost(book, tmp_path):
    done = cli(
        "compress", book / "2.png", book / "4.png", "-o", tmp_path / "a.djvu", "--drop-blank"
    )
    assert done.returncode == 0 and "every page is blank" in done.stderr
    assert call("djvused", tmp_path / "a.djvu", "-e", "n").split() == [b"2"]


def test_the_manifest_names_each_dropped_page(book, tmp_path):
    arguments = book.parent, tmp_path / "out"
    assert mrcdoc.batch(*arguments, per="folder", drop_blank=True, jobs=1)["dropped"] == 2
    assert mrcdoc.verify(tmp_path / "out")["good"] == 1
    assert cli("manifest", tmp_path / "out", "-o", tmp_path / "m.json").returncode == 0
    (document,) = json.loads((tmp_path / "m.json").read_text())["documents"]
    assert [page["source"][-5:] for page in document["dropped"]] == ["2.png", "4.png"]
    assert mrcdoc.batch(*arguments, per="folder", jobs=1)["pages"] == 4
