"""Code the corpora, and compare each page's bytes and check results with pinned.tsv.

It exits with 1 if a page has moved, for better or worse. After a deliberate change, look at those
pages, and then run it with --update.
"""

import argparse
import csv
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import mrcdoc

TABLE = Path(__file__).with_name("pinned.tsv")
CORPORA = ("flatbed", "modern")
# Processors round the networks' sums differently, which moves a few places across a threshold.
BYTES_SHARE, SMEARED_POINTS, LOST_PLACES = 0.02, 0.5, 1


class Figures(NamedTuple):
    bytes: int
    smeared_percent: float
    lost_places: int

    def agree_with(self, pinned: "Figures") -> bool:
        return (
            abs(self.bytes - pinned.bytes) <= BYTES_SHARE * pinned.bytes
            and abs(self.smeared_percent - pinned.smeared_percent) <= SMEARED_POINTS
            and abs(self.lost_places - pinned.lost_places) <= LOST_PLACES
        )


def measure(scan: Path) -> Figures:
    with tempfile.TemporaryDirectory() as scratch:
        document = Path(scratch, "page.djvu")
        page = mrcdoc.compress(scan, document, jobs=1)["pages"][0]
        return Figures(document.stat().st_size, page["smeared_percent"], len(page["lost_marks"]))


def read_table() -> dict[str, Figures]:
    with TABLE.open(encoding="utf-8") as file:
        _, *rows = csv.reader(file, delimiter="\t")
    return {
        name: Figures(int(size), float(smeared), int(lost)) for name, size, smeared, lost in rows
    }


def write_table(table: dict[str, Figures]) -> None:
    rows = [("page", *Figures._fields), *((name, *table[name]) for name in sorted(table))]
    TABLE.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("--only", default="*", help="a glob of file names")
    parser.add_argument("--update", action="store_true", help="pin what was measured")
    args = parser.parse_args()
    scans = [scan for name in CORPORA for scan in sorted((args.corpora / name).glob(args.only))]
    if not scans:
        parser.error(f"no scans match {args.only} in {args.corpora}")
    pinned, moved = read_table(), {}
    with ProcessPoolExecutor() as pool:
        for scan, figures in zip(scans, pool.map(measure, scans), strict=True):
            name = f"{scan.parent.name}/{scan.name}"
            if args.update or name not in pinned or not figures.agree_with(pinned[name]):
                print(f"{name}: {pinned.get(name)} -> {figures}", flush=True)
                moved[name] = figures
    if args.update:
        write_table(pinned | moved)
    else:
        print(f"{len(moved)} of {len(scans)} pages have moved")
        raise SystemExit(bool(moved))


if __name__ == "__main__":
    main()
