"""What a reader copies, by Poppler, PDFium and djvutxt."""

import re

import numpy as np
import pypdfium2
import pytest
from support import call, save

import mrcdoc
from mrcdoc.text import reading


def copies(folder, markup):
    (folder / "text.xml").write_text(markup, "utf-8")
    scan = save(np.full((600, 800), 255, np.uint8), folder / "in.png")
    for name in ("a.pdf", "a.djvu"):
        mrcdoc.compress(scan, folder / name, text=folder / "text.xml")
    with pypdfium2.PdfDocument(folder / "a.pdf") as pdf:
        by_pdfium = pdf[0].get_textpage().get_text_range()
    texts = {
        "poppler": call("pdftotext", folder / "a.pdf", "-").decode(),
        "djvutxt": call("djvutxt", folder / "a.djvu").decode(),
        "pdfium": by_pdfium,
    }
    return {name: re.sub("[\u202a-\u202e]", "", text).split() for name, text in texts.items()}


def page_line(points, text, words=""):
    return (
        '<PcGts><Page imageWidth="800" imageHeight="600"><TextRegion><TextLine>'
        f'<Coords points="{points}"/>{words}<TextEquiv><Unicode>{text}</Unicode></TextEquiv>'
        "</TextLine></TextRegion></Page></PcGts>"
    )


def page_word(points, text):
    return (
        f'<Word><Coords points="{points}"/><TextEquiv><Unicode>{text}</Unicode></TextEquiv></Word>'
    )


def hocr_line(words, gap, downwards=False):
    spans, at = "", 20
    for word in words:
        box = (20, at, 60, at + 40 * len(word)) if downwards else (at, 20, at + 40 * len(word), 60)
        spans += f"<span class='ocrx_word' title='bbox {' '.join(map(str, box))}'>{word}</span>"
        at += 40 * len(word) + gap
    line = f"<span class='ocr_line'>{spans}</span>"
    return f"<div class='ocr_page' title='bbox 0 0 800 600'>{line}</div>"


def alto(blocks, order=""):
    return f'<alto>{order}<Layout><Page WIDTH="800" HEIGHT="600">{blocks}</Page></Layout></alto>'


def alto_block(name, top, following=""):
    outline = f'<Shape><Polygon POINTS="50,{top} 250,{top} 250 {top + 40} 50 {top + 40}"/></Shape>'
    line = f'<TextLine>{outline}<String CONTENT="{name}"/></TextLine>'
    return f'<TextBlock ID="{name}" {following}>{line}</TextBlock>'


WIDE, TALL = "50,60 750,100", "50,20 90,580"
CASES = {
    "partly in words": (
        page_line(WIDE, "one two three", page_word("280,60 420,100", "two")),
        "one two three",
    ),
    "a word with its line's box": (
        page_line(WIDE, "one two three", page_word(WIDE, "one")),
        "one two three",
    ),
    "vertical": (page_line(TALL, "first second third"), "first second third"),
    "Chinese": (hocr_line(["今天", "的", "会议", "3", "点"], 4), "今天的会议3点"),
    "Chinese, apart": (hocr_line(["姓名", "地址"], 45), "姓名 地址"),
    "Japanese, downwards": (hocr_line(["東京", "の", "記録"], 9, True), "東京の記録"),
    "Thai": (hocr_line(["ภาษา", "ไทย"], 3), "ภาษาไทย"),
    "Korean": (hocr_line(["한국", "기록"], 15), "한국 기록"),
}


@pytest.mark.parametrize("case", CASES)
def test_what_is_copied(tmp_path, case):
    markup, expected = CASES[case]
    for reader, words in copies(tmp_path, markup).items():
        assert words == expected.split(), reader


def test_a_line_from_the_right(tmp_path):
    words = ["אחת", "שתיים", "שלוש"]
    copied = copies(tmp_path, page_line(WIDE, " ".join(words)))
    assert copied["poppler"] == copied["djvutxt"] == words
    mrcdoc.compress(tmp_path / "a.pdf", tmp_path / "b.djvu", rasterise=True)
    assert call("djvutxt", tmp_path / "b.djvu").decode().split() == words


@pytest.mark.parametrize(
    "markup",
    [
        alto(alto_block("b", 50) + alto_block("a", 300, 'IDNEXT="b"')),
        alto(
            alto_block("b", 50) + alto_block("a", 300),
            '<ReadingOrder><OrderedGroup><ElementRef REF="a"/><ElementRef REF="b"/></OrderedGroup>'
            "</ReadingOrder>",
        ),
    ],
)
def test_alto_polygons_and_order(tmp_path, markup):
    assert copies(tmp_path, markup)["djvutxt"] == ["a", "b"]
    assert b"50 260 250 300" in call("djvused", tmp_path / "a.djvu", "-e", "print-txt")


@pytest.mark.parametrize("filling", ["elements", "bytes"])
def test_alto_past_its_limit(tmp_path, filling):
    with (tmp_path / "a.xml").open("w") as file:
        file.write(alto("<SP/>" * reading.MAX_XML_ELEMENTS * (filling == "elements")))
        file.truncate(reading.MAX_XML_BYTES + 1 if filling == "bytes" else None)
    with pytest.raises(mrcdoc.InputError, match="past the limit"):
        reading.read_pages(tmp_path / "a.xml")
