"""`--share-glyphs` on a book: mask bytes beside minidjvu's, time, and the OCR text."""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from timing import alternate

import mrcdoc
from mrcdoc.codecs.reading import open_document
from mrcdoc.evaluate.metrics import text_scores
from mrcdoc.imaging import netpbm
from mrcdoc.imaging.bands import map_threads
from mrcdoc.scans.reading import list_pages, read_page
from mrcdoc.text.tesseract import read_block


def mask_bytes(path):
    report = mrcdoc.inspect(path)
    return report["dictionary_bytes"] + sum(page["bytes"]["mask"] for page in report["pages"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", type=Path)
    parser.add_argument("--lang", default="fra")
    parser.add_argument("--rounds", type=int, default=2)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        out = Path(name)
        for suffix in ("pdf", "djvu"):
            plain, shared = out / f"plain.{suffix}", out / f"shared.{suffix}"
            command = ["mrcdoc", "compress", args.book, "--force", "-o"]
            costs = alternate(
                {"plain": [*command, plain], "shared": [*command, shared, "--share-glyphs"]},
                args.rounds,
            )
            before, after = mask_bytes(plain), mask_bytes(shared)
            print(f"{suffix}: masks {before} -> {after} bytes ({after / before:.2f});", end=" ")
            print(f"{costs['plain']} -> {costs['shared']}", flush=True)

        documents, refs = [open_document(plain), open_document(shared)], list_pages([args.book])
        masks = [out / f"{index}.pbm" for index in range(len(refs))]
        for index, path in enumerate(masks):
            netpbm.write(path, documents[0].layers(index)["mask"])
        for flag in ("--match", "--lossy"):
            subprocess.run(["minidjvu", flag, *masks, "mini.djvu"], cwd=out, check=True)
            print(f"minidjvu {flag}: {mask_bytes(out / 'mini.djvu')} bytes", flush=True)

        def agreements(index):
            page = read_page(refs[index])
            pictures = [page.pixels, *(document.render(index) for document in documents)]
            texts = [read_block(picture, page.dpi, args.lang) for picture in pictures]
            return [text_scores(texts[n + 1], texts[n])["character_accuracy"] for n in (0, 1)]

        first, second = np.mean(map_threads(agreements, range(len(refs))), axis=0)
        print(f"OCR agreement: unshared with scan {first:.2f}%, shared with unshared {second:.2f}%")


if __name__ == "__main__":
    main()
