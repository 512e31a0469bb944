"""Drawing, saving and decoding for the tests. Decoding never goes through mrcdoc."""

import io
import os
import re
import subprocess
import sys

import cv2
import numpy as np
import pypdfium2
import pytest
from PIL import Image

import mrcdoc
from mrcdoc.codecs.pdf import document as pdf_document
from mrcdoc.evaluate.synthetic import damage, writing
from mrcdoc.support.model import Metadata

LINES = [
    "Received of the parish 6.8 acres",
    "north of the harbour bridge, 1863",
    "and twelve shillings in winter",
]
COMMAND = [sys.executable, "-m", "mrcdoc"]
ON_WINDOWS = os.name == "nt"


def not_on_windows(lacking):
    return pytest.mark.skipif(ON_WINDOWS, reason=f"Windows has no {lacking}")


needs_signals = not_on_windows("such signals")
needs_symlinks = not_on_windows("symbolic links for ordinary users")
needs_ulimit = not_on_windows("ulimit")
needs_pty = not_on_windows("pseudo-terminals")
needs_byte_names = not_on_windows("names that are not Unicode")


def legal(name):
    """As awkward a file's name as this system allows."""
    return re.sub("[<>?\n\udc80-\udcff]", "^", name) if ON_WINDOWS else name


def call(*argv, **options):
    return subprocess.run(list(map(str, argv)), check=True, capture_output=True, **options).stdout


def cli(*argv, env=None, **options):
    words = [*COMMAND, *map(str, argv)]
    return subprocess.run(
        words, capture_output=True, text=True, env=os.environ | (env or {}), **options
    )


def save(pixels, path, dpi=(300, 300), **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(~pixels if pixels.dtype == bool else pixels).save(
        path, **({"dpi": dpi} if dpi else {}), **options
    )
    return path


def render(document, page=1, like=None):
    """A doubled page is reduced if an image of the scan's size is given."""
    drawn = np.array(
        Image.open(io.BytesIO(call("ddjvu", "-format=ppm", f"-page={page}", document)))
    )
    return (
        drawn
        if like is None
        else cv2.resize(drawn, like.shape[1::-1], interpolation=cv2.INTER_AREA)
    )


def stored_mask(document, page=1):
    return ~np.array(
        Image.open(
            io.BytesIO(call("ddjvu", "-format=pbm", "-mode=mask", f"-page={page}", document))
        )
    )


def inked(document, shape):
    """The pixels of the scan that have any of the mask, which may be doubled."""
    mask = stored_mask(document)
    return mask.reshape(shape[0], -1, shape[1], len(mask) // shape[0]).any(axis=(1, 3))


def chunk_sizes(document):
    sizes = {}
    for name, size in re.findall(
        r"(\w{4}) \[(\d+)\]", call("djvudump", document).decode(errors="replace")
    ):
        sizes[name] = sizes.get(name, 0) + int(size)
    return sizes


def compressed(pixels, folder, name="out.djvu", **options):
    """Returns the document's path and its first page's report."""
    report = mrcdoc.compress(save(pixels, folder / "in.png"), folder / name, force=True, **options)
    return folder / name, report["pages"][0]


def f_measure(mask, truth):
    return 200 * (mask & truth).sum() / (mask.sum() + truth.sum())


def recall(mask, truth):
    return 100 * (mask & truth).sum() / truth.sum()


def psnr(a, b):
    a, b = (x if x.ndim == 3 else np.dstack([x] * 3) for x in (a, b))
    return cv2.PSNR(np.ascontiguousarray(a), np.ascontiguousarray(b))


def text(shape, origin=(30, 30), size=36, lines=LINES):
    return writing.print_lines(shape, lines, size, origin)


def paper(shape, tone=(235, 228, 210)):
    return damage.paper(np.random.default_rng(0), shape, tone, 1.5)


def scanned(page, blur=0.7, noise=2.0):
    return damage.scan(np.random.default_rng(1), damage.blur(page, blur), noise)


def printed(shape=(240, 640), **where):
    """A clean grey-free bilevel page."""
    return text(shape, **where) >= 0.5


def pdf_renderings(path, dpi, page=1):
    """The page as each of four renderers draws it."""
    commands = {
        "mupdf": ["mutool", "draw", "-F", "ppm", "-r", dpi, "-o", "-", path, page],
        "poppler": ["pdftoppm", "-r", dpi, "-f", page, "-l", page, path],
        "ghostscript": [
            "gs",
            "-q",
            "-sDEVICE=ppmraw",
            f"-r{dpi}",
            f"-sPageList={page}",
            "-o",
            "-",
            path,
        ],
    }
    pictures = {
        name: np.array(Image.open(io.BytesIO(call(*argv)))) for name, argv in commands.items()
    }
    with pypdfium2.PdfDocument(path) as document:
        pictures["pdfium"] = np.array(document[page - 1].render(dpi / 72).to_pil().convert("RGB"))
    return pictures


def jbig2_readings(page, folder):
    """A coded page of 288 dpi, as each of four decoders reads its mask."""
    pdf_document.write([page], Metadata(), folder / "mask.pdf")
    (folder / "shared").write_bytes(page.dictionary)
    (folder / "page").write_bytes(page.mask)
    streams = ["shared", "page"] if page.dictionary else ["page"]
    call("jbig2dec", "-e", "-o", "jbig2dec.pbm", *streams, cwd=folder)
    call("pdfimages", "mask.pdf", "poppler", cwd=folder)
    drawn = pdf_renderings(folder / "mask.pdf", 288)
    return {
        "jbig2dec": ~np.array(Image.open(folder / "jbig2dec.pbm")),
        "poppler": np.array(Image.open(folder / "poppler-000.pbm")),
        "mupdf": drawn["mupdf"][..., 0] < 128,
        "pdfium": drawn["pdfium"][..., 0] < 128,
    }
