"""Public format test files, against libtiff, ImageMagick, MuPDF and Poppler."""

import io
import re
import shutil

import numpy as np
import pi_heif
import pytest
from PIL import Image
from support import call, psnr

from mrcdoc.scans.reading import list_pages, read_page

# Debian's own name comes first, since other programs are called `convert` too.
CONVERT = shutil.which("convert-im6") or shutil.which("magick") or "convert"


def reference(path, index, size, folder):
    if path.suffix == ".pdf":
        output = call(
            "mutool",
            "draw",
            "-F",
            "ppm",
            "-w",
            size[0],
            "-h",
            size[1],
            "-f",
            "-o",
            "-",
            path,
            index + 1,
        )
        return Image.open(io.BytesIO(output))
    if path.suffix == ".tif":
        call("tiff2rgba", "-c", "none", path, folder / "rgba.tif")
        path = folder / "rgba.tif"
    if path.name == "heic_three_images.heic":
        return pi_heif.open_heif(path)[index].to_pillow()  # ImageMagick reads only one of them.
    # Like most viewers, mrcdoc ignores a PNG's gamma chunk.
    flags = ["-set", "colorspace", "sRGB"] if path.suffix == ".png" else []
    flags += ["-auto-orient", "-colorspace", "sRGB", "-background", "white", "-alpha", "remove"]
    return Image.open(io.BytesIO(call(CONVERT, f"{path}[{index}]", *flags, "-depth", "8", "ppm:-")))


@pytest.mark.parametrize(
    "family", ["tiff", "png", "jpeg", "jp2", "bmp", "pnm", "webp", "heic", "pdf"]
)
def test_every_file_looks_as_in_another_reader(corpora, tmp_path, family):
    paths = sorted((corpora / "formats").glob(f"{family}_*"))
    assert paths
    for ref in list_pages(paths, rasterise=True):
        pixels = read_page(ref).pixels
        size = pixels.shape[1::-1]
        other = reference(ref.path, ref.index, size, tmp_path).convert("RGB")
        assert other.size == size or "fax" in ref.path.name, ref
        # Renderers smooth and place a PDF's pixels differently; CMYK has no one conversion.
        loose = family in ("pdf", "heic") or "cmyk" in ref.path.name
        coarseness = 48 if "skewed" in ref.path.name else 8 if loose else 1
        ours = Image.fromarray(pixels).convert("RGB").reduce(coarseness)
        theirs = other.resize(size, Image.Resampling.NEAREST).reduce(coarseness)
        assert psnr(np.array(ours), np.array(theirs)) > (24 if loose else 40), ref


def test_scanned_pdfs_keep_their_resolution_and_size(corpora):
    for path in (corpora / "formats").glob("pdf_*"):
        if "born_digital" not in path.name:
            page = read_page(list_pages([path])[0])
            listed = call("pdfimages", "-list", path).decode().splitlines()[2].split()
            points = re.search(r"Page size: +([\d.]+) x ([\d.]+)", call("pdfinfo", path).decode())
            assert page.dpi == pytest.approx(max(map(float, listed[12:14])), abs=1)
            inches = sorted(side / page.dpi for side in page.pixels.shape[:2])
            assert inches == pytest.approx(
                sorted(float(side) / 72 for side in points.groups()), rel=0.005
            )
