"""Scans that are pasted, layered, blended, masked, inked or inline shrink, and look the same."""

import base64
import io

import cv2
import imagecodecs
import numpy as np
import pikepdf
import pytest
from pdfs import PROSE, add_page, image, jpeg, saved
from pikepdf import Dictionary, Name
from support import pdf_renderings, psnr, text

import mrcdoc
from mrcdoc.optimizer.figures import FIGURE

SIZE, FULL = (252, 144), "q 252 0 0 144 0 0 cm /S Do Q"
BENEATH = "1 .8 .3 rg 0 0 252 70 re f 0 0 1 rg 0 0 30 30 re f"
RANDOM = np.random.default_rng(0)


def pasted(pdf, pixels):
    add_page(pdf, (300, 430), f"{PROSE} 1 0 0 1 18 18 cm {FULL}", {"S": jpeg(pdf, pixels)})


def blended(**settings):
    def build(pdf, pixels):
        page = add_page(pdf, SIZE, f"{BENEATH} /G gs {FULL}", {"S": jpeg(pdf, pixels)})
        page.Resources.ExtGState = Dictionary(G=Dictionary(**settings))

    return build


def with_clear_corners(key):
    def build(pdf, pixels):
        turn = cv2.getRotationMatrix2D((350, 200), 3, 0.97)
        alpha = cv2.warpAffine(np.full((400, 700), 255, np.uint8), turn, (700, 400))
        turned = np.where(
            alpha[..., None] > 0, cv2.warpAffine(pixels, turn, (700, 400), borderMode=1), 0
        )
        mask = image(pdf, alpha) if key == "SMask" else image(pdf, alpha > 127, stencil=True)
        add_page(pdf, SIZE, f"{BENEATH} {FULL}", {"S": image(pdf, turned, **{key: mask})})

    return build


def in_one_ink(family, name):
    def build(pdf, pixels):
        tint = Dictionary(FunctionType=2, Domain=[0, 1], C0=[0] * 4, C1=[0, 0, 0, 1], N=1)
        space = [family, name, Name.DeviceCMYK, tint]
        add_page(pdf, SIZE, FULL, {"S": jpeg(pdf, ~pixels[..., 1], ColorSpace=space)})

    return build


def inline(strips):
    def build(pdf, pixels):
        content = f"{BENEATH} "
        for n, part in enumerate(np.split(pixels, strips)):
            height, data = 144 / strips, base64.a85encode(imagecodecs.jpeg8_encode(part, 90))
            content += f"q 252 0 0 {height} 0 {144 - height * (n + 1)} cm BI /W 700 /H {len(part)} "
            content += f"/BPC 8 /CS /Own /F [/A85 /DCT] ID {data.decode()}~> EI Q "
        content += "q 9 0 0 9 0 0 cm BI /W 2 /H 1 /BPC 8 /CS /G ID \0\x80 EI Q"
        add_page(pdf, SIZE, content).Resources.ColorSpace = Dictionary(Own=Name.DeviceRGB)

    return build


def layered(key, stored):
    def build(pdf, pixels):
        def layer(colour):
            return (colour + RANDOM.normal(0, 2, (134, 234, 3))).astype(np.uint8)

        ink = image(pdf, layer((40, 50, 120)), **{key: stored(pdf, pixels[..., 1] < 140)})
        layers = {"S": image(pdf, layer((235, 228, 210))), "I": ink}
        add_page(pdf, SIZE, FULL + " " + FULL.replace("/S", "/I"), layers)

    return build


BUILDERS = {
    "pasted among typed text": pasted,
    "multiplied": blended(BM=Name.Multiply),
    "translucent": blended(ca=0.6),
    "clear corners": with_clear_corners("SMask"),
    "cut corners": with_clear_corners("Mask"),
    "Separation": in_one_ink(Name.Separation, Name.Black),
    "DeviceN": in_one_ink(Name.DeviceN, [Name.Black]),
    "inline": inline(1),
    "inline strips": inline(10),
    "layers and a stencil": layered("Mask", lambda pdf, ink: image(pdf, ink, stencil=True)),
    "layers and a soft mask": layered("SMask", lambda pdf, ink: image(pdf, ink * np.uint8(255))),
}


