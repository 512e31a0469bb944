"""With the real OCRmyPDF."""

import subprocess
import sys

import numpy as np
import pikepdf
import pytest
from originals import sheet
from pdfs import add_jpeg, add_page, saved, tagged
from support import call, pdf_renderings

import mrcdoc

PLUG_IN = ["--plugin", "mrcdoc.ocrmypdf"]


def ocrmypdf(source, name, *flags):
    call(sys.executable, "-m", "ocrmypdf", *flags, source, result := source.with_name(name))
    with pikepdf.open(result) as pdf, pdf.open_outline() as outline:
        return result.stat().st_size, {
            "outline": [item.title for item in outline.root],
            "links": [str(link.A.URI) for link in pdf.pages[0].get("/Annots", [])],
            "tags": "/StructTreeRoot" in pdf.Root,
            "level": pdf.open_metadata().pdfa_status,
            "text": call("pdftotext", result, "-"),
        }


@pytest.mark.parametrize(
    "mode", ["--tagged-pdf-mode=ignore", "--skip-text", "--redo-ocr", "--force-ocr"]
)
def test_it_keeps_all_that_ocrmypdf_alone_keeps(letter, tmp_path, mode):
    source = saved(tagged(letter), tmp_path / "in.pdf")
    plain_size, plain = ocrmypdf(source, "plain.pdf", mode)
    size, ours = ocrmypdf(source, "ours.pdf", mode, *PLUG_IN)
    assert ours == plain and plain["outline"] and plain["level"] and b"harbour" in plain["text"]
    assert plain["tags"] or mode != "--skip-text"
    assert size < plain_size / 2
    assert not mrcdoc.optimize(tmp_path / "ours.pdf")["saved_bytes"]


def test_with_nothing_to_change(tmp_path):
    add_page(pdf := pikepdf.new(), (300, 300), "BT /F 20 Tf 30 200 Td (Born digital) Tj ET")
    flags = ["--skip-text", "--output-type", "pdf", "--mrc-no-matching", *PLUG_IN]
    assert b"Born digital" in ocrmypdf(saved(pdf, tmp_path / "in.pdf"), "a.pdf", *flags)[1]["text"]


def test_its_quality_by_flag_and_by_keyword(letter, tmp_path):
    add_jpeg(pdf := pikepdf.new(), letter)
    source, sizes = saved(pdf, tmp_path / "in.pdf"), []
    flags = ["--plugin", "mrcdoc.ocrmypdf", "--output-type", "pdf", "--mrc-quality", "small"]
    flags += ["--mrc-background", "white", "--mrc-colour", "gray"]
    call(sys.executable, "-m", "ocrmypdf", *flags, source, tmp_path / "small.pdf")
    # As paperless-ngx calls it.
    script = (
        "import ocrmypdf; ocrmypdf.ocr('in.pdf', 'fine.pdf', use_threads=True, output_type='pdfa', "
        "plugins=['mrcdoc.ocrmypdf'], mrc_quality='fine')"
    )
    call(sys.executable, "-c", script, cwd=tmp_path)
    for name in ("small", "fine"):
        assert b"harbour" in call("pdftotext", tmp_path / f"{name}.pdf", "-")
        sizes.append(mrcdoc.inspect(tmp_path / f"{name}.pdf")["pages"][0]["bytes"]["mask"])
        assert f"quality={name}" in mrcdoc.inspect(tmp_path / f"{name}.pdf")["settings"]
    assert 0 < sizes[0] < sizes[1]
    assert (np.median(pdf_renderings(tmp_path / "small.pdf", 50)["mupdf"], (0, 1)) > 253).all()


def test_its_warnings_name_its_own_flags(tmp_path):
    add_jpeg(pdf := pikepdf.new(), sheet(["Paid in full"], (80, 160, 220), (250, 250, 250)))
    flags = [*PLUG_IN, "--output-type", "pdf", "--tesseract-timeout", "0", "--mrc-colour", "bw"]
    files = [saved(pdf, tmp_path / "in.pdf"), tmp_path / "out.pdf"]
    done = subprocess.run([sys.executable, "-m", "ocrmypdf", *flags, *files], capture_output=True)
    assert b"try --mrc-colour grey" in done.stderr and b" --colour" not in done.stderr
