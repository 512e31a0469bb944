import io
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms, ImageOps
from support import call, chunk_sizes, printed, psnr, render, save

import mrcdoc
from mrcdoc.scans.reading import list_pages, read_page, read_single

RGB = np.dstack([*np.indices((48, 64)) * 4, np.full((48, 64), 90)]).astype(np.uint8)
GREY = RGB[..., 1]


@pytest.mark.parametrize(
    ("samples", "options"),
    [
        (RGB, {"tile": (16, 16), "compression": "lzw"}),
        (RGB.transpose(2, 0, 1), {"planarconfig": "separate"}),
        (RGB.transpose(2, 0, 1).astype(np.uint16) * 257, {"planarconfig": "separate"}),
        (RGB, {"bigtiff": True, "byteorder": ">"}),
        (RGB, {"bigtiff": True, "byteorder": "<", "compression": "zstd"}),
        (RGB, {"compression": "jpeg"}),
        (RGB.astype(np.uint16) * 257, {"byteorder": ">", "compression": "zlib", "predictor": True}),
        (RGB.astype(np.float32) / 255, {}),
    ],
)
def test_colour_tiffs(tmp_path, samples, options):
    tifffile.imwrite(tmp_path / "a.tif", samples, photometric="rgb", **options)
    assert psnr(read_single(tmp_path / "a.tif").pixels, RGB) > (
        36 if options.get("compression") == "jpeg" else 99
    )


def test_min_is_white_palette_and_cmyk_tiffs(tmp_path):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, ~GREY, photometric="miniswhite")
    assert np.array_equal(read_single(path).pixels, GREY)
    table = np.random.default_rng(0).integers(0, 256, (3, 256), np.uint16)
    tifffile.imwrite(path, GREY, photometric="palette", colormap=table * 257)
    assert np.array_equal(read_single(path).pixels, table.T[GREY])
    Image.fromarray(RGB).convert("CMYK").save(path)
    assert np.array_equal(read_single(path).pixels, RGB)


@pytest.mark.parametrize("compression", ["group3", "group4", "packbits", None])
def test_bilevel_tiffs(tmp_path, compression):
    save(printed(), tmp_path / "a.tif", compression=compression)
    assert np.array_equal(read_single(tmp_path / "a.tif").pixels == 0, printed())


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "JPEG2000", "BMP", "PPM", "WEBP", "TIFF"])
def test_content_decides_and_not_the_name(tmp_path, kind):
    Image.fromarray(RGB).save(tmp_path / "scan.pdf", kind)
    assert psnr(read_single(tmp_path / "scan.pdf").pixels, RGB) > 36