@pytest.mark.parametrize("kind", BUILDERS)
def test_it_shrinks_and_looks_the_same(letter, tmp_path, kind):
    BUILDERS[kind](pdf := pikepdf.new(), letter)
    before = pdf_renderings(source := saved(pdf, tmp_path / "a.pdf"), 200)
    report = mrcdoc.optimize(source, in_place=True)
    assert report["bytes"] < report["source_bytes"] / 3 and not report["warnings"]
    assert 0.9 < sum(i["source_bytes"] for i in report["images"]) / report["source_bytes"] < 1
    for viewer, after in pdf_renderings(source, 200).items():
        smooth = [cv2.GaussianBlur(picture, (0, 0), 1.5) for picture in (before[viewer], after)]
        assert psnr(*smooth) > 30, viewer
    again = mrcdoc.optimize(source, in_place=True)
    assert {image["reason"] for image in again["images"]} == {"it is already layered"}
    assert mrcdoc.inspect(source)["pages"][0]["bytes"]["mask"]


def test_what_a_mask_hides_is_kept_unless_it_is_bare(letter, tmp_path):
    window = np.where(np.arange(400)[:, None] < 210, np.uint8(255), np.zeros(700, np.uint8))
    add_page(pdf := pikepdf.new(), SIZE, FULL, {"S": jpeg(pdf, letter, SMask=image(pdf, window))})
    assert mrcdoc.optimize(saved(pdf, tmp_path / "a.pdf"), in_place=True)["saved_bytes"]
    with pikepdf.open(tmp_path / "a.pdf") as result:
        result.pages[0].Resources.XObject.S.Resources.ExtGState.W.SMask = Name("/None")
        assert psnr(pdf_renderings(saved(result, tmp_path / "b.pdf"), 200)["mupdf"], letter) > 24


def chart():
    from matplotlib.figure import Figure

    axes = (figure := Figure(dpi=120)).subplots()
    axes.bar(["North", "South", "East"], [3, 5, 4])
    axes.set_title("Sales by region")
    figure.savefig(file := io.BytesIO(), format="png")
    return imagecodecs.png_decode(file.getvalue())[..., :3].copy()


def photograph():
    from skimage import data

    return data.astronaut()


def screenshot():
    return (255 - 230 * text((400, 700), (9, 9), 17, ["The quick brown fox in 1863"] * 12)).astype(
        "u1"
    )


@pytest.mark.parametrize(
    ("figure", "stored"), [(chart, jpeg), (photograph, jpeg), (screenshot, image)]
)
def test_a_figure_is_left_however_large_it_is(figure, stored):
    content = f"{PROSE} 300 0 0 280 0 0 cm /S Do"
    add_page(pdf := pikepdf.new(), (300, 430), content, {"S": stored(pdf, figure())})
    report = mrcdoc.optimize(saved(pdf, io.BytesIO()).getvalue(), dry_run=True, ocr="eng")
    assert [image["reason"] for image in report["images"]] == [FIGURE]
    assert "took for a figure" in report["warnings"][0] and not report["saved_bytes"]


def test_greys_keep_their_tone_in_a_profile_of_another_gamma(letter, tmp_path):
    linear = imagecodecs.cms_profile(
        "rgb",
        gamma=1.0,
        whitepoint=[0.3457, 0.3585, 1],
        primaries=[0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1],
    )
    space = [Name.ICCBased, (pdf := pikepdf.new()).make_stream(linear, N=3)]
    add_page(pdf, SIZE, FULL, {"S": jpeg(pdf, letter // 2, ColorSpace=space)})
    source = saved(pdf, tmp_path / "a.pdf")
    assert mrcdoc.optimize(source, tmp_path / "b.pdf", colour="grey")["saved_bytes"]
    before, after = (pdf_renderings(tmp_path / name, 50) for name in ("a.pdf", "b.pdf"))
    for viewer in ("pdfium", "ghostscript"):
        assert abs(np.median(before[viewer][..., 1]) - np.median(after[viewer])) < 4
        assert np.median(after[viewer]) > 160
