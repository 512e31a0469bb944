"""What each stage of the default segmenter adds, on the DIBCO images."""

import argparse
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import numpy as np

from mrcdoc import segment_page
from mrcdoc.codecs.djvu.jb2 import encode_mask
from mrcdoc.evaluate.corpus import find_samples, read_truth
from mrcdoc.imaging.bands import map_threads
from mrcdoc.pipeline.masks import mask_stages
from mrcdoc.pipeline.options import Options
from mrcdoc.scans.reading import read_single

PAPER_SET = "DIBCO20[01][0139]_H*"


def by(spec):
    return lambda pixels: segment_page(pixels, spec)


def stored(pixels):
    return mask_stages(pixels, Options(), raw=False)["mask"]()


def keep_all(grey, *_):
    return np.ones(grey.shape, bool), 1


# Each row: how to make the mask, and a step to take out meanwhile.
ROWS = {
    "Su 2010": (by("su:version=2010"), None),
    "Su 2013": (by("su"), None),
    "directional, no blocks": (
        by("directional"),
        ("mrcdoc.segment.directional.kept_cells", keep_all),
    ),
    "+ blocks, no shadow image": (by("directional:xi=0"), None),
    "+ shadow image": (by("directional"), None),
    "  with the published gap rule": (by("directional:threshold=gap"), None),
    "+ choice of layer, rescue and weight": (
        stored,
        ("mrcdoc.mrc.layout.choice.cheapen", lambda mask, *_: mask),
    ),
    "+ cheaper mask": (stored, None),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dibco", type=Path)
    samples = find_samples(parser.parse_args().dibco, [])
    pages = [(read_single(sample.scan).pixels, read_truth(sample.truth)) for sample in samples]
    in_paper = np.array([sample.scan.match(PAPER_SET) for sample in samples])
    print("stage | F, paper set | F, all | lowest recall | mask bpp")
    for name, (make, patch) in ROWS.items():

        def score(page, make=make):
            mask, truth = make(page[0]), page[1]
            hits = (mask & truth).sum()
            return (
                200 * hits / (mask.sum() + truth.sum()),
                100 * hits / truth.sum(),
                8 * len(encode_mask(mask)) / mask.size,
            )

        with mock.patch(*patch) if patch else nullcontext():
            f, recall, bpp = np.array(map_threads(score, pages)).T
        print(
            f"{name} | {f[in_paper].mean():.1f} | {f.mean():.1f} | {recall.min():.0f} | "
            f"{bpp.mean():.4f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
