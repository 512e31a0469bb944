"""A PDF page is read as a viewer shows it."""

import io

import numpy as np
import pikepdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pdfs import add_page, add_scan, annotation, image, saved
from pikepdf import Dictionary, Name
from PIL import Image
from support import call, printed, stored_mask

import mrcdoc
from mrcdoc.scans.reading import list_pages, read_page, read_single

INK = printed()
GREY = np.where(INK, 20, 240).astype(np.uint8)
PROSE = " ".join(
    f"BT /F 6 Tf 5 {80 - 8 * n} Td ({'some words of prose ' * 4}) Tj ET" for n in range(9)
)
BOX = [20, 2, 120, 18]


@pytest.fixture
def pdf():
    return pikepdf.new()


def words(page):
    return [word.text for line in page.lines for word in line]


def ink_in_box(page):
    scale = page.dpi / 72
    crop = page.pixels[
        -round(BOX[3] * scale) : -round(BOX[1] * scale),
        round(BOX[0] * scale) : round(BOX[2] * scale),
    ]
    return (np.atleast_3d(crop).min(axis=2) < 140).mean()


@pytest.mark.parametrize(
    ("kind", "keys", "named"),
    [
        ("Widget", {"drawing": "0 0 50 16 re f", "FT": Name.Tx, "V": "1"}, "form fields"),
        ("Widget", {"FT": Name.Tx, "V": "Amount due 1,250", "DA": "/F 0 Tf"}, "form fields"),
        ("Widget", {"FT": Name.Tx, "V": "Сумма 1,250"}, "Сумма"),
        (
            "Widget",
            {"drawing": "0 0 50 16 re f", "FT": Name.Sig, "V": Dictionary(Type=Name.Sig)},
            "signature",
        ),
        ("Stamp", {"drawing": "1 0 0 rg 0 0 50 16 re f", "F": 0}, "annotations"),
        ("Line", {"L": [20, 4, 120, 16], "C": [1, 0, 0]}, "annotations"),
        ("Polygon", {"Vertices": [22, 4, 118, 4, 70, 16]}, "annotations"),
        ("FreeText", {"Contents": "Paid in full", "DA": "/Helv 12 Tf 1 0 0 rg"}, "annotations"),
        ("Ink", {"InkList": [[22, 4, 118, 16]], "C": [0, 0, 1], "Contents": "Why?"}, "pop-up"),
    ],
)
def test_annotations_are_drawn_and_named(pdf, tmp_path, kind, keys, named):
    add_scan(pdf, GREY, Annots=[annotation(pdf, kind, BOX, **keys)])
    page = read_single(saved(pdf, tmp_path / "a.pdf"))
    assert ink_in_box(page) > 0.02
    assert named in page.warnings[0]
    assert page.dpi == 200


@pytest.mark.parametrize(
    ("kind", "keys", "named"),
    [
        ("Stamp", {}, "Stamp annotation that has no"),
        ("Stamp", {"drawing": "0 0 50 16 re f", "F": 2}, "hidden"),
    ],
)
def test_what_is_not_drawn_is_named(pdf, tmp_path, kind, keys, named):
    add_scan(pdf, GREY, Annots=[annotation(pdf, kind, BOX, **keys)])
    page = read_single(saved(pdf, tmp_path / "a.pdf"))
    assert ink_in_box(page) == 0
    assert named in page.warnings[0]


def test_small_stencils_set_the_resolution(pdf, tmp_path):
    images = {
        "B": image(pdf, np.full((800, 600), 240, np.uint8)),
        "M": image(pdf, INK, stencil=True),
    }
    add_page(
        pdf, (432, 576), "q 432 0 0 576 0 0 cm /B Do Q q 153.6 0 0 57.6 24 494.4 cm /M Do Q", images
    )
    page = read_single(saved(pdf, tmp_path / "a.pdf"))
    assert page.dpi == 300
    assert np.array_equal(page.pixels[100:340, 100:740] < 128, INK)


@pytest.mark.parametrize(
    ("under", "over"),
    [
        (PROSE, ""),
        ("", f"1 g 0 0 0 0 re f BT 7 Tr ET {PROSE}"),
        ("", f"q 1 0 0 1 0 500 cm {PROSE} Q"),
        ("", f"q 0 0 0.1 0.1 re W n {PROSE} Q"),
        ("1 g 0 0 300 300 re f", "0 g BT /F 6 Tf 150 3 Td (Scanned with an app) Tj ET"),
    ],
)
def test_unseen_text_and_footers_leave_a_scan_a_scan(pdf, tmp_path, under, over):
    add_scan(pdf, GREY, under=under, extra=over)
    assert read_single(saved(pdf, tmp_path / "a.pdf")).dpi == 200


def test_a_receipt_on_a_larger_sheet_is_a_scan(pdf, tmp_path):
    content = "q 230.4 0 0 86.4 100 500 cm /S Do Q BT /F 6 Tf 440 20 Td (An app) Tj ET"
    add_page(pdf, (595, 842), content, {"S": image(pdf, GREY)})
    assert read_single(saved(pdf, tmp_path / "a.pdf")).dpi == 200


@pytest.mark.parametrize(
    ("dpi", "text"), [(30, "BT /F 9 Tf 9 9 Td (A few words) Tj ET"), (200, PROSE)]
)
def test_text_over_a_backdrop_is_born_digital(pdf, tmp_path, dpi, text):
    add_scan(pdf, np.full((dpi * 2, dpi * 4), 235, np.uint8), dpi, extra=text)
    path = saved(pdf, tmp_path / "a.pdf")
    with pytest.raises(mrcdoc.InputError, match="born-digital"):
        mrcdoc.compress(path)
    assert read_page(list_pages([path], rasterise=True)[0]).dpi == 300


