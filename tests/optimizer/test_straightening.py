"""`optimize` with the geometry's options. Poppler says where things are afterwards."""

import io
import re

import cv2
import mislaid
import numpy as np
import pikepdf
import pytest
from pdfs import PROSE as TYPED
from pdfs import add_jpeg, add_page, add_scan, annotation, jpeg, saved, tagged
from pikepdf import Dictionary, Name
from PIL import Image
from sheets import PROSE, SIZE, ink_share, read, sheet, slope, words_in
from support import call, paper, scanned

import mrcdoc

DPI = 144


def shown(path, page=1):
    return np.array(
        Image.open(io.BytesIO(call("pdftoppm", "-r", DPI, "-f", page, "-l", page, path)))
    )


def optimized(pdf, tmp_path, **options):
    source = saved(pdf, tmp_path / "in.pdf")
    return tmp_path / "out.pdf", mrcdoc.optimize(
        source, tmp_path / "out.pdf", no_matching=True, **options
    )


def crooked():
    """With a black block, and the corners of that block in points."""
    page = sheet().copy()
    page[700:724, 400:520] = 20
    scan, matrix = mislaid.framed(np.random.default_rng(1), page, "black", 4)
    corners = mislaid.moved(mislaid.corners(120, 24) + np.array([400, 700]), matrix)
    return scan, np.c_[corners[:, 0], len(scan) - corners[:, 1]] / 2


@pytest.mark.parametrize("beneath", [False, True])
def test_words_links_and_highlights_stay_on_their_ink(beneath, tmp_path):
    scan, corners = crooked()
    cos, sin = np.cos(np.radians(4)), np.sin(np.radians(4))
    x, y = corners[3] + [4, 2]
    word = (
        f"BT {0 if beneath else 3} Tr /F 11 Tf {cos} {-sin} {sin} {cos} {x} {y} Tm (Sealed) Tj ET"
    )
    pdf = pikepdf.new()
    page = add_jpeg(pdf, scan, dpi=DPI, **{"under" if beneath else "extra": word})
    box = [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]
    outline = " ".join(
        f"{x} {y} {op}" for (x, y), op in zip(corners - box[:2], "mlll", strict=True)
    )
    page.Annots = [
        annotation(
            pdf,
            "Link",
            box,
            A=Dictionary(S=Name.URI, URI="a:b"),
            Border=[0, 0, 0],
            QuadPoints=corners.ravel().tolist(),
        ),
        annotation(pdf, "Stamp", box, f"0 0 1 rg {outline} f"),
    ]
    out, report = optimized(pdf, tmp_path, tidy=True)
    drawn = shown(out)
    assert not report["warnings"] and abs(report["pages"][0]["moves"]["deskewed"] + 4) < 0.1
    assert (
        abs(slope(drawn[8:-8, 8:-8])) < 0.5
        and np.abs(np.subtract(drawn.shape[1::-1], SIZE)).max() < 12
    )
    [(text, box)] = words_in(out)
    assert text == "Sealed" and ink_share(drawn, 2 * box) > 0.8
    left, top, width, height = cv2.boundingRect(
        (drawn[..., 2] > drawn[..., 0] + 200.0).view(np.uint8)
    )
    assert abs(width - 120) <= 3 and abs(height - 24) <= 3
    assert (drawn[top - 9 : top + 33, left - 9 : left + 129].max(axis=2) < 60).mean() < 0.03
    with pikepdf.open(out) as result:
        points = np.reshape([float(n) for n in result.pages[0].Annots[0].QuadPoints], (4, 2))
        origin = [float(result.pages[0].MediaBox[n]) for n in (0, 3)]
        assert np.abs(2 * (points[0] - origin) * [1, -1] - [left, top]).max() < 3
    assert mrcdoc.inspect(out, tmp_path / "in.pdf")["pages"][0]["psnr"] > 22


def test_a_bare_photograph_is_flattened_turned_and_read(tmp_path):
    picture, _ = mislaid.photographed(np.random.default_rng(2), sheet(), "wood")
    add_jpeg(pdf := pikepdf.new(), picture, dpi=DPI, Rotate=270)
    out, report = optimized(pdf, tmp_path, tidy=True, ocr="eng")
    assert report["pages"][0]["moves"]["flattened"] and report["pages"][0]["moves"]["rotated"] == 90
    assert (
        PROSE[1] in read(drawn := shown(out)) and PROSE[1] in call("pdftotext", out, "-").decode()
    )
    assert min(ink_share(drawn, 2 * box) for _, box in words_in(out)) > 0.03
    assert (
        not report["losses"]
        and not mrcdoc.inspect(out, tmp_path / "in.pdf")["pages"][0]["lost_marks"]
    )


