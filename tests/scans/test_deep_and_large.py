import struct

import imagecodecs
import numpy as np
import pikepdf
import pytest
import tifffile
from pdfs import add_scan, saved
from PIL import Image
from support import cli, needs_ulimit, psnr, save

import mrcdoc
from mrcdoc.scans.reading import list_pages, read_single

RAMP = np.linspace(0, 1, 64 * 48 * 3).reshape(48, 64, 3)


@pytest.mark.parametrize("bits", [10, 12, 16])
@pytest.mark.parametrize("picture", [RAMP, RAMP[..., 2]])
def test_deep_jpeg2000(tmp_path, bits, picture):
    samples = np.rint(picture * (2**bits - 1)).astype(np.uint16)
    (tmp_path / "a.jp2").write_bytes(imagecodecs.jpeg2k_encode(samples, bitspersample=bits))
    assert np.abs(read_single(tmp_path / "a.jp2").pixels - 255 * picture).max() < 1


@pytest.mark.parametrize("name", [b"resc", b"resd"])
def test_either_resolution_box(tmp_path, name):
    content = imagecodecs.jpeg2k_encode(np.zeros((48, 64), np.uint8))
    start = content.index(b"jp2h") - 4
    end = start + int.from_bytes(content[start : start + 4])
    box = struct.pack(">I4sI4s4H2b", 26, b"res ", 18, name, 400, 254, 400, 254, 4, 4)
    header = (end - start + 26).to_bytes(4) + content[start + 4 : end] + box
    (tmp_path / "a.jp2").write_bytes(content[:start] + header + content[end:])
    assert read_single(tmp_path / "a.jp2").dpi == 400


@pytest.mark.parametrize(("photometric", "bits"), [(8, 8), (8, 16), (9, 8)])
def test_lab_is_under_d50(tmp_path, photometric, bits):
    # sRGB (40, 60, 190), by the matrices of the ICC's sRGB profile.
    lab = np.array([31.3 / 100 * 255, 29.6, -70.0]) + (0, 128, 128) * np.array(photometric == 9)
    samples = np.rint(lab * 2 ** (bits - 8)).astype(int).astype(f"u{bits // 8}")
    tifffile.imwrite(tmp_path / "a.tif", np.tile(samples, (8, 8, 1)), photometric=photometric)
    assert read_single(tmp_path / "a.tif").pixels[0, 0].tolist() == pytest.approx(
        [40, 60, 190], abs=4
    )


def test_avif(page, tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    path = save(page.pixels, tmp_path / "a.avif", dpi=None, quality=90, exif=exif, speed=10)
    assert psnr(read_single(path).pixels, np.rot90(page.pixels, -1)) > 35


def tiff_of_headers(path, pages, side):
    tags = [(256, side), (257, side), (258, 8), (262, 1), (273, 8), (278, side), (279, 1)]
    directory = b"\7\0" + b"".join(struct.pack("<HHII", code, 4, 1, value) for code, value in tags)
    ends = [8 + 90 * n for n in range(1, pages)] + [0]
    path.write_bytes(b"II*\0\x08\0\0\0" + b"".join(directory + struct.pack("<I", e) for e in ends))
    return path


def test_too_many_pages_are_refused_without_parsing_them(tmp_path, monkeypatch):
    monkeypatch.setattr(tifffile.TiffPage, "aspage", None)
    with pytest.raises(mrcdoc.InputError, match="20,000 pages"):
        list_pages([tiff_of_headers(tmp_path / "a.tif", 20_001, 1)])


@needs_ulimit
def test_a_page_that_cannot_fit_in_memory_is_refused_from_its_header(tmp_path):
    import resource

    path = tiff_of_headers(tmp_path / "a.tif", 1, 22_500)
    done = cli(
        "compress", path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30,) * 2)
    )
    assert done.returncode == 3
    assert "506 megapixels need at least" in done.stderr


def with_profile(samples, profile):
    """A JP2 file."""
    content = imagecodecs.jpeg2k_encode(samples)
    start, box = content.index(b"jp2h") - 4, content.index(b"colr") - 4
    grown = int.from_bytes(content[start : start + 4]) + len(profile) - 4
    head = content[:start] + grown.to_bytes(4) + content[start + 4 : box]
    return head + (11 + len(profile)).to_bytes(4) + b"colr\2\0\0" + profile + content[box + 15 :]


@pytest.mark.parametrize("place", ["a file", "a PDF", "a PDF that repeats it"])
@pytest.mark.parametrize(("kind", "bits"), [("gray", 16), ("rgb", 16), ("rgb", 8)])
def test_a_jpeg_2000s_profile_is_applied_once(tmp_path, kind, bits, place):
    primaries = {"primaries": [0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1]} if kind == "rgb" else {}
    linear = imagecodecs.cms_profile(kind, gamma=1.0, whitepoint=[0.3457, 0.3585, 1], **primaries)
    levels = np.random.default_rng(0).normal(55, 1, (210, 210, 3 if kind == "rgb" else 1)).squeeze()
    content = with_profile((levels * (2**bits - 1) / 255 + 0.5).astype(f"u{bits // 8}"), linear)
    (path := tmp_path / "scan").write_bytes(content)
    if place != "a file":
        scan = add_scan(pdf := pikepdf.new(), levels.astype(np.uint8)).Resources.XObject.S
        scan.write(content, filter=pikepdf.Name.JPXDecode)
        scan.ColorSpace = [pikepdf.Name.ICCBased, pdf.make_stream(linear, N=levels[0, 0].size)]
        if place == "a PDF":
            del scan.ColorSpace
        assert mrcdoc.optimize(saved(pdf, path), tmp_path / "b.pdf")["saved_bytes"]
        assert np.abs(read_single(tmp_path / "b.pdf").pixels - 128.0).max() < 9
    # 55 of 255 in linear light is 128 in sRGB.
    assert np.abs(read_single(path).pixels - 128.0).max() < 9


def test_a_colour_jpeg_2000_that_is_stored_as_its_negative(page, tmp_path):
    scan = add_scan(pdf := pikepdf.new(), pixels := page.pixels[:250, :300]).Resources.XObject.S
    scan.write(imagecodecs.jpeg2k_encode(~pixels), filter=pikepdf.Name.JPXDecode)
    scan.Decode = [1, 0] * 3
    assert psnr(read_single(source := saved(pdf, tmp_path / "a.pdf")).pixels, pixels) > 48
    assert mrcdoc.optimize(source, tmp_path / "b.pdf")["saved_bytes"]
    assert psnr(read_single(tmp_path / "b.pdf").pixels, pixels) > 22


@pytest.mark.parametrize(
    ("jfif", "told", "expected"), [(72, 400, 400), (200, 400, 200), (96, 72, 96)]
)
def test_exif_outranks_only_a_default_in_the_jfif_header(tmp_path, jfif, told, expected):
    (exif := Image.Exif()).update({282: told, 283: told, 296: 2})
    path = save(np.zeros((40, 40), np.uint8), tmp_path / "a.jpg", (jfif, jfif), exif=exif)
    assert read_single(path).dpi == expected
