"""Where one core's time goes, over a folder of scans. A stage's time leaves out those inside it."""

import argparse
import tempfile
import time
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import cv2

import mrcdoc

STAGES = {
    "reading": ["pipeline.page.read_page", "pipeline.coding.as_two_tones"],
    "content map": ["content.map.Content.of"],
    "measuring the scan": ["fidelity.gauge.Gauge.__init__", "mrc.facts.depth.Depth.of"],
    "segmenter": ["pipeline.masks.segmented"],
    "choosing the mask": ["mrc.facts.page.PageFacts.of", "pipeline.analysis.lay_out"],
    "coding the mask": ["codecs.djvu.jb2.encode_mask", "codecs.pdf.masks.encode_mask"],
    "choosing the layers": ["mrc.layers.layered.Layered.first"],
    "checking, twice": ["check.findings.Findings.of"],
    "mending it": ["pipeline.mending.mender.Mender.layered"],
    "coding the layers": ["mrc.layers.search.Search.coded"],
    "learning the letters": ["pipeline.document.recode_masks", "pipeline.warming.HeadStart.learn"],
}


def timed(stage, function, seconds, inner):
    def wrapper(*args, **keywords):
        inner.append(0.0)
        started = time.perf_counter()
        try:
            return function(*args, **keywords)
        finally:
            spent = time.perf_counter() - started
            seconds[stage] += spent - inner.pop()
            inner[-1] += spent

    return wrapper


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", type=Path)
    parser.add_argument("--format", default="djvu", choices=["djvu", "pdf"])
    args = parser.parse_args()
    cv2.setNumThreads(1)
    seconds, inner, scans = Counter(), [0.0], sorted(args.scans.iterdir())
    for stage, names in STAGES.items():
        for name in names:
            target = patch(f"mrcdoc.{name}")
            function = getattr(target.getter(), target.attribute)
            setattr(target.getter(), target.attribute, timed(stage, function, seconds, inner))
    compress = timed("the rest", mrcdoc.compress, seconds, inner)
    with tempfile.TemporaryDirectory() as folder:
        for scan in scans:
            compress(scan, Path(folder, f"{scan.stem}.{args.format}"), jobs=1)
    for stage in [*STAGES, "the rest"]:
        print(f"{stage:20} {100 * seconds[stage] / seconds.total():4.1f}%")
    print(f"{seconds.total() / len(scans):.2f} s a page")


if __name__ == "__main__":
    main()
