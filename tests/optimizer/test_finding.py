"""However a scan is stored and placed, it is found, and looks the same afterwards."""

import zlib

import cv2
import imagecodecs
import numpy as np
import pikepdf
import pytest
from browser import drawn_by_pdf_js, needs_pdf_js
from pdfs import add_jpeg, add_page, add_scan, fax_data, image, jpeg, saved
from pikepdf import Dictionary, Name
from PIL import Image, ImageCms
from support import pdf_renderings, printed, psnr

import mrcdoc

SIZE, FULL = (252, 144), "q 252 0 0 144 0 0 cm /S Do Q"


def optimized(pdf, folder, **options):
    source = saved(pdf, folder / "in.pdf")
    return mrcdoc.optimize(source, folder / "out.pdf", **options)


def likeness(before, after):
    return psnr(*(cv2.GaussianBlur(picture, (0, 0), 1.5) for picture in (before, after)))


def assert_looks_the_same(folder, page=1):
    before, after = (pdf_renderings(folder / name, 200, page) for name in ("in.pdf", "out.pdf"))
    for viewer in before:
        assert likeness(before[viewer], after[viewer]) > 28, viewer


def in_a_form(pdf, pixels):
    resources = Dictionary(XObject=Dictionary(S=jpeg(pdf, pixels)))
    form = pdf.make_stream(
        FULL.encode(), Subtype=Name.Form, BBox=[0, 0, *SIZE], Resources=resources
    )
    add_page(pdf, (300, 200), "1 0 0 1 18 18 cm /F Do", {"F": form})


def in_strips(pdf, pixels, clipped=False):
    strips, content = {}, ""
    for n, top in enumerate(range(0, 400, 37)):
        strips[f"S{n}"] = image(pdf, part := pixels[top : top + 37])
        height, bottom = 0.36 * len(part), 144 - 0.36 * (top + len(part))
        clip = f"0 {bottom:.2f} 252 {height:.2f} re W n" * clipped
        content += f"q {clip} 252 0 0 {height:.2f} 0 {bottom:.2f} cm /S{n} Do Q "
    add_page(pdf, SIZE, content, strips)


def in_tiles(pdf, pixels):
    corners = [(x, y) for y in (0, 1) for x in (0, 1)]
    tiles = {f"T{x}{y}": jpeg(pdf, pixels[200 * y :, 350 * x :][:200, :350]) for x, y in corners}
    content = " ".join(f"q 126 0 0 72 {126 * x} {72 - 72 * y} cm /T{x}{y} Do Q" for x, y in corners)
    add_page(pdf, SIZE[::-1], f"0 1 -1 0 144 0 cm {content}", tiles)


def with_a_profile(pdf, pixels):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    space = [Name.ICCBased, pdf.make_stream(profile, N=3)]
    add_page(pdf, SIZE, FULL, {"S": jpeg(pdf, np.dstack([pixels[..., 1]] * 3), ColorSpace=space)})


def with_a_palette(pdf, pixels):
    indexed = Image.fromarray(pixels).quantize(200)
    space = [Name.Indexed, Name.DeviceRGB, 199, bytes(indexed.getpalette()[:600])]
    add_page(pdf, SIZE, FULL, {"S": image(pdf, np.array(indexed), ColorSpace=space)})


def recoded(data, filters, **keys):
    def build(pdf, pixels):
        stream = add_scan(pdf, pixels).Resources.XObject.S
        stream.write(data(pixels), filter=filters)
        for key, value in keys.items():
            stream[f"/{key}"] = value

    return build


