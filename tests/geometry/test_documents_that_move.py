"""`compress` and `batch` with the geometry's options, read back by other programs."""

import re

import cv2
import mislaid
import numpy as np
import pikepdf
import pytest
from sheets import PROSE, SIZE, ink_share, read, sheet, slope, spread, words_in
from support import call, f_measure, paper, pdf_renderings, render, save, scanned, stored_mask

import mrcdoc
from mrcdoc.cli.main import run

DPI = (200, 200)


def hocr(path, size, words):
    spans = "".join(
        "<span class='ocr_line'><span class='ocrx_word' "
        f"title='bbox {' '.join(map(str, box))}'>{word}</span></span>"
        for word, box in words.items()
    )
    path.write_text(
        f"<html><body><div class='ocr_page' title='bbox 0 0 {size[0]} {size[1]}'>"
        f"{spans}</div></body></html>"
    )
    return path


def test_a_tidied_photograph_reads_and_is_compared_with_its_scan(tmp_path):
    picture, matrix = mislaid.photographed(np.random.default_rng(2), sheet(), "wood")
    scan = save(np.rot90(picture).copy(), tmp_path / "photo.png", DPI)
    report = mrcdoc.compress(scan, [tmp_path / "a.djvu", tmp_path / "a.pdf"], tidy=True)
    moves = report["pages"][0]["moves"]
    assert moves["rotated"] == 90 and moves["cropped"] and moves["flattened"]
    assert PROSE[1] in read(render(tmp_path / "a.djvu"))
    x, y = mislaid.moved([np.divide(SIZE, 2)], matrix)[0]
    middle = mislaid.moved([[y, picture.shape[1] - x]], moves["matrix"])[0]
    assert (
        np.abs(2 * middle - [report["pages"][0][side] for side in ("width", "height")]).max() < 16
    )
    for name in ("a.djvu", "a.pdf"):
        page = mrcdoc.inspect(tmp_path / name, scan, html=tmp_path / f"{name}.html")["pages"][0]
        assert page["psnr"] > 24 and not page["lost_marks"] and page["cut_writing"] == []
    with pytest.raises(mrcdoc.InputError, match="was made from"):
        mrcdoc.inspect(tmp_path / "a.pdf", sheet())


def test_inspect_reports_writing_that_the_page_lacks(tmp_path, capsys):
    scan = np.pad(sheet(), ((0, 120), (0, 0), (0, 0)), constant_values=10)
    mrcdoc.compress(scan, tmp_path / "a.djvu", crop=True, no_matching=True)
    scan[SIZE[1] :] = sheet()[60:180]
    assert (
        run(["inspect", str(tmp_path / "a.djvu"), "--scan", str(save(scan, tmp_path / "b.png"))])
        == 0
    )
    assert "Look at page 1: writing was cut off" in capsys.readouterr().out


def test_given_text_and_a_given_mask_follow_the_page(tmp_path):
    page = sheet().copy()
    page[700:720, 400:500] = 20
    lying, matrix = mislaid.skewed(page, 4)
    box = cv2.boundingRect(
        mislaid.moved(mislaid.corners(100, 20) + np.array([400, 700]), matrix).astype(np.float32)
    )
    words = hocr(
        tmp_path / "a.hocr",
        lying.shape[1::-1],
        {"Seal": [*box[:2], box[0] + box[2], box[1] + box[3]]},
    )
    outputs = [tmp_path / "a.djvu", tmp_path / "a.pdf"]
    mrcdoc.compress(lying, outputs, dpi=144, deskew=True, text=words, mask=lying[..., 0] < 128)
    drawn = render(outputs[0])
    assert abs(slope(255 * ~stored_mask(outputs[0]))) < 0.5
    assert f_measure(stored_mask(outputs[0]), drawn[..., 0] < 128) > 97
    [(word, box)] = words_in(outputs[1])
    assert word == "Seal" and ink_share(drawn, 2 * box) > 0.6


@pytest.mark.parametrize("turn", [1, 2, 3])
def test_ocr_reads_a_page_that_lies_another_way(turn, tmp_path):
    lying, out = np.rot90(sheet(), turn).copy(), tmp_path / "a.pdf"
    mrcdoc.compress(lying, out, dpi=144, ocr="eng", no_matching=True, sidecar=tmp_path / "a.txt")
    assert PROSE[1] in (tmp_path / "a.txt").read_text()
    assert PROSE[1] in call("pdftotext", out, "-").decode()
    assert mrcdoc.inspect(out)["pages"][0]["width"] == lying.shape[1]
    assert min(ink_share(lying, 2 * box) for _, box in words_in(out)) > 0.05
    mrcdoc.compress(out, tmp_path / "again.pdf", no_matching=True)
    assert PROSE[1] in call("pdftotext", tmp_path / "again.pdf", "-").decode()


