"""Whatever a viewer shows as a scan is shrunk, and `compress` reads it."""

import io
import re
import zipfile

import cv2
import imagecodecs
import numpy as np
import pikepdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pdfs import add_jpeg, add_page, annotation, form, image, jpeg, saved
from pikepdf import Dictionary, Name
from PIL import Image
from support import call, cli, printed, psnr, render, save

import mrcdoc
from mrcdoc.scans.reading import list_pages, read_page

PLACE, SIZE = "q 252 0 0 144 0 0 cm /S Do Q", (252, 144)
WORDS = "BT /F 8 Tf 10 TL 20 120 Td " + "(harbour ledger copper window meadow) ' " * 10 + "ET"
FOOTER = "BT /F 6 Tf 170 4 Td (Scanned with an app) Tj ET"


def by_mupdf(path, page=1):
    drawn = call("mutool", "draw", "-F", "ppm", "-r", 100, "-o", "-", path, page)
    return cv2.blur(np.array(Image.open(io.BytesIO(drawn))), (3, 3))


def coded(pixels, kind, mode="RGB", **options):
    Image.fromarray(pixels).convert(mode).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def cmyk(pdf, pixels):
    scan = jpeg(pdf, pixels, Decode=[1, 0] * 4)
    scan.write(coded(pixels, "JPEG", "CMYK", quality=90), filter=Name.DCTDecode)
    scan.ColorSpace = Name.DeviceCMYK
    return scan


def bare_jpx(pdf, pixels):
    scan = image(pdf, pixels)
    scan.write(coded(pixels, "JPEG2000", quality_layers=[12]), filter=Name.JPXDecode)
    del scan.ColorSpace, scan.BitsPerComponent
    return scan


def untransformed(pdf, pixels):
    """Its RGB passes for YCbCr in the JPEG, and only the PDF says otherwise."""
    Image.frombytes("YCbCr", pixels.shape[1::-1], pixels.tobytes()).save(
        file := io.BytesIO(), "JPEG", quality=90, subsampling=0
    )
    data, scan = file.getvalue(), image(pdf, pixels)
    scan.write(
        data[:2] + data[20:], filter=Name.DCTDecode, decode_parms=Dictionary(ColorTransform=0)
    )
    return scan


def with_palette(pdf, pixels):
    picture = Image.fromarray(pixels).quantize(200)
    scan = image(pdf, np.array(picture))
    scan.ColorSpace = [Name.Indexed, Name.DeviceRGB, 199, bytes(picture.getpalette())]
    return scan


IMAGES = {
    "jpeg": jpeg,
    "grey": lambda pdf, pixels: image(pdf, pixels[..., 1]),
    "inverted": lambda pdf, pixels: image(pdf, ~pixels, Decode=[1, 0] * 3),
    "palette": with_palette,
    "cmyk": cmyk,
    "bare jpx": bare_jpx,
    "untransformed": untransformed,
    "opaque soft mask": lambda pdf, p: jpeg(pdf, p, SMask=image(pdf, np.full((9, 9), 255, "u1"))),
    "opaque stencil": lambda pdf, p: jpeg(pdf, p, Mask=image(pdf, np.ones((9, 9), bool), True)),
    "idle colour key": lambda pdf, pixels: image(pdf, pixels, Mask=[255, 255, 0, 0, 255, 255]),
}


def in_pattern(pdf, scan, content="/Pattern cs /P scn 0 0 252 144 re f"):
    tile = pdf.make_stream(
        PLACE.encode(), PatternType=1, PaintType=1, TilingType=1, BBox=[0, 0, *SIZE]
    )
    tile.XStep, tile.YStep, tile.Resources = *SIZE, Dictionary(XObject=Dictionary(S=scan))
    add_page(pdf, SIZE, content).Resources.Pattern = Dictionary(P=tile)


