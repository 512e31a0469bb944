"""`optimize --ocr` reads every scan that has no text of its own, or says that it did not."""

import io

import pikepdf
import pytest
from originals import sheet
from pdfs import HELVETICA, PROSE, add_page, form, jpeg, saved
from support import call

import mrcdoc

SIZE, SCAN = (300, 430), "q 216 0 0 108 20 20 cm /S Do Q"
WRONG = "/F 20 Tf 36 92 Td (Garbled) Tj 20 TL (nonsense) ' ET"


def read(tmp_path, content, objects=lambda pdf: {}, **options):
    """Returns the result's text and the warnings."""
    pdf = pikepdf.new()
    add_page(
        pdf, SIZE, content, {"S": jpeg(pdf, sheet(["London bridge", "in winter"]))} | objects(pdf)
    )
    source, result = saved(pdf, tmp_path / "a.pdf"), tmp_path / "b.pdf"
    report = mrcdoc.optimize(source, result, ocr="eng", force=True, **options)
    return call("pdftotext", "-raw", result, "-").decode(), " ".join(report["warnings"])


@pytest.mark.parametrize(
    "other",
    [
        "BT 3 Tr /F 5 Tf 25 25 Td ( ) Tj ET",
        "BT 3 Tr /F 5 Tf 25 25 Td (.) Tj ET",
        "BT 3 Tr /F 9 Tf 25 300 Td (Hidden elsewhere) Tj ET",
        PROSE,
        f"q 1 0 0 .3 0 -70 cm {PROSE} Q",
    ],
    ids=["a hidden space", "a hidden dot", "hidden text elsewhere", "typed above", "typed over it"],
)
def test_text_that_is_not_the_scans_does_not_stop_it(tmp_path, other):
    words, warnings = read(tmp_path, f"{SCAN} {other}")
    assert (words.count("London"), "--ocr" in warnings) == (1, False)
    assert words.count("real text") == other.count("real text")


def test_of_two_scans_the_one_without_text_is_read(tmp_path):
    content = f"{SCAN} q 216 0 0 108 20 220 cm /T Do Q BT 3 Tr {WRONG}"
    words, warnings = read(
        tmp_path, content, lambda pdf: {"T": jpeg(pdf, sheet(["Dover harbour"]))}
    )
    assert "Dover" in words and "Garbled" in words and "London" not in words
    assert "on page 1, --ocr passed over a scan that has hidden text" in warnings


def test_white_text_is_not_doubled(tmp_path):
    words, _ = read(tmp_path, f"{SCAN} BT 1 g /F 24 Tf 34 93 Td (London) Tj ET")
    assert (words.count("London"), words.count("winter")) == (1, 1)


@pytest.mark.parametrize(
    "content",
    [f"{SCAN} BT 3 Tr {WRONG} 0 Tr", f"BT {WRONG} {SCAN}", f"{SCAN} /X Do"],
    ids=["invisible", "beneath", "in a form"],
)
def test_force_ocr_replaces_only_hidden_text(tmp_path, content):
    def objects(pdf):
        return {"X": form(pdf, f"BT 3 Tr {WRONG}", Resources={"/Font": {"/F": HELVETICA}})}

    words, warnings = read(tmp_path, f"{content} {PROSE}", objects, force_ocr=True)
    assert (words.count("London"), words.count("real text"), warnings) == (
        1,
        PROSE.count("real"),
        "",
    )
    assert "Garbled" not in words and "nonsense" not in words


def test_force_ocr_takes_nothing_that_shows(tmp_path):
    content = f"BT /F 20 Tf 180 60 Td (Half covered) Tj ET {SCAN}"
    words, warnings = read(tmp_path, content, force_ocr=True)
    assert "Half covered" in words and "cannot be taken out" in warnings


def test_force_ocr_keeps_the_old_text_if_it_finds_none(tmp_path):
    content = f"{SCAN} BT 3 Tr {WRONG}"
    words, warnings = read(
        tmp_path, content, lambda pdf: {"S": jpeg(pdf, sheet([]))}, force_ocr=True
    )
    assert "Garbled" in words and "found no words" in warnings


def test_force_ocr_needs_a_language():
    with pytest.raises(mrcdoc.OptionError, match="--force-ocr needs"):
        mrcdoc.optimize(b"%PDF-1.4", io.BytesIO(), force_ocr=True)
