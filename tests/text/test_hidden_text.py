import html
import re

import numpy as np
import pikepdf
import pypdfium2
import pytest
from support import LINES, ON_WINDOWS, call, cli, printed, save

import mrcdoc
from mrcdoc.text.contents import page_labels
from mrcdoc.text.reading import read_pages

AWKWARD = ["déjà-vu", "Straße", '"quoted"', "back\\slash", "(a)b)", "日本語", "𝔘", "<b>&", "."]


def hocr(*lines, head="", box="0 0 640 240"):
    """Each line is a list of (text, box)."""
    body = "".join(
        "<span class='ocr_line'>"
        + " ".join(
            f"<span class='ocrx_word' title='bbox {' '.join(map(str, b))}; x_wconf "
            f"9'>{html.escape(t)}</span>"
            for t, b in line
        )
        + "</span>\n"
        for line in lines
    )
    page = f"<div class='ocr_page' title='image \"a.png\"; bbox {box}'>{body}</div>"
    return f"<html><head>{head}</head><body>{page}</body></html>"


def row(words, top=40, step=68):
    return [(word, (10 + step * n, top, step * (n + 1), top + 30)) for n, word in enumerate(words)]


def with_text(tmp_path, markup, suffix, **options):
    (tmp_path / "a.hocr").write_text(markup, "utf-8")
    mrcdoc.compress(
        save(printed(), tmp_path / "a.png", (72, 72)),
        tmp_path / f"a.{suffix}",
        hocr=tmp_path / "a.hocr",
        force=True,
        **options,
    )
    return tmp_path / f"a.{suffix}"


def extracted(document):
    argv = ["djvutxt", document] if document.suffix == ".djvu" else ["pdftotext", document, "-"]
    return re.sub("[\u202a-\u202e]", "", call(*argv).decode()).split()


def boxes(document):
    if document.suffix == ".pdf":
        found = re.findall(
            r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)"',
            call("pdftotext", "-bbox", document, "-").decode(),
        )
        return np.array(found, float)
    found = np.array(
        re.findall(
            r"\(word (\d+) (\d+) (\d+) (\d+)", call("djvused", document, "-e", "print-txt").decode()
        ),
        float,
    )
    return np.c_[found[:, 0], 240 - found[:, 3], found[:, 2], 240 - found[:, 1]]


@pytest.mark.parametrize("suffix", ["djvu", "pdf"])
def test_awkward_words_come_back_in_place(tmp_path, suffix):
    lines = row(AWKWARD), row(["second", "line"], 100)
    document = with_text(tmp_path, hocr(*lines), suffix)
    assert extracted(document) == [*AWKWARD, "second", "line"]
    assert np.abs(boxes(document) - [box for line in lines for _, box in line]).max() < 2


@pytest.mark.parametrize("suffix", ["djvu", "pdf"])
def test_empty_and_stray_boxes_lose_no_word(tmp_path, suffix):
    lines = (
        [("flat", (50, 50, 50, 50))],
        [("", (0, 0, 5, 5)), ("plain", (10, 100, 90, 130))],
        [("out", (600, 200, 900, 400))],
    )
    assert sorted(extracted(with_text(tmp_path, hocr(*lines), suffix))) == ["flat", "out", "plain"]


@pytest.mark.parametrize("suffix", ["djvu", "pdf"])
@pytest.mark.parametrize("words", [["مرحبا", "بالعالم", "الجميل"], ["שלום", "עולם", "יפה"]])
def test_right_to_left_text_copies_in_logical_order(tmp_path, suffix, words):
    document = with_text(tmp_path, hocr(row(words[::-1])[::-1]), suffix)
    assert extracted(document) == words
    if suffix == "pdf":
        with pypdfium2.PdfDocument(document) as pdf:
            assert pdf[0].get_textpage().get_text_range().split() == words


def test_vertical_text(tmp_path):
    document = with_text(
        tmp_path, hocr([("日本語", (300, 10, 330, 100)), ("縦書き", (300, 120, 330, 210))]), "pdf"
    )
    assert extracted(document) == ["日本語", "縦書き"]
    assert np.abs(boxes(document)[0] - (300, 10, 330, 100)).max() < 2


def test_hocr_made_at_another_size_is_scaled(tmp_path):
    document = with_text(tmp_path, hocr([("half", (10, 20, 60, 40))], box="0 0 320 120"), "djvu")
    assert boxes(document).tolist() == [[20, 40, 120, 80]]