def stamped(pdf, scan):
    stamp = image(pdf, printed(), stencil=True)
    add_page(pdf, SIZE, f"{PLACE} q 90 0 0 34 150 5 cm 0 0 .6 rg /W Do Q", {"S": scan, "W": stamp})


def in_layer(pdf, scan):
    layer = pdf.make_indirect(Dictionary(Type=Name.OCG, Name="Scan"))
    pdf.Root.OCProperties = Dictionary(OCGs=[layer], D=Dictionary(ON=[layer]))
    page = add_page(pdf, SIZE, f"/OC /L BDC {PLACE} EMC", {"S": scan})
    page.Resources.Properties = Dictionary(L=layer)


PAGES = {
    "plain": lambda pdf, scan: add_page(pdf, SIZE, f"{PLACE} {FOOTER}", {"S": scan}),
    "form": lambda pdf, scan: add_page(pdf, SIZE, "/X Do", {"X": form(pdf, PLACE, {"S": scan})}),
    "over text": lambda pdf, scan: add_page(pdf, (400, 400), f"{WORDS} {PLACE}", {"S": scan}),
    "pattern": in_pattern,
    "stamp": stamped,
    "layer": in_layer,
}


@pytest.mark.parametrize(
    ("kind", "placing"), list(zip(IMAGES, [*PAGES, *["plain"] * 4], strict=True))
)
def test_each_kind_shrinks_and_is_read(letter, tmp_path, kind, placing):
    PAGES[placing](pdf := pikepdf.new(), IMAGES[kind](pdf, letter))
    report = mrcdoc.optimize(source := saved(pdf, tmp_path / "a.pdf"), tmp_path / "b.pdf")
    assert report["bytes"] < report["source_bytes"] / 3
    assert psnr(by_mupdf(source), by_mupdf(tmp_path / "b.pdf")) > 28
    mrcdoc.compress(source)
    shown = render(tmp_path / "a.djvu", like=(expected := by_mupdf(source)))
    assert psnr(cv2.blur(shown, (3, 3)), expected) > 25


@settings(max_examples=8)
@given(
    st.lists(
        st.tuples(
            *map(st.sampled_from, (list(IMAGES), list(PAGES), [0, 90, 180, 270])), st.booleans()
        ),
        min_size=1,
        max_size=2,
    )
)
def test_any_mixture_looks_and_reads_the_same(letter, tmp_path, pages):
    pdf = pikepdf.new()
    for kind, placing, rotation, has_hole in pages:
        scan = IMAGES[kind](pdf, letter[:260, :450])
        if has_hole and "/Mask" not in scan:
            scan.SMask = image(pdf, np.tri(9, dtype=np.uint8) * np.uint8(255))
        PAGES[placing](pdf, scan)
        pdf.pages[-1].Rotate = rotation
    source, result = saved(pdf, tmp_path / "a.pdf"), tmp_path / "b.pdf"
    mrcdoc.optimize(source, result, force=True)
    assert call("pdftotext", "-bbox", source, "-") == call("pdftotext", "-bbox", result, "-")
    for number in range(1, len(pages) + 1):
        assert psnr(by_mupdf(source, number), by_mupdf(result, number)) > 26


def test_a_misnumbered_table_is_repaired(letter, tmp_path):
    pdf = pikepdf.new()
    add_jpeg(pdf, letter)
    content = saved(pdf, tmp_path / "a.pdf").read_bytes()
    (tmp_path / "a.pdf").write_bytes(re.sub(rb"\nxref\n0 ", b"\nxref\n1 ", content))
    assert mrcdoc.optimize(tmp_path / "a.pdf")["images"][0]["changed"]


