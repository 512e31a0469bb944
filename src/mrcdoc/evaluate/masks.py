"""`evaluate masks`: enhancers × segmenters against truth masks."""

import time
from collections.abc import Iterator

from mrcdoc.enhance import ENHANCERS
from mrcdoc.errors import InputError
from mrcdoc.evaluate import plots
from mrcdoc.evaluate.corpus import Sample, read_truth
from mrcdoc.evaluate.experiment import NO_FILTER, Experiment, Row, swept
from mrcdoc.evaluate.metrics import mask_scores
from mrcdoc.pipeline.masks import enhanced, segmented_after
from mrcdoc.scans.reading import read_single
from mrcdoc.segment import SEGMENTERS


def mask_grid(enhance: list[str] | None, segmenters: list[str] | None) -> Experiment:
    filters, methods = swept(enhance or [NO_FILTER]), segmenters or list(SEGMENTERS.methods)
    for spec in methods:
        SEGMENTERS.resolve(spec)
    for spec in set(filters) - {NO_FILTER}:
        ENHANCERS.resolve(spec)

    def prepare(samples: list[Sample]) -> None:
        if not any(sample.truth for sample in samples):
            raise InputError(
                f"{samples[0].scan.parent}: has no truth masks; add NAME_gt.png, or use evaluate "
                "curves"
            )

    def measure(sample: Sample) -> Iterator[Row]:
        if not sample.truth:
            raise InputError(f"{sample.scan}: has no truth mask; add {sample.scan.stem}_gt.png")
        pixels = read_single(sample.scan).pixels
        truth = read_truth(sample.truth, pixels.shape)
        for spec in filters:
            chain = () if spec == NO_FILTER else (spec,)
            image = enhanced(pixels, chain) if chain else pixels
            for method in methods:
                started = time.perf_counter()
                mask = segmented_after(image, method, chain).mask
                seconds = time.perf_counter() - started
                yield {
                    "enhancer": spec,
                    "segmenter": method,
                    **mask_scores(mask, truth),
                    "seconds": seconds,
                }

    return Experiment(
        "Masks",
        "Each segmenter's own mask after each enhancer, against the truth. Higher is better, "
        "except for DRD. Seconds are the segmenter's.",
        ("enhancer", "segmenter"),
        prepare,
        measure,
        lambda summary: {
            name: plots.grid(summary, "segmenter", "enhancer", name)
            for name in ("f_measure", "correlation")
        },
    )
