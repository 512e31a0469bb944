"""DjVu and ZIP files that other programs write wrongly, or merely otherwise."""

import struct
import tracemalloc
import zipfile

import numpy as np
import pytest
from support import call, pdf_renderings, printed, render, save

import mrcdoc
from mrcdoc.codecs.djvu import iff


def test_one_word_without_a_width(tmp_path):
    call("cjb2", save(printed(), tmp_path / "a.pbm", dpi=None), tmp_path / "a.djvu")
    words = (
        '(word 30 170 150 200 "Received") (word 170 170 170 200 "of") (word 210 170 260 200 "the")'
    )
    script = f"select 1; set-txt\n(page 0 0 640 240 (line 30 170 260 200 {words}))\n.\n"
    call("djvused", tmp_path / "a.djvu", "-s", input=script.encode())
    mrcdoc.compress(tmp_path / "a.djvu", tmp_path / "a.pdf")
    assert call("pdftotext", tmp_path / "a.pdf", "-").split() == [b"Received", b"of", b"the"]


def test_a_page_that_includes_two_dictionaries(tmp_path):
    for name in "ab":
        save(printed(), tmp_path / f"{name}.pbm", dpi=None)
    call("minidjvu", "-i", "a.pbm", "b.pbm", "index.djvu", cwd=tmp_path)
    (tmp_path / "other.iff").write_bytes((tmp_path / "a.iff").read_bytes())
    info, included, *rest = iff.children(
        (tmp_path / "a.djvu").read_bytes().partition(b"FORM")[2][4:]
    )
    chunks = [info, included, (b"INCL", b"other.iff"), *rest]
    (tmp_path / "a.djvu").write_bytes(iff.file_of(b"DJVU", chunks))
    call("djvm", "-c", "book.djvu", "a.djvu", "b.djvu", cwd=tmp_path)
    mrcdoc.compress(tmp_path / "book.djvu", tmp_path / "out.djvu")
    assert np.array_equal(render(tmp_path / "out.djvu"), render(tmp_path / "book.djvu"))


def test_letters_on_a_coloured_shape_stay_sharp(tmp_path):
    ink, page = printed(), np.full((240, 640, 3), 255, np.uint8)
    page[20:120, 20:620], page[ink] = (250, 215, 130), (20, 20, 120)
    call("cpaldjvu", "-dpi", 288, save(page, tmp_path / "a.ppm", dpi=None), tmp_path / "a.djvu")
    drawn = render(tmp_path / "a.djvu").astype(int)
    mrcdoc.compress(tmp_path / "a.djvu", tmp_path / "a.pdf")
    pictures = pdf_renderings(tmp_path / "a.pdf", 288)
    assert all(np.abs(pictures[viewer] - drawn).max() < 12 for viewer in ("mupdf", "pdfium"))
    assert mrcdoc.inspect(tmp_path / "a.pdf", tmp_path / "a.djvu", html=tmp_path / "a.html")
    mrcdoc.compress(tmp_path / "a.djvu", tmp_path / "b.djvu")
    assert ((render(tmp_path / "b.djvu", like=page)[..., 0] < 128) != ink).mean() < 0.005


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_member_that_understates_its_size(tmp_path, method):
    scan = save(printed(), tmp_path / "a.png")
    for name, padding in (("true.zip", 0), ("false.zip", 40_000_000)):
        with zipfile.ZipFile(tmp_path / name, "w", method, compresslevel=1) as archive:
            archive.writestr("a.png", scan.read_bytes() + bytes(padding))
    mrcdoc.compress(tmp_path / "true.zip")
    assert np.array_equal(render(tmp_path / "true.djvu")[..., 0] == 0, printed())
    content = (tmp_path / "false.zip").read_bytes()
    true_size = struct.pack("<I", scan.stat().st_size + padding)
    (tmp_path / "false.zip").write_bytes(content.replace(true_size, struct.pack("<I", 900)))
    tracemalloc.start()
    with pytest.raises(mrcdoc.InputError, match="damaged"):
        mrcdoc.compress(tmp_path / "false.zip")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000
