"""Make the pages that the check trains on, each with copies by the real coders.

Each page is a file, so a run can be stopped, resumed, or shared among processes.
"""

import argparse
from pathlib import Path

import cv2
import numpy as np
from check_pairs import copies, traced
from check_pairs.edits import edited_ink
from content_pages import lettering
from real_pages import Scan, load_scans

from mrcdoc.imaging.components import Components
from mrcdoc.segment.binarizers.local import sauvola

SEED = 33
PAGES = Path(__file__).parent / "run" / "check_pages"
SHARES = {"any": 0.3, "lone": 0.2, "handled": 0.15, "real": 0.11, "typed": 0.14, "empty": 0.1}


def books(corpora: Path) -> list[tuple[Scan, float]]:
    """Clean print, for which a threshold is truth enough; and its letters' height."""
    found = []
    for name, letter_px in (("book", 26), ("book_200dpi", 13)):
        for path in sorted((corpora / name).glob("*.jpg")):
            pixels = cv2.imread(str(path), cv2.IMREAD_COLOR_RGB)
            pixels = pixels[len(pixels) // 8 : -len(pixels) // 8]
            shapes = Components.of(sauvola(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)))
            ink = shapes.only(shapes.areas() > letter_px**2 / 14).mask()  # The rest may be dirt.
            found.append((Scan(pixels, ink * np.uint8(255)), letter_px))
    return found


def make(index: int, real: list[tuple[Scan, float]], path: Path) -> None:
    rng = np.random.default_rng([SEED, index])
    kind = rng.choice(list(SHARES), p=list(SHARES.values()))
    if kind == "real":
        page = traced.real(rng, *real[rng.integers(len(real))])
    elif kind in ("typed", "empty"):
        page = traced.office_sheet(rng, kind == "typed")
    else:
        makers = {"any": traced.generated, "lone": traced.lone_words, "handled": traced.handled}
        page = makers[kind](rng)
    if kind == "empty":
        copy = copies.blank(rng, page)
    else:
        ink = edited_ink(rng, page, rng.choice([0, 6, 25]))
        edited = (page.bare + ink).clip(0, 255).astype(np.uint8)
        copy = copies.coded(rng, edited, 0.6 if kind == "typed" else 0.45)
    with path.with_suffix(".part").open("wb") as file:
        np.savez(file, coded=copy, **page.planes())
    path.with_suffix(".part").replace(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="holds dibco/, training/, book/, book_200dpi/")
    parser.add_argument("--pages", type=int, nargs=2, default=(0, 6000), metavar=("FIRST", "END"))
    parser.add_argument("--output", type=Path, default=PAGES)
    args = parser.parse_args()
    cv2.setNumThreads(1)
    args.output.mkdir(parents=True, exist_ok=True)
    for name in ("dibco", "training"):
        lettering.MANUSCRIPTS += load_scans(args.corpora / name, ("DIBCO2013",))
    real = [(scan, 24) for scan in lettering.MANUSCRIPTS] + 2 * books(args.corpora)
    for index in range(*args.pages):
        if not (path := args.output / f"{index:05}.npz").exists():
            make(index, real, path)


if __name__ == "__main__":
    main()
