"""DjVu and ZIP as input."""

import zipfile

import numpy as np
import pikepdf
import pytest
from PIL import Image
from support import call, cli, pdf_renderings, printed, psnr, render, save, stored_mask

import mrcdoc
from mrcdoc.scans import zipped


def pdf_mask(path, page=1):
    call("pdfimages", "-f", page, "-l", page, path, path.parent / f"page{page}")
    return np.array(Image.open(next(path.parent.glob(f"page{page}-*.pbm"))))


@pytest.fixture
def parts(page, tmp_path):
    """Made by DjVuLibre's own encoders."""
    save(page.pixels, tmp_path / "scan.ppm", None)
    save(page.pixels[..., 1] < 110, tmp_path / "mask.pbm", None)
    call("cjb2", "-lossy", "mask.pbm", "bilevel.djvu", cwd=tmp_path)
    call("c44", "-dpi", 300, "scan.ppm", "photo.djvu", cwd=tmp_path)
    mask = ["INFO=,,300", "Sjbz=bilevel.djvu"]
    call("djvumake", "layered.djvu", *mask, "PPM=scan.ppm", cwd=tmp_path)
    call("djvumake", "palette.djvu", *mask, "FGbz=#0000c0#c00000:0,0,760,280", cwd=tmp_path)
    (tmp_path / "turned.djvu").write_bytes((tmp_path / "layered.djvu").read_bytes())
    call("djvused", "turned.djvu", "-e", "select 1; set-rotation 1", "-s", cwd=tmp_path)
    return tmp_path


@pytest.mark.parametrize("kind", ["bilevel", "photo", "layered", "palette", "turned"])
def test_a_page_of_any_kind_keeps_its_mask_and_its_look(parts, kind):
    source, output = parts / f"{kind}.djvu", parts / f"{kind}.pdf"
    report = mrcdoc.compress(source)
    shown = render(source)
    assert psnr(shown, pdf_renderings(output, 300)["mupdf"][: len(shown), : shown.shape[1]]) > 29
    assert report["bytes"] < 1.5 * report["source_bytes"] + 3500
    if kind != "photo":
        assert np.array_equal(pdf_mask(output), stored_mask(source))


@pytest.mark.parametrize("indirect", [False, True])
def test_text_outline_and_labels_are_carried_over(tmp_path, indirect):
    for number in range(3):
        save(printed(origin=(30, 30 + 9 * number)), tmp_path / f"{number}.pbm", None)
    call("minidjvu", "0.pbm", "1.pbm", "2.pbm", "book.djvu", cwd=tmp_path)
    (tmp_path / "script").write_text(
        'select 2\nset-txt\n(page 0 0 640 240 (line 30 160 300 200 (word 30 160 170 200 "Reçu\\"")'
        ' (word 180 160 300 200 "日本")))\n.\nselect 1; set-page-title "3"\nselect\nset-outline\n'
        '(bookmarks ("Été" "#2" ("By title" "#3")))\n.\nset-meta\nTitle "Deeds"\n.\n',
        "utf-8",
    )
    call("djvused", "book.djvu", "-f", "script", "-s", cwd=tmp_path)
    source = tmp_path / "book.djvu"
    if indirect:
        (source := tmp_path / "parts é").mkdir()
        call("djvmcvt", "-i", "book.djvu", source, "index.djvu", cwd=tmp_path)
    report = mrcdoc.compress(source, tmp_path / "out.pdf", containers=True)
    assert len(report["pages"]) == 3
    assert np.array_equal(pdf_mask(tmp_path / "out.pdf", 3), stored_mask(tmp_path / "book.djvu", 3))
    top = ["-f", 2, "-x", 0, "-y", 0, "-W", 80, "-H", 25]
    assert call("pdftotext", *top, tmp_path / "out.pdf", "-").decode().split() == ['Reçu"', "日本"]
    with pikepdf.open(tmp_path / "out.pdf") as pdf, pdf.open_outline() as outline:
        marks = [outline.root[0], *outline.root[0].children]
        found = [(mark.title, pikepdf.Page(mark.destination[0]).index) for mark in marks]
        assert found == [("Été", 1), ("By title", 0)]
        assert (pdf.pages[0].label, pdf.docinfo.Title) == ("3", "Deeds")


def test_a_truncated_djvu_is_refused(parts):
    (parts / "cut.djvu").write_bytes((parts / "layered.djvu").read_bytes()[:-300])
    with pytest.raises(mrcdoc.InputError, match=r"cut\.djvu: is damaged"):
        mrcdoc.compress(parts / "cut.djvu")


def zip_of(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_zip_reads_like_a_folder_and_is_never_unpacked(tmp_path):
    def png(width):
        return save(printed((60, width)), tmp_path / "page.png").read_bytes()

    members = {"b/p10.png": png(103), "b/p2.png": png(102), "../p1": png(101), "Info.xml": "<a/>"}
    (tmp_path / "in").mkdir()
    book = zip_of(tmp_path / "in/book.cbz", members | {"__MACOSX/b/._p2.png": "litter"})
    pages = mrcdoc.compress(book)["pages"]
    assert [page["width"] for page in pages] == [101, 102, 103]
    assert pages[1]["source"] == f"{book}/b/p2.png"
    assert not (tmp_path / "p1").exists()
    with pytest.raises(mrcdoc.InputError, match=r"bad\.zip/p\.png: is damaged"):
        mrcdoc.compress(zip_of(tmp_path / "bad.zip", {"p.png": png(600)[:-300]}))


@pytest.mark.parametrize("limit", ["MAX_ENTRIES", "MAX_MEMBER_BYTES", "MAX_TOTAL_BYTES"])
def test_a_zip_past_a_limit_is_refused_from_its_directory(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(zipped, limit, 1)
    with pytest.raises(mrcdoc.InputError, match="past the limit"):
        mrcdoc.compress(zip_of(tmp_path / "a.zip", {"1.png": "never read", "2.png": "nor this"}))


def test_in_a_folder_they_need_a_flag(tmp_path):
    scan = save(printed(), tmp_path / "in/a.pbm", None)
    call("cjb2", scan, tmp_path / "in/b.djvu")
    zip_of(tmp_path / "in/c.zip", dict.fromkeys(["1.pbm", "2.pbm"], scan.read_bytes()))
    zip_of(tmp_path / "in/notes.docx", {"word/media/image1.pbm": scan.read_bytes()})
    mrcdoc.compress(scan, tmp_path / "in/ours.djvu")
    assert "1 page," in cli("compress", tmp_path / "in").stdout
    assert "4 pages," in cli("compress", tmp_path / "in", "--containers", "--force").stdout
    assert mrcdoc.batch(tmp_path / "in", tmp_path / "out")["done"] == 1
    second = mrcdoc.batch(tmp_path / "in", tmp_path / "out", containers=True)
    assert (second["done"], second["unchanged"], second["pages"]) == (2, 1, 3)
