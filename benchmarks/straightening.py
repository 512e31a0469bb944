"""Turn, skew, frame and photograph real pages by known amounts, and see what --tidy undoes.

python benchmarks/straightening.py CORPORA upright|skew|crop|split|tidy [--peers]
"""

import argparse
import ctypes.util
import re
import subprocess
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cv2
import mislaid
import numpy as np

import mrcdoc
from mrcdoc.geometry.framing import Framer, Wishes
from mrcdoc.text import tesseract

# Pages whose writing is not printed in straight lines, or which have next to none.
UNPRINTED = (
    "photo",
    "notes_",
    "handwritten",
    "pencil_",
    "map_",
    "watercolour",
    "blank_",
    "plate_",
    "drawing_",
    "speech_phone",
)
SPREADS = ("textbook_spread_photo", "japanese_book_spread", "office_manual_form")


def pages_of(corpora):
    singles = (
        p for name in ("flatbed", "modern", "pages") for p in sorted((corpora / name).iterdir())
    )
    return [*singles, *sorted(corpora.glob("documents/*/*"))]


def name_of(path):
    return f"{path.parent.name}/{path.stem}" if path.stem.isdigit() else path.stem


def read(path):
    cv2.setNumThreads(1)
    rng = np.random.default_rng(list(name_of(path).encode()))
    return cv2.imread(str(path), cv2.IMREAD_COLOR_RGB), rng


def by_tool(pixels, *words):
    coded = cv2.imencode(".pgm", cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))[1].tobytes()
    return subprocess.run(words, input=coded, capture_output=True).stdout.decode()


def upright(path, peers):
    page, rng = read(path)
    rows = []
    for turn in range(4):
        lying = np.rot90(mislaid.skewed(page, rng.uniform(-5, 5))[0], turn).copy()
        found = {"ours": Framer(lying, 300, Wishes("auto")).turns}
        if peers:
            said = by_tool(lying, "tesseract", "-", "-", "--psm", "0", "--dpi", "300")
            osd = re.search(r"Rotate: (\d+)\s+Orientation confidence: ([\d.]+)", said)
            found["tesseract"] = int(osd[1]) // 90 if osd and float(osd[2]) > 2 else 0
        rows.append(
            {k: "upright" if v == turn else "wrong" if v else "left" for k, v in found.items()}
        )
    return rows


def leptonica_skew(pixels):
    lept, pix = (
        ctypes.CDLL(ctypes.util.find_library("lept") or ctypes.util.find_library("leptonica")),
        ctypes.c_void_p,
    )
    lept.pixReadMem.restype = lept.pixConvertTo1Adaptive.restype = pix
    coded = cv2.imencode(".pgm", cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))[1].tobytes()
    grey = pix(lept.pixReadMem(coded, ctypes.c_size_t(len(coded))))
    black, angle, confidence = (
        pix(lept.pixConvertTo1Adaptive(grey)),
        ctypes.c_float(),
        ctypes.c_float(),
    )
    search = map(ctypes.c_float, (16, 0.5, 0.01))
    lept.pixFindSkewSweepAndSearch(
        black, ctypes.byref(angle), ctypes.byref(confidence), 4, 2, *search
    )
    for one in (grey, black):
        lept.pixDestroy(ctypes.byref(one))
    return angle.value


def skew(path, peers):
    """A scan's own skew is unknown, so each tool is held to its own answer for the unturned one."""
    if any(word in name_of(path) for word in UNPRINTED):
        return []
    page, rng = read(path)
    tools = {"ours": lambda pixels: -(Framer(pixels, 300, Wishes()).skew() or 0)}
    tools |= {"leptonica": leptonica_skew} if peers else {}
    own, rows = {name: tool(page) for name, tool in tools.items()}, []
    for degrees in (rng.uniform(-1, 1), rng.uniform(-5, 5), rng.uniform(-13, 13)):
        lying = mislaid.skewed(page, degrees)[0]
        errors = {name: tool(lying) + degrees - own[name] for name, tool in tools.items()}
        rows.append({name: "within 0.1°" if abs(e) <= 0.1 else "off" for name, e in errors.items()})
    if peers:
        rows.append(
            {"both, unturned": "agree within 0.1°" if np.ptp([*own.values()]) <= 0.1 else "differ"}
        )
    return rows


