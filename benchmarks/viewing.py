"""How long viewers take to draw our PDF page at the scan's size, against the page as a JPEG."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import pikepdf
import pypdfium2
from decoding import call, read_rgb
from in_place import scanner_pdf

import mrcdoc

VARIANTS = {
    "default": {},
    "--pdf-layers jpeg": {"pdf_layers": "jpeg"},
    "--background white": {"background": "white"},
    "one flat ink": {"qfg": 1e-6},
    "--colour bw": {"colour": "bw"},
}


def pdfium(path, width):
    with pypdfium2.PdfDocument(path) as document:
        document[0].render(width / document[0].get_width())


def mupdf(path, width):
    call("mutool", "draw", "-w", width, "-h", 10 * width, "-F", "pnm", "-o", "/dev/null", path)


def without_background(source, target):
    with pikepdf.open(source) as pdf:
        content = pdf.pages[0].Contents
        content.write(content.read_bytes().replace(b"/B Do", b" "))
        pdf.save(target)
    return target


def seconds(viewer, *arguments):
    started = time.perf_counter()
    viewer(*arguments)
    return time.perf_counter() - started


def one_scan(path, folder, shrink, variants):
    scan, files = read_rgb(path), {}
    plain = scan if (scan[..., :1] != scan).any() else scan[..., 0]
    files["JPEG"] = scanner_pdf([plain], folder / "jpeg.pdf", quality=75)
    for number, (name, options) in enumerate(variants.items()):
        files[name] = folder / f"{number}.pdf"
        mrcdoc.compress(path, files[name], force=True, **options)
    files["default, without its background"] = without_background(
        files["default"], folder / "a.pdf"
    )
    width = round(scan.shape[1] / shrink)
    return {
        name: [min(seconds(v, file, width) for _ in range(2)) for v in (pdfium, mupdf)]
        + [file.stat().st_size]
        for name, file in files.items()
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take every Nth scan")
    parser.add_argument("--shrink", type=float, default=1, help="draw smaller, as a phone does")
    parser.add_argument("--variants", action="store_true", help="try other options too")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scans = sorted(path for path in args.scans.rglob("*") if path.is_file())[:: args.every]
        variants = VARIANTS if args.variants else {"default": {}}
        rows = [one_scan(scan, Path(name), args.shrink, variants) for scan in scans]
    print("median ratios to the JPEG's: PDFium, MuPDF, bytes")
    for name in rows[0]:
        ratios = (statistics.median(r[name][n] / r["JPEG"][n] for r in rows) for n in range(3))
        print(f"{name:32}", *(f"{ratio:.3f}" for ratio in ratios))