def test_a_page_added_to_a_file_of_ours(letter, tmp_path):
    mrcdoc.compress(letter, tmp_path / "ours.pdf", dpi=200)
    (tmp_path / "in").mkdir()
    with pikepdf.open(tmp_path / "ours.pdf") as pdf:
        add_jpeg(pdf, letter)
        saved(pdf, tmp_path / "in/a.pdf")
    report = mrcdoc.optimize(tmp_path / "in/a.pdf", tmp_path / "b.pdf")
    assert [page["changed"] for page in report["pages"]] == [False, True]
    assert len(mrcdoc.inspect(tmp_path / "b.pdf", tmp_path / "in/a.pdf")["pages"]) == 2
    assert mrcdoc.batch(tmp_path / "in", tmp_path / "out", optimize=True)["done"] == 1


def test_what_nothing_draws_goes_and_what_is_left_is_named(letter, tmp_path):
    pdf, listed = pikepdf.new(), {}
    for name in ("Unused", "Second", "Stamp"):
        listed[name] = jpeg(pdf, np.roll(letter, len(listed), 1))
    note = annotation(pdf, "Stamp", [0, 0, 100, 60], "100 0 0 60 0 0 cm /Stamp Do")
    add_page(pdf, SIZE, "", listed, Annots=[note])
    add_page(pdf, SIZE, PLACE.replace("/S", "/Second"), listed)
    done = cli("optimize", source := saved(pdf, tmp_path / "a.pdf"), "-o", tmp_path / "b.pdf")
    assert re.search(r"removed 1 image \(\d.* kB\) that nothing draws", done.stdout)
    assert re.search(
        r"left 1 image \(\d.* kB\) on page 1: it is part of an annotation", done.stdout
    )
    assert (tmp_path / "b.pdf").stat().st_size < 0.45 * source.stat().st_size
    assert np.array_equal(by_mupdf(source), by_mupdf(tmp_path / "b.pdf"))


def test_a_colour_key_that_hides_something_is_left(letter, tmp_path):
    PAGES["plain"](pdf := pikepdf.new(), image(pdf, letter, Mask=[200, 255] * 3))
    (found,) = mrcdoc.optimize(saved(pdf, tmp_path / "a.pdf"))["images"]
    assert found["reason"] == "it has transparency"


def test_a_footer_is_not_the_pages_text(letter, tmp_path):
    PAGES["plain"](pdf := pikepdf.new(), jpeg(pdf, letter))
    mrcdoc.optimize(saved(pdf, tmp_path / "a.pdf"), ocr="eng", sidecar=tmp_path / "a.txt")
    for words in (
        call("pdftotext", tmp_path / "a.optimized.pdf", "-"),
        (tmp_path / "a.txt").read_bytes(),
    ):
        assert b"harbour bridge" in words and words.count(b"Scanned") == 1


def test_pages_limits_what_is_changed_and_what_is_taken(letter, tmp_path):
    pdf = pikepdf.new()
    for number in range(3):
        add_jpeg(pdf, letter[:, : 700 - number])
    add_page(pdf, SIZE, WORDS)
    source = saved(pdf, tmp_path / "a.pdf")
    report = mrcdoc.optimize(source, pages="2,4-")
    assert [page["changed"] for page in report["pages"]] == [False, True, False, False]
    assert "--pages" in report["images"][0]["reason"]
    report = mrcdoc.compress(source, pages=[3, 2])
    assert [(page["source_page"], page["width"]) for page in report["pages"]] == [
        (2, 699),
        (3, 698),
    ]
    assert len(mrcdoc.inspect(tmp_path / "a.djvu", source)["pages"]) == 2
    for wrong in ("0", "3-2", "5", "1,,2", "x", ""):
        with pytest.raises(mrcdoc.OptionError, match="--pages"):
            mrcdoc.optimize(source, io.BytesIO(), pages=wrong)


