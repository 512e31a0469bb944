"""Count the marks that were lost, invented or changed on generated forms, and those reported.

A field counts only if it is read rightly in the scan. A change is reported if a place in
`lost_marks` touches its field. JPEG gets the bytes that `standard` took, or its least.
"""

import argparse
import io
import shutil
import subprocess
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from decoding import luma, render
from forms import BARE, make_form, meaning, read
from PIL import Image

import mrcdoc

SETTINGS = ("standard", "standard.pdf", "fine", "small", "didjvu", "JPEG")
COLUMNS = ("fields", "marks", "lost", "invented", "changed", "reported", "warned pages", "kB")


def jpeg_within(image, size):
    for quality in range(60, 0, -1):
        image.save(file := io.BytesIO(), "JPEG", quality=quality, optimize=True)
        if file.tell() <= size:
            break
    return np.array(Image.open(file).convert("L")), file.tell()


def touches(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def one_form(settings, index):
    content, fields = make_form(index)
    image, totals, sizes = Image.open(io.BytesIO(content)), {}, {}
    grey = np.array(image.convert("L"))
    fields = [field for field in fields if read(grey, field) == meaning(field.truth)]
    with tempfile.TemporaryDirectory() as folder:
        (scan := Path(folder, "form.jpg")).write_bytes(content)
        for setting in settings:
            quality, _, suffix = setting.partition(".")
            out, places = Path(folder, f"{quality}.{suffix or 'djvu'}"), []
            if setting == "didjvu":
                subprocess.run(["didjvu", "encode", "-q", "-o", out, scan], check=True)
            elif setting != "JPEG":
                report = mrcdoc.compress(scan, out, quality=quality, jobs=1)
                places = report["pages"][0]["lost_marks"]
            result, sizes[setting] = (
                jpeg_within(image, sizes["standard"])
                if setting == "JPEG"
                else (luma(render(out, grey.shape)), out.stat().st_size)
            )
            counts = totals[setting] = Counter({"warned pages": bool(places)})
            counts.update(kB=sizes[setting] / 1000, fields=len(fields))
            for field in fields:
                before, after = meaning(field.truth), read(result, field)
                counts["marks"] += field.truth != BARE
                if before != after:
                    kind = "lost" if after == BARE else "invented" if before == BARE else "changed"
                    is_reported = any(touches(field.box, place) for place in places)
                    counts.update({kind: 1, "reported": is_reported})
                    counts[index, *field.box[:2], field.truth, after, is_reported] += 1
    return totals


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--forms", type=int, default=60)
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=SETTINGS)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--list", action="store_true", help="name each change")
    args = parser.parse_args()
    chosen = [s for s in args.settings if s != "didjvu" or shutil.which("didjvu")]
    if "JPEG" in chosen:
        chosen = list(dict.fromkeys(["standard", *chosen]))
    table = defaultdict(Counter)
    with ProcessPoolExecutor(args.jobs) as pool:
        for totals in pool.map(partial(one_form, chosen), range(args.forms)):
            for setting, counts in totals.items():
                table[setting].update(counts)
    print("setting", *COLUMNS, sep="\t")
    for setting, counts in table.items():
        print(setting, *(round(counts[column]) for column in COLUMNS), sep="\t")
        if args.list:
            print(*(key for key in counts if key not in COLUMNS), sep="\n")
