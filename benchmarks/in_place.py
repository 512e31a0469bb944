"""`optimize` on a folder of scans wrapped as a scanner's JPEG PDF, beside compress and OCRmyPDF."""

import argparse
import io
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pikepdf
from PIL import Image
from timing import run

import mrcdoc
from mrcdoc.scans.reading import read_single


def scanner_pdf(pictures, path, quality=85):
    """At 300 dpi, as JPEG."""
    with pikepdf.new() as pdf:
        for pixels in pictures:
            Image.fromarray(pixels).save(coded := io.BytesIO(), "JPEG", quality=quality)
            height, width = pixels.shape[:2]
            image = pdf.make_stream(
                coded.getvalue(),
                Subtype=pikepdf.Name.Image,
                Width=width,
                Height=height,
                ColorSpace=pikepdf.Name("/DeviceRGB" if pixels.ndim == 3 else "/DeviceGray"),
                BitsPerComponent=8,
                Filter=pikepdf.Name.DCTDecode,
            )
            page = pdf.add_blank_page(page_size=(0.24 * width, 0.24 * height))
            page.Resources = {"/XObject": {"/S": image}}
            page.Contents = pdf.make_stream(
                b"%.2f 0 0 %.2f 0 0 cm/S Do" % (0.24 * width, 0.24 * height)
            )
        pdf.save(path)
    return path


def count_kept(source):
    for options in ({}, {"quality": "small"}, {"background": "white"}, {"colour": "bw"}):
        report = mrcdoc.optimize(source, in_place=True, dry_run=True, **options)
        kept = sum("would lose" in image["reason"] for image in report["images"])
        print(f"{options}: {kept} of {len(report['pages'])} pages keep their image", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", type=Path)
    parser.add_argument("--kept", action="store_true", help="count what --in-place would not do")
    arguments = parser.parse_args()
    scans = sorted(arguments.scans.iterdir())
    with tempfile.TemporaryDirectory() as name:
        source = scanner_pdf((read_single(scan).pixels for scan in scans), Path(name, "in.pdf"))
        if arguments.kept:
            count_kept(source)
            return
        output = Path(name, "out.pdf")
        print(f"{'source':13} {source.stat().st_size:10,} bytes")
        theirs = [sys.executable, "-m", "ocrmypdf", "-O3", "--tesseract-timeout", "0"]
        for label, command in {
            "ocrmypdf -O3": [*theirs, "--output-type", "pdf", source, output],
            "compress": ["mrcdoc", "compress", source, "-o", output, "--force"],
            "optimize": ["mrcdoc", "optimize", source, "-o", output, "--force"],
        }.items():
            cost = run(*command)
            print(f"{label:13} {output.stat().st_size:10,} bytes {cost}", flush=True)
        again = mrcdoc.optimize(output, io.BytesIO())
        print("A second run:", dict(Counter(image["reason"] for image in again["images"])))


if __name__ == "__main__":
    main()