def test_rasterising_never_changes_a_pages_size(pdf, tmp_path):
    add_scan(pdf, GREY)
    add_page(pdf, (230.4, 86.4), PROSE)
    report = mrcdoc.compress(saved(pdf, tmp_path / "a.pdf"), rasterise=True, dpi=400)
    assert [(page["width"], page["dpi"]) for page in report["pages"]] == [(640, 200), (1280, 400)]


@given(
    dpi=st.sampled_from([96, 150, 200, 204, 300, 600]),
    turns=st.integers(0, 3),
    unit=st.sampled_from([1, 2.5]),
    origin=st.tuples(st.floats(-50, 50), st.floats(-50, 50)),
    rows=st.integers(1, 240),
    columns=st.sampled_from([640, 333, 100]),
    in_form=st.booleans(),
)
def test_a_bilevel_page_is_exact_however_it_was_cut_up(
    tmp_path_factory, dpi, turns, unit, origin, rows, columns, in_form
):
    pdf, step, content, images = pikepdf.new(), 72 / dpi / unit, "", {}
    for top in range(0, 240, rows):
        for left in range(0, 640, columns):
            tile = INK[top : top + rows, left : left + columns]
            images[f"T{top}x{left}"] = image(pdf, tile, stencil=in_form)
            x, y = origin[0] + left * step, origin[1] + (240 - top - len(tile)) * step
            content += f"q {tile.shape[1] * step:.4f} 0 0 {len(tile) * step:.4f} "
            content += f"{x:.3f} {y:.3f} cm /T{top}x{left} Do Q "
    box = [*origin, origin[0] + 640 * step, origin[1] + 240 * step]
    if in_form:
        resources = Dictionary(XObject=Dictionary(**images))
        form = pdf.make_stream(
            content.encode(),
            Subtype=Name.Form,
            BBox=[-999, -999, 999, 999],
            Resources=resources,
            Matrix=[2, 0, 0, 2, 0, 0],
        )
        content, images = "q .5 0 0 .5 0 0 cm /X Do Q", {"X": form}
    add_page(pdf, (99, 99), content, images, MediaBox=box, Rotate=90 * turns, UserUnit=unit)
    page = read_single(saved(pdf, tmp_path_factory.mktemp("cut") / "a.pdf"))
    assert page.dpi == dpi
    assert np.array_equal(page.pixels, np.where(np.rot90(INK, -turns), 0, 255))


@given(
    page_turns=st.integers(0, 3), text_turns=st.integers(0, 3), down_dpi=st.sampled_from([100, 200])
)
def test_hidden_words_keep_their_place_and_order(
    tmp_path_factory, page_turns, text_turns, down_dpi
):
    pdf, turn = pikepdf.new(), 1j**text_turns
    text = f"q {turn.real} {turn.imag} {-turn.imag} {turn.real} 108 108 cm "
    for n, word in enumerate(["one", "two", "three", "four", "five", "six"]):
        text += f"BT {{}} Tr /F 10 Tf {-80 + 45 * (n % 3)} {40 - 20 * (n // 3)} Td ({word}) Tj ET "
    scan = {"S": image(pdf, np.full((3 * down_dpi, 600), 240, np.uint8))}
    for mode in (3, 0):
        content = "q 216 0 0 216 0 0 cm /S Do Q " + text.replace("{}", str(mode)) + "Q"
        add_page(pdf, (216, 216), content, scan, Rotate=90 * page_turns)
    path = saved(pdf, tmp_path_factory.mktemp("text") / "a.pdf")
    page = read_page(list_pages([path], rasterise=True)[0])
    assert words(page) == ["one", "two", "three", "four", "five", "six"]
    ink = (
        np.array(Image.open(io.BytesIO(call("pdftoppm", "-gray", "-r", 200, "-f", 2, path)))) < 128
    )
    for word in (word for line in page.lines for word in line):
        left, top, right, bottom = word.box
        assert ink[top:bottom, left:right].any()
        ink[top - 2 : bottom + 2, left - 2 : right + 2] = False
    assert not ink.any()


def test_words_that_the_crop_hides_are_dropped(pdf, tmp_path):
    text = "BT 3 Tr /F 10 Tf 10 70 Td (kept) Tj 0 -60 Td (cropped) Tj ET"
    add_scan(pdf, GREY, extra=text, CropBox=[0, 43.2, 230.4, 86.4])
    assert words(read_single(saved(pdf, tmp_path / "a.pdf"))) == ["kept"]


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content + bytes(200_000),
        lambda content: b"HTTP/1.1 200 OK\r\n" + b"X: y\r\n" * 400 + content,
        lambda content: content.replace(b"%%EOF", b""),
        lambda content: content[: content.rindex(b"startxref")] + b"startxref\n9\n%%EOF\n",
    ],
)
def test_what_viewers_open(pdf, tmp_path, change):
    add_scan(pdf, INK)
    path = saved(pdf, tmp_path / "a.pdf")
    path.write_bytes(change(path.read_bytes()))
    mrcdoc.compress(path)
    assert np.array_equal(stored_mask(tmp_path / "a.djvu"), INK)


@pytest.mark.parametrize("linearize", [False, True])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_a_truncated_pdf_is_refused(pdf, tmp_path, share, linearize):
    for seed in range(3):
        add_scan(pdf, np.random.default_rng(seed).integers(0, 255, (99, 99), np.uint8))
    path = saved(pdf, tmp_path / "a.pdf", linearize=linearize)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(mrcdoc.InputError, match="truncated"):
        mrcdoc.compress(path)