@given(
    mode=st.sampled_from(["1", "L", "LA", "P", "RGB", "RGBA", "CMYK", "I;16"]),
    size=st.tuples(st.integers(1, 150), st.integers(1, 150)),
    orientation=st.integers(0, 8),
    kind=st.sampled_from(["PNG", "TIFF"]),
)
def test_any_mode_size_and_orientation(tmp_path_factory, mode, size, orientation, kind):
    folder = tmp_path_factory.mktemp("any")
    source = Image.fromarray(np.dstack([RGB, 255 - GREY // 2])).resize(size)
    if mode == "I;16":
        viewed = source.convert("L")
        image = Image.fromarray(np.array(viewed).astype(np.uint16) * 257)
    else:
        viewed = image = (source if "A" in mode else source.convert("RGB")).convert(mode)
    exif = Image.Exif()
    exif[0x0112] = orientation
    if orientation == 0 and kind == "TIFF":
        kind = "PNG"  # libtiff refuses to write it.
    image.save(folder / "scan", "TIFF" if mode == "CMYK" else kind, exif=exif)
    expected = Image.alpha_composite(
        Image.new("RGBA", size, "white"), viewed.convert("RGBA")
    ).convert("RGB")
    expected.getexif()[0x0112] = orientation
    expected = np.array(ImageOps.exif_transpose(expected))
    assert psnr(read_single(folder / "scan").pixels, expected) > 46
    mrcdoc.compress(folder / "scan", folder / "out.djvu", mask_scale=1)
    assert render(folder / "out.djvu").shape == expected.shape
    assert psnr(render(folder / "out.djvu"), expected) > 24


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name", ["a.jpg", "g4.tif"])
def test_orientation_is_applied_once(tmp_path, orientation, name):
    exif = Image.Exif()
    exif[0x0112] = orientation
    options = {"compression": "group4"} if name == "g4.tif" else {}
    path = save(printed() if options else RGB, tmp_path / name, exif=exif, **options)
    expected = np.array(ImageOps.exif_transpose(Image.open(path)).convert("RGB"))
    assert psnr(read_single(path).pixels, expected) > 99


def test_icc_profiles_are_converted(tmp_path):
    linear = imagecodecs.cms_profile("gray", gamma=1.0)
    save(np.full((8, 8), 55, np.uint8), tmp_path / "a.png", icc_profile=linear)
    assert abs(int(read_single(tmp_path / "a.png").pixels[0, 0]) - 128) <= 1
    wide = imagecodecs.cms_profile("adobergb")
    save(RGB, tmp_path / "a.tif", icc_profile=wide)
    expected = ImageCms.profileToProfile(
        Image.fromarray(RGB), io.BytesIO(wide), ImageCms.createProfile("sRGB")
    )
    assert psnr(np.array(expected), RGB) < 35
    assert np.array_equal(read_single(tmp_path / "a.tif").pixels, expected)
    save(RGB, tmp_path / "b.png", icc_profile=b"nonsense")
    assert "profile" in read_single(tmp_path / "b.png").warnings[0]


def test_grey_stays_grey_even_saved_as_colour(page, tmp_path):
    mrcdoc.compress(save(np.dstack([page.pixels[..., 1]] * 3), tmp_path / "a.png"))
    assert b"color" not in call("djvudump", tmp_path / "a.djvu")


@pytest.mark.parametrize("flagged", [True, False])
def test_pyramids_and_thumbnails_are_one_page(page, tmp_path, flagged):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for step in (1, 2, 4):
            tiff.write(
                page.pixels[::step, ::step], tile=(64, 64), subfiletype=int(flagged and step > 1)
            )
    (ref,) = list_pages([tmp_path / "a.tif"])
    assert np.array_equal(read_page(ref).pixels, page.pixels)


def test_a_small_second_page_is_no_thumbnail(page, tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(page.pixels)
        tiff.write(page.pixels[::-4, ::4])
    assert len(list_pages([tmp_path / "a.tif"])) == 2


@pytest.mark.parametrize(
    ("tag", "width", "expected"),
    [
        (None, 50, None),
        (0, 50, None),
        (1, 50, None),
        (72, 3000, None),
        (96, 2000, None),
        (72, 600, 72),
        (400, 50, 400),
        (20_000, 50, None),
    ],
)
@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jpg"])
def test_dpi_rule(tmp_path, tag, width, expected, name):
    path = save(
        np.zeros((4, width), np.uint8), tmp_path / name, None if tag is None else (tag, tag)
    )
    page = read_single(path)
    assert (page.dpi, page.dpi_assumed) == (expected or 300, expected is None)
    assert bool(page.warnings) == (expected is None)
    given = read_page(list_pages([path])[0], 150)
    assert (given.dpi, given.warnings) == (150, ())


def test_dpi_in_centimetres(tmp_path):
    tifffile.imwrite(
        tmp_path / "a.tif", GREY, resolution=(157.48, 157.48), resolutionunit="CENTIMETER"
    )
    assert read_single(tmp_path / "a.tif").dpi == 400


def test_a_fax_keeps_its_shape_and_stays_bilevel(tmp_path):
    path = save(printed(), tmp_path / "fax.tif", (200, 100), compression="group3")
    (report,) = mrcdoc.compress(path)["pages"]
    assert (report["width"], report["height"], report["dpi"]) == (640, 480, 200)
    assert "BG44" not in chunk_sizes(tmp_path / "fax.djvu")
    assert np.array_equal(render(tmp_path / "fax.djvu")[::2, :, 0] == 0, printed())


@pytest.mark.parametrize(
    "name", ["a.tif", "g4.tif", "a.png", "a.jpg", "a.jp2", "a.bmp", "a.ppm", "a.webp", "a.pdf"]
)
@pytest.mark.parametrize("share", [0, 0.02, 0.6, 0.97])
def test_a_truncated_scan_is_an_error(page, tmp_path, name, share):
    options = {"compression": "group4"} if name == "g4.tif" else {}
    path = save(page.truth if options else page.pixels[:200], tmp_path / name, **options)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(mrcdoc.InputError, match=name):
        mrcdoc.compress(path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_cut_jpeg_with_an_end_marker_is_an_error_but_real_grey_is_not(page, tmp_path):
    pixels = page.pixels.copy()
    pixels[300:] = 128
    path = save(pixels, tmp_path / "a.jpg")
    assert read_single(path).pixels[-1, -1, 0] == 128
    path.write_bytes(path.read_bytes()[:9000] + b"\xff\xd9")
    with pytest.raises(mrcdoc.InputError, match="breaks off"):
        read_single(path)


def test_a_multi_page_tiff_cut_between_pages_is_an_error(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for _ in range(3):
            tiff.write(GREY)
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        end = tiff.pages[2].offset
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:end])
    with pytest.raises(mrcdoc.InputError, match="cut short"):
        list_pages([tmp_path / "a.tif"])


def png_header(path, width, height):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    path.write_bytes(
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0))
        + chunk(b"IDAT")
    )
    return [path]


def test_limits_are_checked_from_the_header(tmp_path):
    assert len(list_pages(png_header(tmp_path / "map.png", 20_000, 15_000))) == 1
    for size in ((32_768, 10), (30_000, 30_000)):
        with pytest.raises(mrcdoc.InputError, match="past the limit"):
            list_pages(png_header(tmp_path / "huge.png", *size))
