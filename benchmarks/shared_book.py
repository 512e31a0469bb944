"""A book's masks: matched without loss, and with `--share-glyphs`, beside cjb2 and minidjvu."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from timing import run

import mrcdoc


def mask_bytes(path):
    report = mrcdoc.inspect(path)
    return report["dictionary_bytes"] + sum(page["bytes"]["mask"] for page in report["pages"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", type=Path)
    book = parser.parse_args().book
    with tempfile.TemporaryDirectory() as name:
        out, rows = Path(name), {}
        for suffix in ("djvu", "pdf"):
            for label, flags in (("default", []), ("shared", ["--share-glyphs"])):
                cost = run(
                    "mrcdoc", "compress", book, "-o", path := out / f"{label}.{suffix}", *flags
                )
                rows[path.name] = mask_bytes(path), cost

        def call(*words):
            subprocess.run(words, cwd=out, check=True)

        masks, plain = [], 0
        for number in range(1, len(mrcdoc.inspect(out / "default.djvu")["pages"]) + 1):
            masks.append(f"{number}.pbm")
            call("ddjvu", "-format=pbm", "-mode=mask", f"-page={number}", "default.djvu", masks[-1])
            call("cjb2", masks[-1], "plain.djvu")
            plain += mask_bytes(out / "plain.djvu")
        call("minidjvu", "--match", *masks, "mini.djvu")
        rows |= {"minidjvu --match": (mask_bytes(out / "mini.djvu"), ""), "cjb2": (plain, "")}
        for label, (size, cost) in rows.items():
            print(f"{label:16} {size:7} bytes, {size / plain:.2f} of cjb2's {cost}")
        for source in ("mini.djvu", "default.djvu", "shared.djvu"):
            report = mrcdoc.compress(out / source, out / "converted.pdf", force=True)
            print(f"{source} as PDF: {report['bytes'] / report['source_bytes']:.2f} of its bytes")


if __name__ == "__main__":
    main()
