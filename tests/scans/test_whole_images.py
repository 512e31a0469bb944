"""An image is decoded whole, or it is an error that names its page."""

import io
import re
import subprocess
import zlib

import imagecodecs
import numpy as np
import pikepdf
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from pdfs import add_jpeg, add_page, add_scan, fax_data, form, image, jpeg, saved
from pikepdf import Name
from PIL import Image, PngImagePlugin
from support import call, cli, paper, pdf_renderings, printed, psnr, render, scanned, text

import mrcdoc
from mrcdoc.codecs.jbig2.generic import encode_page
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.scans.pdf import fax
from mrcdoc.scans.reading import list_pages, read_page

SHAPE = (208, 320)
INK = printed(SHAPE, origin=(9, 5), size=30, lines=["Received of the parish"] * 5)
PIXELS = scanned(damage.paint(paper(SHAPE), text(SHAPE, (9, 5), 30), (25, 25, 30)))
JPEG = imagecodecs.jpeg8_encode(PIXELS, 90)
CODINGS = {
    "JPEG": (PIXELS, JPEG, Name.DCTDecode, None),
    "JPEG 2000": (PIXELS, imagecodecs.jpeg2k_encode(PIXELS, 40), Name.JPXDecode, None),
    "Flate": (PIXELS, zlib.compress(PIXELS.tobytes()), Name.FlateDecode, None),
    "LZW": (PIXELS, imagecodecs.lzw_encode(PIXELS.tobytes()), Name.LZWDecode, None),
    "G4": (INK, fax_data(INK), Name.CCITTFaxDecode, {"/K": -1, "/Columns": 320}),
    "G3": (INK, fax_data(INK, "group3"), Name.CCITTFaxDecode, {"/K": 0, "/Columns": 320}),
    "JBIG2": (INK, encode_page(INK), Name.JBIG2Decode, None),
}


def with_data(path, coding, data):
    """Page 1 is plain, and page 2 holds the data."""
    pixels, _, name, parameters = CODINGS[coding]
    add_scan(pdf := pikepdf.new(), INK[:40])
    stream = add_scan(pdf, pixels, dpi=144).Resources.XObject.S
    stream.write(data, filter=name, decode_parms=parameters and pikepdf.Dictionary(parameters))
    return saved(
        pdf, path, stream_decode_level=pikepdf.StreamDecodeLevel.none, compress_streams=False
    )


def second_page(path):
    return read_page(list_pages([path])[1]).pixels


def has_lost_rows(page, whole):
    """A tenth of the rows that had ink have none, or are one tone."""
    before, after = (np.ptp(np.atleast_3d(p)[..., 0], axis=1) > 100 for p in (whole, page))
    return (before & ~after).sum() > 0.1 * before.sum()


def mupdf_rejects(path):
    said = subprocess.run(
        ["mutool", "draw", "-F", "pgm", "-o", "-", path, "2"], capture_output=True
    )
    return any(word in said.stderr for word in (b"error", b"premature", b"truncated", b"JBIG2"))


@pytest.mark.parametrize("coding", CODINGS)
@settings(max_examples=15)
@given(place=st.floats(0, 0.97), filler=st.none() | st.binary(min_size=1, max_size=40))
def test_damage_never_passes_for_the_page(tmp_path_factory, coding, place, filler):
    folder, data = tmp_path_factory.mktemp("damage"), CODINGS[coding][1]
    whole = second_page(with_data(folder / "whole.pdf", coding, data))
    at = int(place * len(data))
    spoilt = data[:at] if filler is None else data[:at] + filler + data[at + len(filler) :]
    source = with_data(folder / "in.pdf", coding, spoilt)
    try:
        page = second_page(source)
    except mrcdoc.InputError as error:
        assert "page 2" in str(error)
        with pytest.raises(mrcdoc.InputError, match="page 2"):
            mrcdoc.optimize(source)
    else:
        assert not has_lost_rows(page, whole) or (filler and not mupdf_rejects(source))


