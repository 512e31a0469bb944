import html

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from support import call, printed, save

import mrcdoc
from mrcdoc.text.contents import page_labels, read_outline
from mrcdoc.text.decoding import read_text
from mrcdoc.text.hocr import parse_hocr
from mrcdoc.text.reading import read_pages

WORD = st.text("abcé<&\"'語7", min_size=1, max_size=8)


def hocr(body, size=(640, 240)):
    page = f"<div class=ocr_page title='bbox 0 0 {size[0]} {size[1]}'>{body}</div>"
    return f"<html><body>{page}</body></html>"


def words_of(body):
    return [word for line in parse_hocr(hocr(body))[0].lines for word in line]


@pytest.mark.parametrize(
    "inside",
    [
        "<span class=alternatives><ins class=alt>cat</ins><del class=alt>eat</del></span>",
        "c<span class=alternatives><ins>a</ins><ins>o</ins></span>t",
        "".join(
            f"<span class=ocrx_cinfo><span title='x_confs 9'>{c}</span>"
            "<span title='x_confs 1'>x</span></span>"
            for c in "cat"
        ),
    ],
)
def test_only_the_first_reading_counts(inside):
    assert [
        w.text for w in words_of(f"<span class=ocrx_word title='bbox 1 1 9 9'>{inside}</span>")
    ] == ["cat"]


@pytest.mark.parametrize("mode", [1, 2])
@pytest.mark.parametrize("boxes", [0, 1])
def test_tesseracts_own_alternatives(tmp_path, mode, boxes):
    scan = save(printed(), tmp_path / "a.png")
    settings = ["-c", f"lstm_choice_mode={mode}", "-c", f"hocr_char_boxes={boxes}"]
    call("tesseract", scan, tmp_path / "a", *settings, "hocr", "txt")
    (page,), _ = read_pages(tmp_path / "a.hocr")
    assert [w.text for line in page.lines for w in line] == (tmp_path / "a.txt").read_text().split()


@given(
    st.lists(
        st.lists(
            st.tuples(WORD, st.sampled_from(["boxed", "bare", "text"])), min_size=1, max_size=6
        ),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(["ocr_line", "ocr_par", "ocr_carea"]),
)
def test_no_word_vanishes_or_collapses(blocks, holder):
    body = ""
    for row, block in enumerate(blocks):
        top = 50 * row
        body += f"<span class={holder} title='bbox 0 {top} 600 {top + 40}'>"
        for place, (text, form) in enumerate(block):
            box = f"title='bbox {100 * place} {top} {100 * place + 80} {top + 40}'" * (
                form == "boxed"
            )
            text = html.escape(text)
            body += f" {text} " if form == "text" else f"<span class=ocrx_word {box}>{text}</span>"
        body += "</span>"
    found = words_of(body)
    assert [word.text for word in found] == [text for block in blocks for text, _ in block]
    assert len({word.box for word in found}) == len(found)
    assert all(w.box[2] > w.box[0] and w.box[3] > w.box[1] for w in found)


def text_on_turned_scan(tmp_path, turns, tag, size=None):
    """The scan is stored turned, and the text's one box lies on its ink as stored."""
    ink = printed(lines=["Received"])
    stored, exif = np.rot90(ink, turns), Image.Exif()
    exif[0x0112] = tag
    save(stored if tag > 1 else ink, tmp_path / "a.png", exif=exif)
    rows, columns = np.nonzero(stored)
    box = f"{columns.min()} {rows.min()} {columns.max()} {rows.max()}"
    word = f"<span class=ocrx_word title='bbox {box}'>Received</span>"
    (tmp_path / "a.hocr").write_text(hocr(word, size or stored.shape[::-1]))
    report = mrcdoc.compress(tmp_path / "a.png", hocr=tmp_path / "a.hocr")
    stored_word = call("djvused", tmp_path / "a.djvu", "-e", "print-txt").split(b"(word")[1]
    rows, columns = np.nonzero(ink)
    expected = [columns.min(), 240 - rows.max(), columns.max(), 240 - rows.min()]
    assert list(map(int, stored_word.split()[:4])) == pytest.approx(expected, abs=2)
    return " ".join(report["warnings"])


@pytest.mark.parametrize(("turns", "tag"), [(1, 6), (2, 3), (3, 8), (1, 1), (3, 1)])
def test_text_made_in_another_orientation_is_turned(tmp_path, turns, tag):
    assert ("was turned" in text_on_turned_scan(tmp_path, turns, tag)) == (tag == 1)


def test_text_made_for_another_shape_is_refused(tmp_path):
    with pytest.raises(mrcdoc.InputError, match="made for a page of 640×640"):
        text_on_turned_scan(tmp_path, 0, 1, (640, 640))


@given(
    st.text("aé語ж \n", min_size=1, max_size=30),
    st.sampled_from([b"\xff", b"\x92", b"\xc3", b"\0"]),
)
def test_one_stray_byte_spoils_only_its_own_place(tmp_path_factory, text, stray):
    path = tmp_path_factory.mktemp("stray") / "a.txt"
    path.write_bytes(f"Déjà vu, {text} ".encode() + stray + f" {text}".encode())
    found, warnings = read_text(path)
    assert found.startswith(f"Déjà vu, {text} ") and found.endswith(f" {text}")
    assert bool(warnings) == (stray != b"\0")


def test_an_empty_outline_is_remarked(tmp_path):
    (tmp_path / "o.txt").write_text("\n \n")
    assert "is empty" in read_outline(tmp_path / "o.txt", 3)[1][0]


def test_labels_with_commas_and_folios():
    labels = page_labels("1=Cover, front,2=f. 9r,6=1V", 7)
    assert labels == ("Cover, front", "f. 9r", "f. 9v", "f. 10r", "f. 10v", "1V", "2R")


@given(
    st.lists(
        st.from_regex(r"[A-Z][a-z]{2,5}(, [a-z]{1,4})?!", fullmatch=True), min_size=1, max_size=5
    )
)
def test_any_labels_come_back(labels):
    spec = ",".join(f"{page}={label}" for page, label in enumerate(labels, 1))
    assert page_labels(spec, len(labels)) == tuple(labels)
