"""Time and bytes beside didjvu over a folder of scans. Both commands must be on PATH.

Each scan is first saved as a 300 dpi TIFF, which didjvu needs. Every page is a process of its own.
If the folder holds folders, each of those is one document, beside `didjvu bundle`.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from PIL import Image
from timing import alternate, run


def as_tiff(scan, folder):
    with Image.open(scan) as image:
        image.save(path := folder / f"{scan.stem}.tif", dpi=(300, 300), compression="raw")
        return path, image.width * image.height / 1e6


def as_tiffs(source, folder):
    """Also the megapixels of the largest."""
    folder = folder / source.stem if source.is_dir() else folder
    folder.mkdir(exist_ok=True)
    scans = sorted(source.iterdir()) if source.is_dir() else [source]
    paths, megapixels = zip(*(as_tiff(scan, folder) for scan in scans), strict=True)
    return paths, max(megapixels)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", type=Path)
    parser.add_argument("--rounds", type=int, default=1)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        out, tiffs, rows, sizes = Path(name), Path(name, "scans"), [], []
        tiffs.mkdir()
        files = {"didjvu": out / "d.djvu", "DjVu": out / "m.djvu", "PDF": out / "m.pdf"}
        for scan in sorted(args.scans.iterdir()):
            pages, megapixels = as_tiffs(scan, tiffs)
            commands = {
                tool: ["didjvu", "bundle" if scan.is_dir() else "encode", *pages, "-o", file]
                if tool == "didjvu"
                else ["mrcdoc", "compress", *pages, "-o", file, "--force"]
                for tool, file in files.items()
            }
            rows.append((megapixels, alternate(commands, args.rounds)))
            sizes.append({tool: file.stat().st_size for tool, file in files.items()})
        peer = sum(row["didjvu"].seconds for _, row in rows)
        for tool in files:
            seconds = sum(row[tool].seconds for _, row in rows)
            median = statistics.median(row[tool].seconds / row["didjvu"].seconds for _, row in rows)
            ratio = statistics.geometric_mean(size[tool] / size["didjvu"] for size in sizes)
            peaks = [row[tool].megabytes for megapixels, row in rows if 7.9 < megapixels < 9]
            print(
                f"{tool:6} {seconds:5.1f} s, {seconds / peer:.2f} of didjvu's time (median "
                f"{median:.2f}) and {ratio:.2f} of its bytes; "
                f"{min(peaks, default=0):.0f}-{max(peaks, default=0):.0f} MB at 8-9 MP"
            )
        if scan.is_dir():
            return
        batch = run("mrcdoc", "batch", tiffs, out / "batch", "--jobs", "2").seconds
        print(f"batch: {len(rows) / batch:.2f} pages/s, {peer / batch:.2f}× a loop over didjvu")


if __name__ == "__main__":
    main()