@pytest.mark.parametrize("coding", CODINGS)
def test_half_an_image_stops_every_command(tmp_path, coding):
    (tmp_path / "in").mkdir()
    data = CODINGS[coding][1]
    source = with_data(tmp_path / "in/a.pdf", coding, data[: len(data) // 2])
    for command in (mrcdoc.compress, mrcdoc.optimize):
        with pytest.raises(mrcdoc.InputError, match="page 2"):
            command(source, tmp_path / "out.pdf")
    assert not (tmp_path / "out.pdf").exists()
    if coding == "JPEG":
        for optimize in (False, True):
            (failure,) = mrcdoc.batch(source.parent, tmp_path / "out", optimize=optimize)[
                "failures"
            ]
            assert "page 2" in failure["error"]


@pytest.mark.parametrize(
    ("compression", "options", "parameters"),
    [
        ("group4", 0, {"/K": -1}),
        ("group3", 0, {}),
        ("group3", 1, {"/K": 2}),
        ("group3", 4, {"/EncodedByteAlign": True}),
        ("group3", 5, {"/K": 2, "/EncodedByteAlign": True}),
        ("tiff_ccitt", 0, {"/EncodedByteAlign": True}),
    ],
)
def test_every_fax_code_is_known(compression, options, parameters):
    lengths = np.random.default_rng(0).permutation(2700)
    ramp = np.arange(2700) >= lengths[:, None]
    noise = np.random.default_rng(1).random((40, 2700)) < np.linspace(0, 1, 40)[:, None]
    ink = np.vstack([ramp, noise])
    data = fax_data(ink, compression, options)
    fax.check(data, parameters | {"/Columns": 2700}, len(ink))
    with pytest.raises(ValueError, match="rows"):
        fax.check(data[: len(data) // 4], parameters | {"/Columns": 2700}, len(ink))


def with_height(height, late):
    at = JPEG.index(b"\xff\xc0") + 5
    marker = b"\xff\xdc\0\4" + SHAPE[0].to_bytes(2) if late else b""
    return JPEG[:at] + height.to_bytes(2) + JPEG[at + 2 : -2] + marker + JPEG[-2:]


def with_extra_rows(*flags):
    """As from a feeder that went on scanning."""
    longer = imagecodecs.jpeg8_encode(np.vstack([PIXELS, PIXELS[::-1][:48]]), 90)
    longer = call("jpegtran", *flags, input=longer)
    at = longer.index(b"\xff\xc0") + 5
    return longer[:at] + SHAPE[0].to_bytes(2) + longer[at + 2 :]


JPEGS = {
    "late height": lambda: with_height(0, True),
    "no height": lambda: with_height(65535, False),
    "no end": lambda: JPEG[:-2],
    "padded": lambda: JPEG[:-2] + bytes(99) + JPEG[-2:],
    "spare bytes": lambda: JPEG[:-2] + JPEG[-200:-2] + JPEG[-2:],
    "extra rows": lambda: with_extra_rows(),
    "extra rows after restarts": lambda: with_extra_rows("-restart", 1),
    "padded restarts": lambda: re.sub(
        rb"\xff[\xd0-\xd7]", b"spare bytes\\g<0>", call("jpegtran", "-restart", 1, input=JPEG)
    ),
    "junk in its header": lambda: JPEG.replace(b"\xff\xdb", b"junk\xff\xdb", 1),
    "arithmetic": lambda: call("jpegtran", "-arithmetic", input=JPEG),
    "progressive": lambda: call("jpegtran", "-progressive", "-restart", 1, input=JPEG)[:-2],
}


@pytest.mark.parametrize("kind", JPEGS)
def test_jpegs_that_viewers_show_are_read(tmp_path, kind):
    data, expected = JPEGS[kind](), imagecodecs.jpeg8_decode(JPEG)
    assert psnr(second_page(source := with_data(tmp_path / "in.pdf", "JPEG", data)), expected) > 45
    assert mrcdoc.optimize(source)["pages"][1]["changed"]
    if kind != "no height":
        (tmp_path / "a.jpg").write_bytes(data)
        assert np.array_equal(read_page(list_pages([tmp_path / "a.jpg"])[0]).pixels, expected)


@pytest.mark.parametrize("fault", ["missing intervals", "overwritten", "blanked"])
def test_spare_bytes_do_not_hide_real_damage(fault):
    padded, middle = JPEGS["padded restarts"](), len(JPEG) // 2
    restarts = [found.start() for found in re.finditer(rb"\xff[\xd0-\xd7]", padded)]
    data = {
        "missing intervals": padded[: restarts[2]] + padded[restarts[10] :],
        "overwritten": JPEG[:middle]
        + np.random.default_rng(0).integers(0, 255, 30_000, "u1").tobytes()
        + JPEG[-2:],
        "blanked": JPEG[:middle] + bytes(99_000) + JPEG[-2:],
    }[fault]
    with pytest.raises(mrcdoc.InputError, match="JPEG data"):
        mrcdoc.compress(data, io.BytesIO())


@pytest.mark.parametrize("coding", ["JPEG", "JPEG 2000"])
def test_rows_past_the_stated_height_are_not_shown(tmp_path, coding):
    with pikepdf.open(with_data(tmp_path / "a.pdf", coding, CODINGS[coding][1])) as pdf:
        pdf.pages[1].Resources.XObject.S.Height = 192
        pdf.pages[1].MediaBox = [0, 0, 160, 96]
        pdf.pages[1].Contents.write(b"160 0 0 96 0 0 cm /S Do")
        source = saved(pdf, tmp_path / "b.pdf")
    assert psnr(second_page(source), PIXELS[:192]) > 33
    assert mrcdoc.optimize(source, in_place=True)["pages"][1]["changed"]
    assert psnr(pdf_renderings(source, 144, 2)["mupdf"], PIXELS[:192]) > 22


@pytest.mark.parametrize("is_garbled", [False, True])
@pytest.mark.parametrize("part", ["image", "content"])
def test_a_wrong_checksum_alone_is_no_damage(tmp_path, part, is_garbled):
    page = add_scan(pdf := pikepdf.new(), PIXELS)
    stream = page.Contents if part == "content" else page.Resources.XObject.S
    plain = stream.read_bytes() + b" garbled" * is_garbled
    stream.write(zlib.compress(plain)[:-4] + b"oops", filter=Name.FlateDecode)
    source = saved(pdf, tmp_path / "a.pdf")
    if is_garbled:
        with pytest.raises(mrcdoc.InputError, match="checksum"):
            mrcdoc.compress(source)
    else:
        assert np.array_equal(read_page(list_pages([source])[0]).pixels, PIXELS)
        assert mrcdoc.optimize(source, in_place=True)["saved_bytes"]


def test_an_unusual_sampling_of_the_colours(tmp_path):
    Image.fromarray(PIXELS).save(tmp_path / "a.ppm")
    data = call("cjpeg", "-sample", "3x2,1x1,1x1", "-quality", 95, tmp_path / "a.ppm")
    assert psnr(second_page(with_data(tmp_path / "in.pdf", "JPEG", data)), PIXELS) > 33
    with pytest.raises(mrcdoc.InputError):
        second_page(with_data(tmp_path / "in.pdf", "JPEG", data[:5000] + data[-2:]))


@pytest.mark.parametrize("where", ["mask", "inline", "missing", "content", "colours"])
def test_other_ways_to_lose_a_picture(tmp_path, where):
    page = add_jpeg(pdf := pikepdf.new(), PIXELS)
    if where == "mask":
        page.Resources.XObject.S.SMask = image(pdf, PIXELS[:99, :, 0])
        page.Resources.XObject.S.SMask.Height = SHAPE[0]
    elif where == "inline":
        head = b"115 0 0 74 0 0 cm BI/W 320/H 208/BPC 8/CS/RGB/F[/AHx/DCT] ID "
        page.Contents.write(head + JPEG[:4000].hex().encode() + b"> EI")
    elif where == "missing":
        del page.Resources.XObject.S
    elif where == "content":
        page.Contents.write(zlib.compress(page.Contents.read_bytes())[:20], filter=Name.FlateDecode)
    else:
        page.Resources.XObject.S = image(pdf, PIXELS[..., 0], ColorSpace=Name.Unheard)
    with pytest.raises(mrcdoc.InputError, match="page 1"):
        mrcdoc.compress(saved(pdf, tmp_path / "in.pdf"), tmp_path / "out.pdf")


def nested(depth, copies):
    pdf = pikepdf.new()
    inner = form(pdf, "115.2 0 0 74.88 0 0 cm /S Do", {"S": jpeg(pdf, PIXELS)})
    for _ in range(depth - 1):
        inner = form(pdf, "/F Do " * copies, {"F": inner})
    add_page(pdf, (115.2, 74.88), "/F Do", {"F": inner})
    return pdf


def long_content(filters):
    page = add_jpeg(pdf := pikepdf.new(), PIXELS)
    data = b"q Q " * 500_000 if filters == "tokens" else bytes(110_000_000)
    if filters == "LZW":
        page.Contents.write(imagecodecs.lzw_encode(data), filter=Name.LZWDecode)
    else:
        page.Contents.write(zlib.compress(data, 1), filter=Name.FlateDecode)
    return pdf


def test_deep_forms_are_drawn(tmp_path):
    mrcdoc.compress(saved(nested(30, 1), tmp_path / "in.pdf"), tmp_path / "out.djvu")
    assert psnr(render(tmp_path / "out.djvu", like=PIXELS), PIXELS) > 23


@pytest.mark.parametrize(
    "build",
    [
        lambda: nested(31, 1),
        lambda: nested(20, 9),
        *(lambda kind=kind: long_content(kind) for kind in ("tokens", "Flate", "LZW")),
    ],
)
def test_pages_past_a_limit(tmp_path, build):
    unchanged = {"stream_decode_level": pikepdf.StreamDecodeLevel.none, "compress_streams": False}
    source = saved(build(), tmp_path / "in.pdf", **unchanged)
    with pytest.raises(mrcdoc.InputError, match="page 1: is past the limit"):
        mrcdoc.compress(source, tmp_path / "out.djvu")
    assert "past the limit" in mrcdoc.optimize(source, tmp_path / "out.pdf")["warnings"][0]
    assert (tmp_path / "out.pdf").read_bytes() == source.read_bytes()


def test_a_png_with_long_text(tmp_path):
    facts = PngImagePlugin.PngInfo()
    facts.add_itxt("XML:com.adobe.xmp", "x" * 3_000_000, zip=True)
    facts.add_text("Comment", "y" * 3_000_000, zip=True)
    Image.fromarray(PIXELS).save(tmp_path / "a.png", pnginfo=facts)
    assert np.array_equal(read_page(list_pages([tmp_path / "a.png"])[0]).pixels, PIXELS)


@pytest.mark.parametrize("holds", ["the ink", "infrared"])
def test_an_unnamed_fourth_channel(tmp_path, holds):
    colours = PIXELS if holds == "infrared" else np.zeros_like(PIXELS)
    samples = np.dstack([colours, INK * np.uint8(255)])
    tifffile.imwrite(tmp_path / "a.tif", samples, photometric="rgb", extrasamples=["unspecified"])
    page = read_page(list_pages([tmp_path / "a.tif"])[0], 300)
    assert np.array_equal(page.pixels, PIXELS if holds == "infrared" else ~INK * np.uint8(255))
    assert "channel 4" in page.warnings[0]


def test_facts_that_only_xmp_holds(tmp_path):
    add_scan(pdf := pikepdf.new(), INK)
    with pdf.open_metadata(update_docinfo=False) as facts:
        facts.update({"dc:title": "A & B", "dc:creator": ["Records office"], "dc:rights": "Ours"})
        facts["dc:coverage"] = "Kent"
    done = cli("compress", saved(pdf, tmp_path / "in.pdf"), "-o", tmp_path / "out.pdf")
    assert "coverage" in done.stderr and "rights" not in done.stderr
    with pikepdf.open(io.BytesIO((tmp_path / "out.pdf").read_bytes())) as result:
        assert (result.docinfo.Title, result.docinfo.Author) == ("A & B", "Records office")
        assert result.open_metadata()["dc:rights"] == "Ours"
