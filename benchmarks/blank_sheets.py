"""`--drop-blank` on generated sheets, half of them with one small mark. No network trains on them.

Folders of real scans may be named too; each page of theirs that would be dropped is listed.
"""

import argparse
from collections import Counter
from pathlib import Path

import cv2
import numpy as np

from mrcdoc.evaluate.synthetic import damage, writing
from mrcdoc.imaging.bands import map_threads
from mrcdoc.retouch.blank import is_blank
from mrcdoc.scans.reading import list_pages, read_page

MARKS = ("page number", "initials", "pencil note", "stamp", "tick", "faded line")
FLAWS = ("show-through", "holes", "folds", "border", "dust", "stains", "uneven light")


def mark_on(rng, page, kind, mm):
    """Painted on a part of the page, which is much quicker."""
    shape = round(12 * mm), round(45 * mm)
    cover, colour = np.zeros(shape, np.float32), (int(rng.uniform(20, 80)),) * 3
    top, left = (int(rng.uniform(14 * mm, page.shape[n] - shape[n] - 14 * mm)) for n in (0, 1))
    if kind == "page number":
        number, size = str(rng.choice([1, 4, 7, 11, 58, 213])), round(rng.uniform(2.8, 4) * mm)
        cover = writing.print_lines(shape, [number], size, (10, 10))
        top = rng.choice([round(8 * mm), len(page) - shape[0] - round(6 * mm)])
    elif kind in ("initials", "pencil note"):
        cover = writing.handwriting(rng, shape, 2.2 * mm, 0.3 * mm)
        if kind == "initials":
            cover[:, np.flatnonzero(cover.any(axis=0))[0] + round(7 * mm) :] = 0
        colour = (35, 50, 150) if kind == "initials" else (int(rng.uniform(140, 190)),) * 3
    elif kind == "stamp":
        cover = 0.6 * writing.print_lines(shape, ["COPY"], round(6 * mm), (10, 5))
        colour = (200, 60, 90)
    elif kind == "tick":
        corners = np.int32(np.array([(2, 5), (3.2, 7), (6.5, 2)]) * mm)
        cv2.polylines(cover, [corners], False, 1, max(round(0.3 * mm), 1))
    else:
        cover = 0.2 * writing.print_lines(
            shape, [writing.sentence(rng, 5)], round(3.3 * mm), (5, 9)
        )
    part = page[top : top + shape[0], left : left + shape[1]]
    part[:] = damage.dye(part, cover, colour)


def flawed(rng, page, flaw, mm):
    shape, cover = page.shape[:2], np.zeros(page.shape[:2], np.float32)
    if flaw == "show-through":
        size = round(rng.uniform(3.3, 4.5) * mm)
        lines = [writing.sentence(rng, 9) for _ in range(int(0.5 * shape[0] / size))]
        verso = writing.print_lines(shape, lines, size, (round(18 * mm),) * 2)
        return damage.bleed_through(
            rng, page, verso, rng.uniform(0.03, 0.16), rng.uniform(0.15, 0.3) * mm
        )
    if flaw == "holes":
        across, count = rng.choice([12 * mm, shape[1] - 12 * mm]), rng.integers(2, 4)
        for n in range(count):
            centre = round(across), round(shape[0] / 2 + (n - (count - 1) / 2) * 80 * mm)
            cv2.circle(cover, centre, round(3 * mm), 1, -1)
        if rng.random() < 0.4:  # Over a white lid, only a shadow shows.
            return damage.dye(page, (cover - np.roll(cover, 3, 0)).clip(0) * 0.3, (0, 0, 0))
        return damage.paint(page, cover, (int(rng.uniform(10, 110)),) * 3)
    if flaw == "folds":
        for down in (1 / 3, 2 / 3) if rng.random() < 0.5 else (0.5,):
            ends = [(x, round(down * shape[0] + rng.normal() * mm)) for x in (0, shape[1])]
            cv2.line(cover, *ends, rng.uniform(0.06, 0.25), max(round(0.3 * mm), 1))
        return damage.dye(page, damage.blur(cover, 0.15 * mm), (0, 0, 0))
    if flaw == "border":
        inset = rng.uniform(-3, 6, (4, 2)) * mm * [(1, 1), (-1, 1), (-1, -1), (1, -1)]
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * shape[::-1] + inset
        cv2.fillConvexPoly(cover, np.int32(corners), 1)
        return damage.paint(page, 1 - cover, (int(rng.uniform(5, 120)),) * 3)
    if flaw == "dust":
        for y, x in rng.integers(shape, size=(rng.integers(3, 25), 2)).tolist():
            cv2.circle(
                cover, (x, y), round(rng.uniform(0.03, 0.18) * mm), rng.uniform(0.2, 0.9), -1
            )
        return damage.dye(page, cover, (30, 30, 30))
    if flaw == "stains":
        return damage.fox(rng, page, int(rng.integers(2, 12)), 1.5 * mm, rng.uniform(0.1, 0.3))
    return damage.light_unevenly(rng, page, rng.uniform(0.03, 0.2))


def make_sheet(index, size_mm=(210, 148)):
    """Returns its pixels, its dpi, its mark if any, and its flaws."""
    rng = np.random.default_rng([26, index])
    dpi = int(rng.choice([150, 200, 300]))
    mm, mark = dpi / 25.4, MARKS[index // 2 % len(MARKS)] if index % 2 else ""
    level, yellowing = rng.uniform(222, 252), rng.uniform(0, 14)
    tone = tuple(int(level - n * yellowing) for n in range(3))
    page = damage.paper(rng, [round(side * mm) for side in size_mm], tone, rng.uniform(0.5, 2.5))
    if mark:
        mark_on(rng, page, mark, mm)
    flaws = [flaw for flaw in FLAWS if rng.random() < 0.4]
    for flaw in flaws:
        page = flawed(rng, page, flaw, mm)
    pixels = damage.scan(rng, damage.blur(page, rng.uniform(0.5, 0.9)), rng.uniform(1, 3.5))
    return damage.through_jpeg(pixels, int(rng.uniform(65, 92))), dpi, mark, flaws


def judged(index):
    pixels, dpi, mark, flaws = make_sheet(index)
    is_dropped = is_blank(pixels, dpi)
    if is_dropped == bool(mark):
        print(f"sheet {index}: {'DROPPED' if mark else 'kept'};", mark, flaws, dpi, flush=True)
    return "with a mark" if mark else "blank", "dropped" if is_dropped else "kept"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--sheets", type=int, default=500)
    parser.add_argument("--first", type=int, default=0)
    args = parser.parse_args()
    print(Counter(map_threads(judged, range(args.first, args.first + args.sheets))))
    for folder in args.folders:
        refs = list_pages([folder])
        blank = map_threads(lambda ref: is_blank((page := read_page(ref)).pixels, page.dpi), refs)
        print(
            f"{folder.name}, {len(refs)} pages:",
            *(r for r, b in zip(refs, blank, strict=True) if b),
        )
