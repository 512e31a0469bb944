"""Count the marks that were lost, invented or changed on generated pages, and those reported.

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
import rare_marks
from decoding import luma, render
from forms import BARE, make_form, meaning, read
from PIL import Image

import mrcdoc

OPTIONS = {name: {"quality": name} for name in ("standard", "fine", "small")}
OPTIONS |= {"white": {"background": "white"}, "bw": {"colour": "bw"}}
SETTINGS = (*OPTIONS, "standard.pdf", "didjvu", "JPEG")
COLUMNS = ("fields", "marks", "lost", "invented", "changed", "reported", "warned pages", "kB")


def jpeg_within(image, size):
    for quality in range(60, 0, -1):
        image.save(file := io.BytesIO(), "JPEG", quality=quality, optimize=True)
        if file.tell() <= size:
            break
    return np.array(Image.open(file).convert("RGB")), file.tell()


def touches(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def copies(content, settings):
    """For each setting: its decoded page, the places that it reported, and its first counts."""
    image, sizes = Image.open(io.BytesIO(content)), {}
    with tempfile.TemporaryDirectory() as folder:
        (scan := Path(folder, "form.jpg")).write_bytes(content)
        for setting in settings:
            name, _, suffix = setting.partition(".")
            out, places = Path(folder, f"{name}.{suffix or 'djvu'}"), []
            if setting == "didjvu":
                subprocess.run(["didjvu", "encode", "-q", "-o", out, scan], check=True)
            elif setting != "JPEG":
                report = mrcdoc.compress(scan, out, jobs=1, **OPTIONS[name])
                places = report["pages"][0]["lost_marks"]
            result, sizes[setting] = (
                jpeg_within(image, sizes["standard"])
                if setting == "JPEG"
                else (render(out, image.size[::-1]), out.stat().st_size)
            )
            counts = Counter({"warned pages": bool(places), "kB": sizes[setting] / 1000})
            yield setting, result, places, counts


def count_change(counts, kind, box, places, *names):
    is_reported = any(touches(box, place) for place in places)
    counts.update({kind: 1, "reported": is_reported})
    counts[*names, *box[:2], is_reported] += 1


def one_form(settings, index):
    content, fields = make_form(index)
    grey, totals = np.array(Image.open(io.BytesIO(content)).convert("L")), {}
    fields = [field for field in fields if read(grey, field) == meaning(field.truth)]
    for setting, result, places, counts in copies(content, settings):
        totals[setting], result = counts, luma(result)
        for field in fields:
            before, after = meaning(field.truth), read(result, field, setting in ("white", "bw"))
            counts.update(fields=1, marks=field.truth != BARE)
            if before != after:
                kind = "lost" if after == BARE else "invented" if before == BARE else "changed"
                count_change(counts, kind, field.box, places, index, field.truth, after)
    return totals


def one_page_of_rare_marks(settings, index):
    content, words = rare_marks.make_page(index)
    scan, totals = np.array(Image.open(io.BytesIO(content))), {}
    words = [word for word in words if word.read(scan, rare_marks.PLAIN) == word.code]
    for setting, result, places, counts in copies(content, settings):
        totals[setting] = counts
        for word in words:
            counts.update(fields=1, marks=1, labels=word.kind == "label")
            if (after := word.read(result)) != word.code:
                kind = "changed" if after else "lost"
                count_change(counts, kind, word.box, places, index, word.kind, word.code, after)
    return totals


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--forms", type=int, default=60)
    parser.add_argument("--rare", type=int, metavar="PAGES", help="those of rare_marks.py instead")
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=SETTINGS)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--list", action="store_true", help="name each change")
    args = parser.parse_args()
    chosen = [s for s in args.settings if s != "didjvu" or shutil.which("didjvu")]
    if "JPEG" in chosen:
        chosen = list(dict.fromkeys(["standard", *chosen]))
    table = defaultdict(Counter)
    one_page = one_page_of_rare_marks if args.rare else one_form
    with ProcessPoolExecutor(args.jobs) as pool:
        for totals in pool.map(partial(one_page, chosen), range(args.rare or args.forms)):
            for setting, counts in totals.items():
                table[setting].update(counts)
    columns = (*COLUMNS, *["labels"] * bool(args.rare))
    print("setting", *columns, sep="\t")
    for setting, counts in table.items():
        print(setting, *(round(counts[column]) for column in columns), sep="\t")
        if args.list:
            print(*(key for key in counts if key not in columns), sep="\n")