@pytest.mark.parametrize("revision", [4, 6])
def test_a_password_opens_a_file_and_is_never_shown(letter, tmp_path, revision):
    add_jpeg(pdf := pikepdf.new(), letter)
    (tmp_path / "in").mkdir()
    lock = pikepdf.Encryption(user="sésame 9", owner="keeper", R=revision)
    source, out = saved(pdf, tmp_path / "in/a.pdf", encryption=lock), tmp_path / "b.pdf"
    for password, message in ((None, "give --password"), ("wrong", "password is wrong")):
        with pytest.raises(mrcdoc.InputError, match=message):
            mrcdoc.optimize(source, out, password=password)
    reports = [
        mrcdoc.optimize(source, out, password="sésame 9"),
        mrcdoc.compress(source, tmp_path / "a.djvu", password="keeper"),
        mrcdoc.batch(source.parent, tmp_path / "out", optimize=True, password="sésame 9"),
    ]
    with pytest.raises(pikepdf.PasswordError):
        pikepdf.open(out)
    with pikepdf.open(out, password="keeper") as kept:
        assert (kept.encryption.R, reports[0]["saved_bytes"] > 0) == (revision, True)
        assert "same" not in str([item for item in kept.objects if "/MRCD" in repr(item)])
    assert "the output is not" in reports[1]["warnings"][0] and reports[2]["done"] == 1
    done = cli("verify", tmp_path / "out", "--json", env={"MRCDOC_PASSWORD": "sésame 9"})
    assert done.returncode == 0, done.stderr
    stored = (tmp_path / "out/mrcdoc-manifest.sqlite").read_bytes()
    assert not re.search("same 9|keeper", f"{reports}{stored}{(tmp_path / 'a.djvu').read_bytes()}")


@pytest.mark.parametrize("size", [(64, 96), (123, 457), (600, 800)])
def test_jpeg_xl_is_read_also_in_a_cbz(letter, tmp_path, size):
    pixels = cv2.resize(letter, size[::-1])
    repacked = save(pixels, tmp_path / "a.jpg", (150, 150)).read_bytes()
    with zipfile.ZipFile(tmp_path / "a.cbz", "w") as archive:
        archive.writestr("1.jxl", imagecodecs.jpegxl_encode(pixels, lossless=True, effort=1))
        archive.writestr("2.jxl", imagecodecs.jpegxl_encode_jpeg(repacked, usecontainer=True))
    refs = list_pages([tmp_path / "a.cbz"])
    assert [ref.pixels for ref in refs] == [size[0] * size[1]] * 2
    assert np.array_equal(read_page(refs[0]).pixels, pixels)
    assert (second := read_page(refs[1])).dpi == 150 and psnr(second.pixels, pixels) > 25
    (tmp_path / "b.jxl").write_bytes(imagecodecs.jpegxl_encode(pixels, effort=1)[:-200])
    with pytest.raises(mrcdoc.InputError, match="damaged"):
        mrcdoc.compress(tmp_path / "b.jxl")


def test_bytes_that_are_not_utf_8_are_no_damage(letter, tmp_path):
    page = add_jpeg(pdf := pikepdf.new(), letter, extra="\xff\xfe")
    odd = pikepdf.Object.parse(b"<< /FT /Btn /V /Oui#e9 /AP << /N << /Oui#e9 1 >> >> /#b0#a1 1 >>")
    page.Annots = [annotation(pdf, "Widget", [0, 0, 9, 9], FT=odd.FT, V=odd.V, Other=odd)]
    pdf.Root.AcroForm = Dictionary(Fields=page.Annots)
    pdf.trailer.Info = pdf.make_indirect(odd)
    assert mrcdoc.compress(source := saved(pdf, tmp_path / "a.pdf"))["pages"]
    assert mrcdoc.optimize(source, in_place=True)["saved_bytes"]


def test_a_scan_of_film_keeps_its_pixels(letter, tmp_path):
    add_jpeg(pdf := pikepdf.new(), letter, dpi=4000)
    (page,) = mrcdoc.compress(saved(pdf, tmp_path / "a.pdf"))["pages"]
    assert (page["width"], page["dpi"]) == (700, 4000)
