import zlib

import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name
from support import call, printed

import mrcdoc
from mrcdoc.scans.reading import read_single

GREY = np.where(printed(), 20, 240).astype(np.uint8)


def make_pdf(path, extra=b"", image=True, encryption=None, **page_keys):
    pdf = pikepdf.new()
    page = pdf.add_blank_page(page_size=(640 * 72 / 200, 240 * 72 / 200))
    scan = pdf.make_stream(
        zlib.compress(GREY.tobytes()),
        Subtype=Name.Image,
        Width=640,
        Height=240,
        ColorSpace=Name.DeviceGray,
        BitsPerComponent=8,
        Filter=Name.FlateDecode,
    )
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
    page.Resources = Dictionary(XObject=Dictionary(Scan=scan), Font=Dictionary(F=font))
    page.Contents = pdf.make_stream(b"q 230.4 0 0 86.4 0 0 cm /Scan Do Q " * image + extra)
    for key, value in page_keys.items():
        page[f"/{key}"] = value
    pdf.save(path, encryption=encryption)
    return path


@pytest.mark.parametrize("turns", range(4))
def test_native_pixels_after_rotation_and_a_crop_between_pixels(tmp_path, turns):
    page = read_single(
        make_pdf(tmp_path / "a.pdf", Rotate=90 * turns, CropBox=[36.1, 7.3, 180.1, 79.3])
    )
    assert page.dpi == 200
    assert np.array_equal(page.pixels, np.rot90(GREY[20:220, 100:500], -turns))


def test_born_digital_needs_a_flag(tmp_path):
    path = make_pdf(tmp_path / "a.pdf", b"BT /F 12 Tf 10 40 Td (Real text) Tj ET", image=False)
    with pytest.raises(mrcdoc.InputError, match=r"born-digital.*--rasterise"):
        mrcdoc.compress(path)
    mrcdoc.compress(path, rasterise=True)
    assert call("djvutxt", tmp_path / "a.djvu").split()[:2] == [b"Real", b"text"]


def test_encrypted(tmp_path):
    with pytest.raises(mrcdoc.InputError, match="encrypted"):
        mrcdoc.compress(
            make_pdf(tmp_path / "a.pdf", encryption=pikepdf.Encryption(user="a", owner="b"))
        )


def test_a_text_layer_is_carried_over_in_place(tmp_path):
    ((word, _),) = read_single(
        make_pdf(tmp_path / "a.pdf", b"BT 3 Tr /F 12 Tf 36 50.4 Td (two words) Tj ET")
    ).lines
    assert word.text == "two"
    assert word.box[0] == pytest.approx(100, abs=2)
    assert word.box[1] < 100 < word.box[3]
