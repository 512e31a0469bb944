import itertools
import time

import numpy as np
import pikepdf
import pytest
from pikepdf import pdfa
from support import call, cli, compressed, paper, pdf_renderings, printed, psnr, save, scanned, text

import mrcdoc
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.scans.reading import read_single

LAYERS = ["jpeg2000", "jpeg"]


@pytest.fixture(scope="module")
def two_inks():
    shape = (403, 701)  # No multiple of any reduction.
    page = damage.paint(
        damage.paint(paper(shape), text(shape), (200, 30, 30)), text(shape, (30, 200)), (20, 20, 20)
    )
    return scanned(damage.stain(np.random.default_rng(0), page, 0.5, 200))


@pytest.mark.parametrize("layers", LAYERS)
def test_four_renderers_show_the_same_sharp_page(two_inks, tmp_path, layers):
    document, _ = compressed(two_inks, tmp_path, "out.pdf", pdf_layers=layers, dpi=288)
    assert b"No syntax or stream encoding errors" in call("qpdf", "--check", document)
    listing = call("pdfimages", "-list", document).decode()
    assert "jbig2" in listing and {"jpeg2000": "jpx", "jpeg": "jpeg"}[layers] in listing
    pictures = pdf_renderings(document, 288)
    for name, picture in pictures.items():
        # Poppler resamples an image that ends exactly on a pixel's edge.
        assert psnr(picture, two_inks) > (19 if name == "poppler" else 23), name
        assert np.quantile(np.abs(np.diff(picture[200:, :, 1].astype(int))), 0.995) > 90, name
    for a, b in itertools.combinations(pictures.values(), 2):
        assert psnr(damage.blur(a, 2), damage.blur(b, 2)) > 30


def test_pdf_needs_no_external_tool_and_repeats_its_bytes(scan):
    for name in ("a.pdf", "b.pdf"):
        assert cli("compress", scan, "-o", scan.with_name(name), env={"PATH": ""}).returncode == 0
        time.sleep(1.1 * (name == "a.pdf"))  # A date in the file would now differ.
    assert scan.with_name("a.pdf").read_bytes() == scan.with_name("b.pdf").read_bytes()


def test_one_ink_is_a_plain_fill(tmp_path):
    pixels = scanned(damage.paint(paper((600, 800)), text((600, 800)), (30, 40, 120)))
    with pikepdf.open(compressed(pixels, tmp_path, "out.pdf")[0]) as pdf:
        assert pdf.pages[0].Resources.XObject.I.ImageMask
        assert b" rg" in pdf.pages[0].Contents.read_bytes()


@pytest.mark.parametrize("layers", LAYERS)
def test_budgets(page, tmp_path, layers):
    _, report = compressed(page.pixels, tmp_path, "out.pdf", qfg=0.04, qbg=0.03, pdf_layers=layers)
    assert 0.032 < report["bpp"]["foreground"] <= 0.04
    assert 0.024 < report["bpp"]["background"] <= 0.03
    document, _ = compressed(page.pixels, tmp_path, "out.pdf", size="12k", pdf_layers=layers)
    assert 11_400 <= document.stat().st_size <= 12_000


@pytest.mark.parametrize(("shape", "dpi"), [((240, 640), 200), ((30, 6000), 25), ((1, 1), 300)])
def test_physical_size_within_pdfa_limits(tmp_path, shape, dpi):
    document, _ = compressed(scanned(paper(shape)), tmp_path, "out.pdf", dpi=dpi)
    with pikepdf.open(document) as pdf:
        sides, unit = (
            [float(side) for side in pdf.pages[0].MediaBox][2:],
            pdf.pages[0].get("/UserUnit", 1),
        )
    assert all(3 <= side <= 14_400 for side in sides)
    assert [side * unit for side in sides] == pytest.approx(
        [max(n * 72 / dpi, 3) for n in shape[::-1]]
    )


def test_pdfa_validates(two_inks, tmp_path):
    (tmp_path / "outline.txt").write_text("1 Start <here> & now")
    document, _ = compressed(
        two_inks,
        tmp_path,
        "out.pdf",
        pdf_layers="jpeg",
        ocr="eng",
        title="A <b> & é",
        author="Ō",
        page_labels="1=i",
        outline=tmp_path / "outline.txt",
    )
    report = pdfa.validate_written(document, "2b")
    assert report.verdict == "pass", report.findings


def test_our_own_pdf_is_read_back_at_the_masks_resolution(two_inks, tmp_path):
    page = read_single(compressed(two_inks, tmp_path, "out.pdf")[0])
    assert (page.pixels.shape, page.dpi) == (two_inks.shape, 300)
    mrcdoc.compress(save(printed(), tmp_path / "bits.png"), tmp_path / "bits.pdf")
    assert np.array_equal(read_single(tmp_path / "bits.pdf").pixels, np.where(printed(), 0, 255))