BUILDERS = {
    "plain": add_jpeg,
    "turned and cropped": lambda pdf, p: add_jpeg(pdf, p, Rotate=90, CropBox=[9, 18, 180, 135]),
    "mirrored": lambda pdf, p: add_page(
        pdf, SIZE, "-252 0 0 144 252 0 cm /S Do", {"S": jpeg(pdf, p)}
    ),
    "over text": lambda pdf, p: add_jpeg(
        pdf, np.where(p > 180, 255, p), under="BT /F 60 Tf 9 40 Td (Hidden) Tj ET"
    ),
    "in a form": in_a_form,
    "in strips": in_strips,
    "in clipped strips": lambda pdf, p: in_strips(pdf, p, clipped=True),
    "in turned tiles": in_tiles,
    "grey with a profile": with_a_profile,
    "with a palette": with_a_palette,
    "inverted": lambda pdf, p: add_page(
        pdf, SIZE, FULL, {"S": jpeg(pdf, ~p[..., 0], Decode=[1, 0])}
    ),
    "16 bits": recoded(
        lambda p: zlib.compress(p.repeat(2).tobytes()), Name.FlateDecode, BitsPerComponent=16
    ),
    "JPEG 2000": recoded(imagecodecs.jpeg2k_encode, Name.JPXDecode),
    "negative JPEG 2000": recoded(
        lambda p: imagecodecs.jpeg2k_encode(~p[..., 1]),
        Name.JPXDecode,
        ColorSpace=Name.DeviceGray,
        Decode=[1, 0],
    ),
    "deflated JPEG": recoded(
        lambda p: zlib.compress(imagecodecs.jpeg8_encode(p, 90)), [Name.FlateDecode, Name.DCTDecode]
    ),
}


@pytest.mark.parametrize("how", BUILDERS)
def test_a_scan_is_found_and_replaced(letter, tmp_path, how):
    BUILDERS[how](pdf := pikepdf.new(), letter)
    report = optimized(pdf, tmp_path)
    assert [(i["width"], i["height"], i["reason"]) for i in report["images"]] == [(700, 400, "")]
    assert report["bytes"] < report["source_bytes"] / 3
    assert_looks_the_same(tmp_path)
    again = mrcdoc.optimize(tmp_path / "out.pdf", tmp_path / "again.pdf")
    assert [i["reason"] for i in again["images"]] == ["it is already layered"]
    assert (tmp_path / "again.pdf").read_bytes() == (tmp_path / "out.pdf").read_bytes()


@needs_pdf_js
@pytest.mark.parametrize("options", [{}, {"mask_scale": 2, "pdf_layers": "jpeg"}])
def test_pdf_js_draws_it(letter, tmp_path, options):
    in_strips(pdf := pikepdf.new(), letter)
    optimized(pdf, tmp_path, **options)
    assert likeness(drawn_by_pdf_js(tmp_path / "out.pdf", 200), letter) > 27


def test_a_scan_that_pages_share_is_stored_once(letter, tmp_path):
    pdf = pikepdf.new()
    shared = jpeg(pdf, letter)
    for _ in range(3):
        add_page(pdf, SIZE, FULL, {"S": shared})
    report = optimized(pdf, tmp_path, no_matching=True)  # A dictionary is no image's.
    assert [image["pages"] for image in report["images"]] == [[1, 2, 3]]
    assert report["bytes"] < report["images"][0]["bytes"] + 2000
    assert_looks_the_same(tmp_path, page=3)


def test_strips_in_a_form_that_is_drawn_at_two_sizes(letter, tmp_path):
    in_strips(pdf := pikepdf.new(), letter)
    form = pdf.pages[0].as_form_xobject(handle_transformations=False)
    form.write(pdf.pages[0].Contents.read_bytes())
    del pdf.pages[0]
    for scale in (1, 0.937):
        add_page(pdf, SIZE, f"{scale} 0 0 {scale} 0 0 cm /F Do", {"F": form})
    report = optimized(pdf, tmp_path)
    assert [(image["pages"], image["changed"]) for image in report["images"]] == [([1, 2], True)]
    assert report["bytes"] < report["source_bytes"] / 10
    assert_looks_the_same(tmp_path)


def as_fax(pdf, ink):
    stream = image(pdf, ink)
    stream.write(
        fax_data(ink), filter=Name.CCITTFaxDecode, decode_parms=Dictionary(K=-1, Columns=700)
    )
    return stream


