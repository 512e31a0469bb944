"""mrcdoc beside the usual ways to shrink a scan, by `readback`, in one run.

Tools that take a PDF get each scan as a JPEG of quality 92 at 300 dpi, and didjvu gets a TIFF.
It needs Ghostscript, OCRmyPDF and its pngquant.
"""

import argparse
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from decoding import call, read_rgb, render
from in_place import scanner_pdf
from PIL import Image
from readback import judge, saved, summarise

OCRMYPDF = [sys.executable, "-m", "ocrmypdf", "-O3", "--tesseract-timeout=0", "--output-type=pdf"]
GHOSTSCRIPT = ["gs", "-q", "-sDEVICE=pdfwrite", "-dPDFSETTINGS=/ebook", "-dAutoRotatePages=/None"]
TOOLS = {
    "didjvu": ("djvu", ["didjvu", "encode", "{tiff}", "-o", "{out}"]),
    "optimize": ("pdf", [sys.executable, "-m", "mrcdoc", "optimize", "{pdf}", "-o", "{out}"]),
    "ghostscript": ("pdf", [*GHOSTSCRIPT, "-o", "{out}", "{pdf}"]),
    "ocrmypdf": ("pdf", [*OCRMYPDF, "{pdf}", "{out}"]),
    "jpeg": ("jpg", []),
}


def one_scan(tools, path):
    scan, rows = read_rgb(path), {}
    plain = scan if (scan[..., :1] != scan).any() else scan[..., 0]
    with tempfile.TemporaryDirectory() as folder:
        files = {"tiff": Path(folder, "a.tif"), "pdf": Path(folder, "a.pdf")}
        Image.fromarray(plain).save(files["tiff"], dpi=(300, 300))
        scanner_pdf([plain], files["pdf"], quality=92)
        for name in tools:
            suffix, command = TOOLS[name]
            out = Path(folder, f"{name}.{suffix}")
            if command:
                call(*(word.format(out=out, **files) for word in command))
            else:
                Image.fromarray(plain).save(out, quality=50, optimize=True)
            shown = render(out, scan.shape) if command else read_rgb(out)
            rows[name] = judge(scan, shown, out.stat().st_size)
        return rows, files["pdf"].stat().st_size


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", type=Path)
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=list(TOOLS))
    parser.add_argument("--save", type=Path, help="a folder for readback.py's --against")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    tools = [name for name in args.tools if name != "didjvu" or shutil.which(name)]
    paths = [path for path in sorted(args.scans.iterdir()) if path.suffix != ".txt"]
    with ThreadPoolExecutor(args.jobs) as pool:
        rows, sources = zip(*pool.map(partial(one_scan, tools), paths), strict=True)
    tables = {t: {p.stem: row[t] for p, row in zip(paths, rows, strict=True)} for t in tools}
    print(f"the PDFs: bytes={sum(sources) / len(sources):.0f}")
    for name, table in tables.items():
        summary = summarise(table, tables.get("didjvu"))
        print(f"{name}:", *(f"{key}={value:.4g}" for key, value in summary.items()))
        if args.save:
            (args.save / f"{name}-{args.scans.name}.tsv").write_text(saved(table))