def test_a_bilevel_scan_stays_bilevel(tmp_path):
    add_scan(pdf := pikepdf.new(), mislaid.skewed(sheet(), -3)[0][..., 0] < 128, DPI)
    out, _ = optimized(pdf, tmp_path, deskew=True)
    assert b"jbig2" in call("pdfimages", "-list", out) and abs(slope(shown(out))) < 0.5


def test_pages_that_cannot_move_are_left_and_named(tmp_path):
    lying = mislaid.skewed(sheet(), 3)[0]
    pdf = tagged(lying)
    add_jpeg(pdf, lying, dpi=DPI, extra=TYPED)
    add_jpeg(pdf, lying, dpi=DPI, CropBox=[0, 60, 300, 400])
    add_jpeg(pdf, lying, dpi=DPI, under="1 g 0 0 9 9 re f", extra="0 g 9 9 30 9 re f")
    shared = jpeg(pdf, lying)
    for _ in range(2):
        add_page(pdf, (331, 426), "331 0 0 426 0 0 cm /S Do", {"S": shared})
    out, report = optimized(pdf, tmp_path, deskew=True)
    said = "\n".join(report["warnings"])
    for reason in (
        "1: .*tagged",
        "2: .*not one plain",
        "3: .*hides a part",
        "4: .*under and over",
        "6: .*other pages",
    ):
        assert re.search(reason, said), said
    assert all(abs(slope(shown(out, page)[60:-99]) - 3) < 1 for page in (1, 4, 6))


def test_rotate_turns_any_page_and_max_dpi_lowers_any_scan(tmp_path):
    pdf = tagged(sheet())
    add_page(pdf, (300, 450), TYPED, Rotate=270)
    out, report = optimized(pdf, tmp_path, rotate=90, max_dpi=150)
    with pikepdf.open(out) as result:
        assert [page.Rotate for page in result.pages] == [90, 0]
        assert result.pages[0].Resources.XObject.S.MRCD_ScanSize == [465, 615]
    assert not report["warnings"] and PROSE[1] in read(np.rot90(shown(out)).copy())


def test_blank_pages_go_and_bookmarks_and_labels_stay_right(tmp_path):
    pdf, blank = pikepdf.new(), scanned(paper(SIZE[::-1]))
    for pixels in (sheet(), blank, sheet(5), blank):
        page = add_jpeg(pdf, pixels)
    page.Annots = [annotation(pdf, "Link", [0, 0, 9, 9], Border=[0, 0, 0])]
    pdf.Root.PageLabels = Dictionary(Nums=[0, Dictionary(S=Name.r)])
    with pdf.open_outline() as outline:
        outline.root.append(pikepdf.OutlineItem("Verso", 1))
    out, report = optimized(pdf, tmp_path, drop_blank=True)
    assert [page["source_page"] for page in report["dropped"]] == [2] and not report["losses"]
    assert "page 4: blank but kept" in report["warnings"][0]
    with pikepdf.open(out) as result, result.open_outline() as outline:
        assert [page.label for page in result.pages] == ["i", "iii", "iv"]
        assert result.pages.index(pikepdf.Page(outline.root[0].destination[0])) == 1
    assert min(page["psnr"] for page in mrcdoc.inspect(out, tmp_path / "in.pdf")["pages"]) > 24


def test_in_place_and_in_a_batch(tmp_path):
    pdf = pikepdf.new()
    for pixels in (scanned(paper(SIZE[::-1])), np.rot90(crooked()[0], 2).copy()):
        add_jpeg(pdf, pixels, dpi=DPI)
    (tmp_path / "in").mkdir()
    source, options = (
        saved(pdf, tmp_path / "in/a.pdf"),
        {"tidy": True, "drop_blank": True, "no_matching": True},
    )
    summary = mrcdoc.batch(source.parent, tmp_path / "out", optimize=True, jobs=1, **options)
    assert (summary["pages"], summary["dropped"]) == (1, 1)
    mrcdoc.optimize(source, in_place=True, **options)
    assert source.read_bytes() == (tmp_path / "out/a.pdf").read_bytes()
    assert PROSE[1] in read(shown(source))