@pytest.mark.parametrize(
    ("word", "encoding", "head"),
    [
        ("déjà", "utf-8", ""),
        ("déjà", "utf-8-sig", ""),
        ("déjà", "utf-16", "<meta charset='utf-8'>"),
        ("déjà", "utf-16-be", ""),
        ("déjà", "utf-32", ""),
        ("déjà", "utf-8", "<meta charset='iso-8859-1'>"),
        ("œuvre’s", "cp1252", "<meta charset='utf-8'>"),
        (
            "Письмо",
            "cp1251",
            "<meta http-equiv='Content-Type' content='text/html; charset=windows-1251'>",
        ),
        ("日本語", "shift_jis", "<meta charset='shift_jis'>"),
    ],
)
def test_encodings(tmp_path, word, encoding, head):
    (tmp_path / "a.hocr").write_bytes(hocr(row([word]), head=head).encode(encoding))
    (page,), warnings = read_pages(tmp_path / "a.hocr")
    assert page.lines[0][0].text == word
    assert bool(warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("markup", "words"),
    [
        ("plain text", "not hOCR"),
        (hocr(row(["a"]))[:-30], "truncated"),
        (hocr().replace("<body>", "<body><div class='ocr_page'></div>"), "2 pages"),
    ],
)
def test_unusable_hocr(tmp_path, markup, words):
    with pytest.raises(mrcdoc.InputError, match=words):
        with_text(tmp_path, markup, "djvu")


def test_several_hocr_files_follow_one_flag(tmp_path):
    save(printed(), tmp_path / "a.png")
    for name in "ab":
        (tmp_path / f"{name}.hocr").write_text(hocr(row([name * 3])))
    assert (
        cli("compress", "a.png", "a.png", "--hocr", "a.hocr", "b.hocr", cwd=tmp_path).returncode
        == 0
    )
    assert extracted(tmp_path / "a.djvu") == ["aaa", "bbb"]


@pytest.mark.parametrize("suffix", ["djvu", "pdf"])
def test_tesseract(tmp_path, suffix):
    mrcdoc.compress(save(printed(), tmp_path / "a.png"), tmp_path / f"a.{suffix}", ocr="eng+fra")
    assert extracted(tmp_path / f"a.{suffix}") == " ".join(LINES).split()


def test_missing_tesseract_or_language_is_reported_before_any_input_is_read(tmp_path, monkeypatch):
    with pytest.raises(
        mrcdoc.MissingToolError,
        match="installer" if ON_WINDOWS else "apt install tesseract-ocr-xyz",
    ):
        mrcdoc.compress(tmp_path / "absent.tif", ocr="eng+xyz")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(mrcdoc.MissingToolError, match="Tesseract"):
        mrcdoc.compress(tmp_path / "absent.tif", tmp_path / "a.pdf", ocr="eng")


def test_page_labels_count_on():
    assert page_labels("1=Cover,3=viii,6=9,8=A-09", 9) == (
        "Cover",
        "Cover",
        "viii",
        "ix",
        "x",
        "9",
        "10",
        "A-09",
        "A-10",
    )
    with pytest.raises(mrcdoc.OptionError, match="PAGE=LABEL"):
        page_labels("4=i", 3)


def test_metadata_and_text_pass_through_a_pdf_into_djvu(tmp_path):
    title = 'Ré "x" \\ <y>\n.\nremove-txt'
    scans = [save(printed(), tmp_path / "a.png")] * 3
    (tmp_path / "a.hocr").write_text(hocr(row(AWKWARD)), "utf-8")
    (tmp_path / "outline.txt").write_text("1 One\r\n  2 Två\r\n3 Three\r\n", "utf-16")
    mrcdoc.compress(
        scans,
        tmp_path / "a.pdf",
        hocr=[tmp_path / "a.hocr"] * 3,
        title=title,
        author="Ōe",
        page_labels="1=i,3=1",
        outline=tmp_path / "outline.txt",
        qfg=0.04,
    )
    with pikepdf.open(tmp_path / "a.pdf") as pdf:
        assert pdf.open_metadata()["dc:title"] == pdf.docinfo.Title == " ".join(title.split())
        assert "qfg=0.04" in str(pdf.docinfo.Creator)
        assert [page.label for page in pdf.pages] == ["i", "ii", "1"]

    mrcdoc.compress(tmp_path / "a.pdf")
    facts = call(
        "djvused", "-u", tmp_path / "a.djvu", "-e", "print-meta; print-outline; ls"
    ).decode()
    assert 'Title\t"Ré \\"x\\" \\\\ <y> . remove-txt"' in facts
    assert all(part in facts for part in ('Author\t"Ōe"', 'Producer\t"mrcdoc ', "T=ii"))
    assert re.search(r'\("One"\s+"#p1.djvu"\s+\("Två"\s+"#p2.djvu"\s*\)\s*\)\s*\("Three"', facts)
    assert extracted(tmp_path / "a.djvu") == AWKWARD * 3