def crop(path, peers):
    page, rng = read(path)
    has_border = Framer(page, 300, Wishes(crop=True)).framed(0).done["cropped"]
    page, boxes = mislaid.with_marginalia(rng, page)
    sheet, rows = mislaid.corners(*page.shape[1::-1]), []
    ways = {
        "framed": mislaid.framed(rng, page, rng.choice(mislaid.DESKS[:2]), rng.uniform(-4, 4)),
        "photographed": mislaid.photographed(rng, page, rng.choice(mislaid.DESKS)),
    }
    for way, (picture, matrix) in ways.items():
        moves = Framer(picture, 300, Wishes(None, True, True)).framed(0).moves
        matrix, window = moves.forwards() @ matrix, mislaid.corners(*moves.size)
        shown = cv2.intersectConvexConvex(mislaid.moved(sheet, matrix).astype(np.float32), window)[
            0
        ]
        desk = 100 - 100 * shown / np.prod(moves.size)
        rows.append({way: f"desk under {next(n for n in (3, 10, 101) if desk < n)}%"})
        # On a scan with a border of its own, the marks may have been drawn on that border.
        for points in (mislaid.moved(box, matrix) for box in boxes if not has_border):
            is_whole = (points > -1).all() and (points < np.add(moves.size, 1)).all()
            rows.append({f"{way}, marks": "whole" if is_whole else "CUT"})
    return rows


def split(path, peers):
    page = read(path)[0]
    kind = "spreads" if path.stem.startswith(SPREADS) else "others"
    return [{kind: f"{len(Framer(page, 300, Wishes(split='ltr')).parts)} page(s)"}]


def tidy(path, peers):
    page, figures = read(path)[0], []
    with tempfile.TemporaryDirectory() as folder:
        mrcdoc.compress(page[:700, :900], Path(folder, "warm.djvu"), jobs=1)
        for asked in (False, True):
            started, out = time.perf_counter(), Path(folder, f"{asked}.djvu")
            report = mrcdoc.compress(path, out, jobs=1, tidy=asked)
            figures.append([report["bytes"], time.perf_counter() - started, 0])
        moves = report["pages"][0]["moves"]
        if is_crooked := abs(moves["deskewed"]) >= 1 or moves["flattened"]:
            for asked, own in zip((False, True), figures, strict=True):
                drawn, dpi = mrcdoc.render(Path(folder, f"{asked}.djvu")), report["pages"][0]["dpi"]
                own[2] = tesseract.read_words(drawn, dpi, "eng").sure_letters
    print(
        name_of(path),
        *(f"{a:.6g} -> {b:.6g}" for a, b in zip(*figures, strict=True)),
        is_crooked,
        sep="\t",
        flush=True,
    )
    return [figures]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("task", choices=["upright", "skew", "crop", "split", "tidy"])
    parser.add_argument("--peers", action="store_true", help="also Tesseract or Leptonica")
    parser.add_argument("--only", default="", help="a pattern for the pages' names")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    paths = [path for path in pages_of(args.corpora) if re.search(args.only, name_of(path))]
    with ProcessPoolExecutor(args.jobs) as pool:
        results = list(pool.map(partial(globals()[args.task], peers=args.peers), paths))
    if args.task == "tidy":
        plain, tidied = np.array([rows[0] for rows in results]).sum(axis=0)
        print("bytes, seconds, letters read with confidence:", plain, tidied, tidied / plain)
        return
    totals = {}
    for path, rows in zip(paths, results, strict=True):
        for measure, outcome in (item for row in rows for item in row.items()):
            totals.setdefault(measure, {}).setdefault(outcome, []).append(name_of(path))
    for measure, outcomes in totals.items():
        count = sum(map(len, outcomes.values()))
        for outcome, names in outcomes.items():
            which = dict(Counter(names)) if len(names) < count / 4 or count < 5 else ""
            print(f"{measure}: {outcome} {len(names)} of {count}, {len(names) / count:.1%}", which)


if __name__ == "__main__":
    main()
