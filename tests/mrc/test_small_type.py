"""Doubled masks, and type that no mask can carry."""

import confusable_glyphs
import numpy as np
import pikepdf
import pytest
import small_letters
from PIL import Image
from support import (
    call,
    cli,
    compressed,
    f_measure,
    paper,
    pdf_renderings,
    printed,
    psnr,
    render,
    save,
    scanned,
    stored_mask,
    text,
)

import mrcdoc
from mrcdoc.evaluate.synthetic import damage

SHAPE = (400, 560)
LINES = ["Paid 559 to the Clerk in 1863, and 86 more to his heirs"] * 9
HOCR = """<div class='ocr_page' title='bbox 0 0 560 400'><span class='ocr_line'>
<span class='ocrx_word' title='bbox 30 30 70 48'>Paid</span></span></div>"""


def typed(size):
    """A scan, and its truth at twice the resolution."""
    fine = text((2 * SHAPE[0], 2 * SHAPE[1]), (60, 60), 2 * size, LINES)
    cover = fine.reshape(SHAPE[0], 2, -1, 2).mean(axis=(1, 3))
    return scanned(damage.paint(paper(SHAPE), cover, (25, 25, 25)), 0.6), fine > 0.5


def test_small_type_is_doubled_and_the_report_is_of_the_scan(tmp_path):
    pixels, truth = typed(18)
    single = stored_mask(compressed(pixels, tmp_path, quality="small", mask_scale=1)[0])
    document, report = compressed(pixels, tmp_path)
    assert [report[key] for key in ("width", "height", "dpi", "mask_scale")] == [560, 400, 300, 2]
    assert not report["warnings"]
    assert b"1120x800, v24, 600 dpi" in call("djvudump", document)
    enlarged = single.repeat(2, axis=0).repeat(2, axis=1)
    assert f_measure(stored_mask(document), truth) > max(f_measure(enlarged, truth) + 5, 88)


def test_ordinary_type_is_not(tmp_path):
    assert compressed(typed(32)[0], tmp_path)[1]["mask_scale"] == 1


@pytest.mark.parametrize("name", ["out.djvu", "out.pdf"])
def test_a_doubled_page_keeps_its_size_and_its_text_its_place(tmp_path, name):
    pixels, _ = typed(18)
    (tmp_path / "a.hocr").write_text(HOCR)
    document, _ = compressed(pixels, tmp_path, name, hocr=tmp_path / "a.hocr", mask_scale="2")
    (page,) = mrcdoc.inspect(document, tmp_path / "in.png")["pages"]
    assert [page[key] for key in ("width", "height", "dpi", "mask_scale")] == [560, 400, 300, 2]
    assert page["psnr"] > 24
    if name == "out.djvu":
        assert b"(word 60 704 140 740" in call("djvused", document, "-e", "print-txt")
        return
    with pikepdf.open(document) as pdf:
        assert [float(side) for side in pdf.pages[0].MediaBox] == [0, 0, 134.4, 96]
    assert b'xMin="7.2' in call("pdftotext", "-bbox", document, "-")
    for renderer, drawn in pdf_renderings(document, 300).items():
        assert psnr(drawn[:400, :560], pixels) > 19, renderer


def test_given_masks_and_bilevel_scans_are_never_rescaled(tmp_path):
    pixels, truth = typed(18)
    mask = save(truth[::2, ::2], tmp_path / "mask.png")
    for scan, options in ((pixels, {"mask": mask}), (printed(), {})):
        assert compressed(scan, tmp_path, mask_scale=2, **options)[1]["mask_scale"] == 1


def test_segment_writes_the_scans_size_unless_asked(tmp_path):
    scan = save(typed(18)[0], tmp_path / "a.png")
    for flags, size, dpi in (([], (560, 400), 300), (["--mask-scale", 2], (1120, 800), 600)):
        assert cli("segment", scan, "-o", tmp_path / "m.png", "--force", *flags).returncode == 0
        with Image.open(tmp_path / "m.png") as mask:
            assert (mask.size, round(mask.info["dpi"][0])) == (size, dpi)


def test_doubling_minds_the_limits(tmp_path):
    wide = np.tile(typed(18)[0][20:90], (1, 30, 1))
    assert compressed(wide, tmp_path)[1]["mask_scale"] == 1
    with pytest.raises(mrcdoc.InputError, match="drop --mask-scale 2"):
        compressed(wide, tmp_path, mask_scale=2)


def test_tiny_type_is_kept_as_a_picture(tmp_path):
    pixels, _ = typed(9)
    document, report = compressed(pixels, tmp_path)
    area = np.s_[30:150, 30:250]
    assert report["kind"] == "picture" and not report["warnings"]
    assert psnr(render(document)[area], pixels[area]) > 28


@pytest.mark.parametrize("size", [9, 18])
def test_a_cap_that_prevents_both_is_warned_about(tmp_path, size):
    pixels, _ = typed(size)
    with pytest.raises(mrcdoc.BudgetError) as caught:
        compressed(pixels, tmp_path, size=100)
    _, report = compressed(pixels, tmp_path, size=caught.value.smallest_bytes)
    assert (report["kind"], report["mask_scale"]) == ("layered", 1)
    assert any("pixels high" in warning for warning in report["warnings"])


@pytest.mark.skipif(not small_letters.font_file(small_letters.FACES[0]), reason="needs Liberation")
def test_the_network_turns_no_letter_into_another():
    found = small_letters.run(
        [(small_letters.FACES[0], 10, 150), (small_letters.FACES[1], 8, 200)], 12
    )
    assert found["glyphs"] == 288
    assert found["doubled mask"] <= found["scan"] + 1


def test_large_soft_writing_stays_in_the_mask(tmp_path):
    cover = text(SHAPE, size=64, lines=["Paid to the Clerk"] * 4)
    pixels = scanned(damage.paint(paper(SHAPE, (190,) * 3), cover, (90,) * 3), 1.5, 4)
    assert f_measure(stored_mask(compressed(pixels, tmp_path)[0]), cover > 0.5) > 75


def test_lone_letters_keep_their_accents_in_the_mask():
    face = confusable_glyphs.FACES[0]
    pixels, pitch, labels = confusable_glyphs.make_page(
        np.random.default_rng([0, 12]), face, 25, 24, False
    )
    mask, _, _ = confusable_glyphs.coded_page(pixels, 1)
    tops = mask.reshape(24, pitch, 24, pitch)[:, :14].any(axis=(1, 3))
    accented = np.isin(np.array(list(confusable_glyphs.CHARACTERS))[labels], list("éèêàâ"))
    assert accented.sum() > 100 and tops[accented].all()