def test_halves_keep_their_labels_bookmarks_and_words(tmp_path):
    half_blank = spread()
    half_blank[:, 700:] = scanned(paper((820, 540), (238, 233, 220)))
    scans = [
        save(p, tmp_path / f"in/{n}.png", DPI)
        for n, p in enumerate((spread(), sheet(), half_blank))
    ]
    words = [{"left": [60, 70, 200, 100], "right": [680, 70, 820, 100]}, {}, {}]
    texts = [
        hocr(tmp_path / f"{n}.hocr", (SIZE[0] * (2 - n % 2), SIZE[1]), own)
        for n, own in enumerate(words)
    ]
    out = tmp_path / "a.pdf"
    report = mrcdoc.compress(
        scans,
        out,
        split=True,
        text=texts,
        page_labels="1=7",
        outline=[(2, "Single", [(3, "Last")])],
        no_matching=True,
    )
    assert [page["moves"]["half"] for page in report["pages"]] == [1, 2, 0, 1, 2]
    assert [[word for word, _ in words_in(out, n)] for n in (1, 2)] == [["left"], ["right"]]
    with pikepdf.open(out) as pdf, pdf.open_outline() as outline:
        assert [page.label for page in pdf.pages] == ["7a", "7b", "8", "9a", "9b"]
        marks = outline.root[0], outline.root[0].children[0]
        assert [pdf.pages.index(pikepdf.Page(mark.destination[0])) for mark in marks] == [2, 3]
    assert all(
        page["psnr"] > 24 and not page["cut_writing"]
        for page in mrcdoc.inspect(out, scans)["pages"]
    )


def test_a_batch_splits_resumes_and_verifies(tmp_path):
    save(spread(), tmp_path / "in/book/1.png", DPI)
    save(sheet(), tmp_path / "in/book/2.png", DPI)
    arguments = {"per": "folder", "split": True, "no_matching": True, "jobs": 1}
    assert mrcdoc.batch(tmp_path / "in", tmp_path / "out", **arguments)["pages"] == 3
    save(sheet(4), tmp_path / "in/book/2.png", DPI)
    assert mrcdoc.batch(tmp_path / "in", tmp_path / "out", **arguments)["done"] == 1
    assert mrcdoc.verify(tmp_path / "out", html=tmp_path / "a.html")["good"] == 1


@pytest.mark.parametrize(
    ("size", "points"),
    [("A4", (595.3, 841.9)), ("100 x 50 mm", (283.5, 141.7)), ("same", (223.2, 295.2))],
)
def test_all_pages_get_one_size_without_stretching(size, points, tmp_path):
    square = np.full((300, 500), 255, np.uint8)
    square[100:200, 200:300] = 0
    bilevel = np.where(sheet()[..., 0] < 128, 0, 255).astype(np.uint8)
    outputs = [tmp_path / "a.pdf", tmp_path / "a.djvu"]
    mrcdoc.compress([square, bilevel, bilevel], outputs, dpi=200, page_size=size)
    with pikepdf.open(outputs[0]) as pdf:
        sizes = [[float(side) for side in list(page.MediaBox)[2:]] for page in pdf.pages]
    listed = re.findall(r"(\d+)x(\d+), v\d+, (\d+) dpi", call("djvudump", outputs[1]).decode())
    sizes += [[72 * int(side) / int(dpi) for side in sides] for *sides, dpi in listed]
    assert len(sizes) == 6 and np.abs(np.subtract(sizes, points)).max() < 0.7
    assert cv2.boundingRect(stored_mask(outputs[1]).view(np.uint8))[2:] == (100, 100)


def test_max_dpi_lowers_only_finer_scans(tmp_path):
    scans = [save(sheet(), tmp_path / f"{dpi}.png", (dpi, dpi)) for dpi in (400, 150)]
    pages = mrcdoc.compress(scans, tmp_path / "a.pdf", max_dpi=300, no_matching=True)["pages"]
    assert [(page["dpi"], page["width"]) for page in pages] == [(300, 465), (150, 620)]
    assert PROSE[1] in read(pdf_renderings(tmp_path / "a.pdf", 400)["poppler"])
    assert min(page["psnr"] for page in mrcdoc.inspect(tmp_path / "a.pdf", scans)["pages"]) > 24


@pytest.mark.parametrize(
    "options",
    [
        {"rotate": 45},
        {"page_size": "b7"},
        {"page_size": "1x1mm"},
        {"max_dpi": 3},
        {"split_order": "rtl"},
    ],
)
def test_bad_options_are_named(options, tmp_path):
    with pytest.raises(mrcdoc.OptionError, match=next(iter(options)).replace("_", "-")):
        mrcdoc.compress(sheet(), tmp_path / "a.djvu", **options)
