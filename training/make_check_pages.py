"""Make the pages that the check trains on, each with copies by the real coders.

Each page is a file, so a run can be stopped, resumed, or shared among processes.
"""

import argparse
from pathlib import Path

import cv2
import numpy as np
from check_pairs import copies, traced
from check_pairs.edits import edited_ink, without_faint_marks
from content_pages import lettering
from real_pages import Scan, load_scans

from mrcdoc.imaging.components import Components
from mrcdoc.segment.binarizers.local import sauvola

SEED = 33
PAGES = Path(__file__).parent / "run" / "check_pages"
SHARES = {"any": 0.21, "lone": 0.14, "handled": 0.14, "annotated": 0.13, "form": 0.04}
SHARES |= {"typed": 0.12, "empty": 0.07, "real": 0.1, "reused": 0.05}
MAKERS = {"any": traced.generated, "lone": traced.lone_words, "handled": traced.handled}
MAKERS |= {"annotated": traced.annotated, "form": traced.coarse_form}
# Each set of printed pages, and its letters' height. The German page is share-alike.
PRINTED = {"book/*.jpg": 26, "book_200dpi/*.jpg": 13, "ocr/[ef]*.jpg": 18, "large/*": 13}


def books(corpora: Path) -> list[tuple[Scan, float]]:
    """Clean print, for which a threshold is truth enough; and its letters' height."""
    found = []
    for pattern, letter_px in PRINTED.items():
        for path in sorted(corpora.glob(pattern)):
            pixels = cv2.imread(str(path), cv2.IMREAD_COLOR_RGB)
            pixels = pixels[len(pixels) // 8 : -len(pixels) // 8]
            shapes = Components.of(sauvola(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)))
            ink = shapes.only(shapes.areas() > letter_px**2 / 14).mask()  # The rest may be dirt.
            found.append((Scan(pixels, ink * np.uint8(255)), letter_px))
    return found


def make(index: int, real: list[tuple[Scan, float]], path: Path) -> None:
    rng = np.random.default_rng([SEED, index])
    kind = rng.choice(list(SHARES), p=list(SHARES.values()))
    if kind in ("real", "reused"):
        page = traced.real(rng, *real[rng.integers(len(real))])
        if kind == "reused":  # Only print shows through. Handwriting would pass for a faint note.
            back = real[rng.integers(len(lettering.MANUSCRIPTS), len(real))]
            page = traced.reused(rng, page, traced.real(rng, *back))
    elif kind in ("typed", "empty"):
        page = traced.office_sheet(rng, kind == "typed")
    else:
        page = MAKERS[kind](rng)
    if kind == "empty":
        copy = copies.blank(rng, page)
    else:
        ink = (
            without_faint_marks(rng, page)
            if kind == "annotated"
            else edited_ink(rng, page, rng.choice([0, 6, 25]))
        )
        copy = copies.coded(rng, copies.uncoded(page, ink), 0.6 if kind == "typed" else 0.45)
    with path.with_suffix(".part").open("wb") as file:
        np.savez(file, coded=copy, **page.planes())
    path.with_suffix(".part").replace(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder of corpora")
    parser.add_argument("--pages", type=int, nargs=2, default=(0, 6000), metavar=("FIRST", "END"))
    parser.add_argument("--output", type=Path, default=PAGES)
    args = parser.parse_args()
    cv2.setNumThreads(1)
    args.output.mkdir(parents=True, exist_ok=True)
    for name in ("dibco", "training"):
        lettering.MANUSCRIPTS += load_scans(args.corpora / name, ("DIBCO2013",))
    real = [(scan, 24) for scan in lettering.MANUSCRIPTS] + 4 * books(args.corpora)
    for index in range(*args.pages):
        if not (path := args.output / f"{index:05}.npz").exists():
            make(index, real, path)


if __name__ == "__main__":
    main()
