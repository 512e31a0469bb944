"""Time mrcdoc beside didjvu and archive-pdf-tools, which must be on PATH with mrcdoc.

`recode_pdf` gets `--mask-compression jbig2` if jbig2enc is installed, else `ccitt`.
"""

import argparse
import cProfile
import os
import pstats
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import cv2
import pypdfium2
from PIL import Image
from timing import alternate, run

import mrcdoc

PAGE = "typed_blue_signatures"
STAGES = {
    "read": "read_page",
    "measure the sheet": ("sheet.py", "of"),
    "segment": "segmented",
    "choose layers, cheapen mask": "separate",
    "code and check mask": "encode_mask",
    "code and check colour": "code_colours",
    "write": "assemble",
}
FLOOR = """python -c 'import sys, tifffile; tifffile.imread(sys.argv[1])' "$1" && cd "$2" &&
    { cjb2 mask.pbm m.djvu & c44 -slice 90 paper.ppm b.djvu; wait; }"""


def as_tiff(scan, folder):
    path = folder / f"{scan.stem}.tif"
    with Image.open(scan) as image:
        image.save(path, dpi=(300, 300))
    return path


def djvu_commands(tiff, out):
    ours = ["mrcdoc", "compress", tiff, "-o", out / "ours.djvu", "--force"]
    return {
        "didjvu": ["didjvu", "encode", tiff, "-o", out / "theirs.djvu"],
        "directional": ours,
        "learned": [*ours, "--segmenter", "learned"],
    }


def pdf_commands(tiff, out):
    subprocess.run(
        ["tesseract", tiff, out / tiff.stem, "hocr"],
        check=True,
        capture_output=True,
        env=os.environ | {"OMP_THREAD_LIMIT": "1"},
    )
    hocr, masks = out / f"{tiff.stem}.hocr", "jbig2" if shutil.which("jbig2") else "ccitt"
    theirs = [
        "recode_pdf",
        "--from-imagestack",
        tiff,
        "--hocr-file",
        hocr,
        "--dpi",
        "300",
        "--bg-downsample",
        "3",
    ]
    return {
        "recode_pdf": [*theirs, "--mask-compression", masks, "-o", out / "theirs.pdf"],
        "mrcdoc pdf": [
            "mrcdoc",
            "compress",
            tiff,
            "-o",
            out / "ours.pdf",
            "--hocr",
            hocr,
            "--force",
        ],
    }


def show(costs):
    peer = next(iter(costs.values()))
    for name, cost in costs.items():
        print(
            f"  {name:12} {cost}  {cost.seconds / peer.seconds:.2f} of the peer's time", flush=True
        )


def show_stages(tiff, out):
    cv2.setNumThreads(1)
    mrcdoc.compress(tiff, out / "ours.djvu", force=True)
    with cProfile.Profile() as profile:
        mrcdoc.compress(tiff, out / "ours.djvu", force=True)
    times = pstats.Stats(profile).stats
    for stage, where in STAGES.items():
        file, function = where if isinstance(where, tuple) else ("", where)
        seconds = max(
            row[3] for key, row in times.items() if key[0].endswith(file) and key[2] == function
        )
        print(f"  {stage:30} {seconds:5.2f} s")


def show_drawing_time(document):
    """The page is A4 at 300 dpi, near enough."""
    started = time.perf_counter()
    with pypdfium2.PdfDocument(document) as pdf:
        pdf[0].render(150 / 72)
    print(f"  PDFium opens and draws it at 150 dpi in {time.perf_counter() - started:.2f} s")


def floor_command(tiff, out):
    """Reading the file, then cjb2 and c44 side by side on layers that are given."""
    subprocess.run(
        ["mrcdoc", "compress", "-q", tiff, "-o", out / "ours.djvu", "--force"], check=True
    )
    for name, flags in (
        ("mask.pbm", ["-mode=mask"]),
        ("paper.ppm", ["-mode=background", "-subsample=3"]),
    ):
        subprocess.run(
            ["ddjvu", f"-format={name[-3:]}", *flags, out / "ours.djvu", out / name], check=True
        )
    return ["sh", "-c", FLOOR, "floor", tiff, out]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", type=Path, help="the pages corpus")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--quick", action="store_true", help="only the 8-megapixel page")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        out, scans = Path(name), Path(name, "scans")
        scans.mkdir()
        tiff = as_tiff(args.pages / f"{PAGE}.jpg", scans)
        print("mrcdoc --help:", alternate({"help": ["mrcdoc", "--help"]}, args.rounds)["help"])
        print(f"{PAGE} as TIFF, whole process:")
        show(alternate(djvu_commands(tiff, out) | {"floor": floor_command(tiff, out)}, args.rounds))
        show(alternate(pdf_commands(tiff, out), args.rounds))
        show_drawing_time(out / "ours.pdf")
        print("Stages on one thread:")
        show_stages(tiff, out)
        if args.quick:
            return
        tiffs = [as_tiff(scan, scans) for scan in sorted(args.pages.iterdir())]
        rows = [alternate(djvu_commands(t, out) | pdf_commands(t, out), 1) for t in tiffs]
        print(f"All {len(tiffs)} pages, one process each:")
        for ours, theirs in (
            ("directional", "didjvu"),
            ("learned", "didjvu"),
            ("mrcdoc pdf", "recode_pdf"),
        ):
            totals = [sum(row[tool].seconds for row in rows) for tool in (ours, theirs)]
            median = statistics.median(row[ours].seconds / row[theirs].seconds for row in rows)
            print(
                f"  {ours:12} {totals[0]:.1f} s against {totals[1]:.1f} s: "
                f"{totals[0] / totals[1]:.2f}; median page {median:.2f}"
            )
        loop = sum(row["didjvu"].seconds for row in rows)
        one, two = (
            run("mrcdoc", "batch", scans, out / jobs, "--jobs", jobs).seconds for jobs in "12"
        )
        print(f"batch: {len(tiffs) / two:.2f} pages/s on two workers, {one / two:.2f}× one worker,")
        print(f"  {loop / two:.2f}× a loop over didjvu")


if __name__ == "__main__":
    main()