@pytest.mark.parametrize(
    "stored",
    [
        image,
        as_fax,
        lambda pdf, ink: image(pdf, ink, stencil=True),
        lambda pdf, ink: image(pdf, ~ink, stencil=True, Decode=[1, 0]),
        lambda pdf, ink: image(
            pdf, ~ink, ColorSpace=[Name.Indexed, Name.DeviceRGB, 1, b"\xff\xf0\xe0\0\0\x60"]
        ),
    ],
)
def test_a_bilevel_image_becomes_jbig2_exactly(tmp_path, stored):
    pdf = pikepdf.new()
    add_page(pdf, SIZE, f"0.6 0 0 rg {FULL}", {"S": stored(pdf, printed((400, 700)))})
    assert optimized(pdf, tmp_path)["images"][0]["changed"]
    assert b"/JBIG2Decode" in (tmp_path / "out.pdf").read_bytes()
    before, after = (pdf_renderings(tmp_path / name, 200) for name in ("in.pdf", "out.pdf"))
    assert all(np.array_equal(before[viewer], after[viewer]) for viewer in before)


def test_bilevel_strips_become_one_exact_image(tmp_path):
    in_strips(pdf := pikepdf.new(), ink := printed((400, 700)))
    assert len(optimized(pdf, tmp_path)["images"]) == 1
    assert np.array_equal(pdf_renderings(tmp_path / "out.pdf", 200)["mupdf"][..., 0] < 128, ink)


def two_inks(pdf, pixels):
    tint = pdf.make_stream(b"{pop}", FunctionType=4, Domain=[0, 1, 0, 1], Range=[0, 1])
    space = [Name.DeviceN, [Name.Gold, Name.Rust], Name.DeviceGray, tint]
    return image(pdf, pixels[..., :2].copy(), ColorSpace=space)


def negative_without_a_space(pdf, pixels):
    scan = image(pdf, pixels, Decode=[1, 0] * 3)
    scan.write(imagecodecs.jpeg2k_encode(~pixels, 40), filter=Name.JPXDecode)
    del scan.ColorSpace
    return scan


def half_hidden(pdf, pixels):
    scan = jpeg(pdf, pixels)
    scan.Height = 200
    return scan


def one(make):
    return lambda pdf, pixels: add_page(pdf, SIZE, FULL, {"S": make(pdf, pixels)})


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (
            one(lambda pdf, p: jpeg(pdf, p, SMask=image(pdf, p[..., 0], Matte=[0, 0, 0]))),
            "has transparency",
        ),
        (
            one(lambda pdf, p: jpeg(pdf, p, Mask=image(pdf, p[..., 0] < 99, True))),
            "already layered",
        ),
        (one(two_inks), "spot colours"),
        (one(negative_without_a_space), "viewers disagree"),
        (one(half_hidden), "more than the page shows"),
        (one(lambda pdf, p: jpeg(pdf, p[:150, :150])), "too small"),
        (one(lambda pdf, p: image(pdf, p[:, 99:100, 0].repeat(700, 1) // 16)), "by a tenth"),
    ],
)
def test_what_cannot_be_taken_is_left_with_its_reason(letter, tmp_path, build, reason):
    build(pdf := pikepdf.new(), letter)
    (image,) = optimized(pdf, tmp_path)["images"]
    assert reason in image["reason"]
    assert (tmp_path / "out.pdf").read_bytes() == (tmp_path / "in.pdf").read_bytes()


def test_a_page_that_would_look_different_keeps_its_original(letter, tmp_path, monkeypatch):
    from mrcdoc.scans.pdf import images as pdf_images

    pdf, true_pixels = pikepdf.new(), pdf_images._pixels_of
    for pixels in (letter, letter[:, :690]):
        add_jpeg(pdf, pixels)
    monkeypatch.setattr(
        pdf_images,
        "_pixels_of",
        lambda image: true_pixels(image)[:: -1 if image.Width == 690 else 1],
    )
    report = optimized(pdf, tmp_path)
    assert [page["changed"] for page in report["pages"]] == [True, False]
    assert "page 2 would have changed" in report["images"][1]["reason"]
    assert_looks_the_same(tmp_path, page=2)
