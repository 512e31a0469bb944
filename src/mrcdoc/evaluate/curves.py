"""`evaluate curves`: readability, fidelity and OCR against the whole file's bits per pixel."""

from collections.abc import Iterator
from typing import Any

from mrcdoc.codecs.reading import open_document
from mrcdoc.errors import BudgetError
from mrcdoc.evaluate import baselines, plots
from mrcdoc.evaluate.baselines import Coded
from mrcdoc.evaluate.corpus import Sample, read_truth
from mrcdoc.evaluate.experiment import Experiment, Row
from mrcdoc.evaluate.metrics import mask_scores, psnr, ssim
from mrcdoc.evaluate.ocr import Reader, require_languages
from mrcdoc.imaging.grids import cell_means
from mrcdoc.pipeline.document import compress
from mrcdoc.pipeline.masks import segmented
from mrcdoc.pipeline.options import CHOICES, Options
from mrcdoc.scans.page import Page
from mrcdoc.scans.reading import read_single
from mrcdoc.segment import SEGMENTERS
from mrcdoc.support import tools
from mrcdoc.support.files import scratch_folder

_BASELINES = {"JPEG": baselines.jpeg, "JPEG 2000": baselines.jpeg2000, "IW44": baselines.iw44}
_READABILITY = ("f_measure", "pseudo_f_measure", "drd")
_PLOTTED = (
    *_READABILITY,
    "f_agreement",
    "psnr",
    "ssim",
    "character_accuracy",
    "character_agreement",
)
# What a setting may lose. An agreement is 100 for the scan, and any change at all lowers it.
_POINTS_ALLOWED = {
    "f_measure": 2,
    "character_accuracy": 1,
    "character_agreement": 3,
    "f_agreement": 8,
}


def rate_curves(
    rates: list[float], caps: list[float], segmenter: str, language: str | None
) -> Experiment:
    SEGMENTERS.resolve(segmenter)

    def wants_ocr(sample: Sample) -> bool:
        # A truth mask marks a manuscript corpus, which Tesseract cannot read.
        return bool(
            language
            or sample.transcription
            or (not sample.truth and not tools.missing_programs(tools.TESSERACT))
        )

    def prepare(samples: list[Sample]) -> None:
        tools.require(tools.DJVULIBRE)
        baselines.require_jpeg2000()
        require_languages(list(filter(wants_ocr, samples)), language)

    def measure(sample: Sample) -> Iterator[Row]:
        page = read_single(sample.scan)
        truth = (
            read_truth(sample.truth, page.pixels.shape)
            if sample.truth
            else segmented(page.pixels, "su").mask
        )
        reader = Reader(sample, page, language) if wants_ocr(sample) else None
        for codec, setting, budget, coded in _codings(sample, page, rates, caps, segmenter):
            row: Row = {
                "codec": codec,
                "setting": setting,
                "reached": bool(coded and (budget is None or coded[0] <= budget)),
            }
            if coded and row["reached"]:
                scores = mask_scores(segmented(coded[1], "su").mask, truth)
                row["bpp"] = 8 * coded[0] / truth.size
                row |= (
                    {name: scores[name] for name in _READABILITY}
                    if sample.truth
                    else {"f_agreement": scores["f_measure"]}
                )
                if codec != plots.SCAN:
                    row |= {
                        "psnr": psnr(page.pixels, coded[1]),
                        "ssim": ssim(page.pixels, coded[1]),
                    }
                row |= reader.scores(coded[1]) if reader else {}
            yield row

    return Experiment(
        "Rate and readability",
        "Readability is the score of Su's binarization of the decoded page: against the truth, or "
        "(agreement) against Su's of the scan. Rates are those of whole files. Where only some "
        "scans reach a rate, the mean is theirs and its point is hollow; where none does, there "
        "is no point.",
        ("codec", "setting"),
        prepare,
        measure,
        lambda summary: {
            name: plots.curves(summary, name)
            for name in _PLOTTED
            if any(name in row for row in summary)
        },
        smallest_readable,
    )


def smallest_readable(summary: list[Row]) -> str:
    """Among our settings that every scan reached. Each score must be near the scans' own."""
    scan = next((row for row in summary if row["codec"] == plots.SCAN), {})
    allowed = {name: points for name, points in _POINTS_ALLOWED.items() if name in scan}
    if "character_accuracy" in allowed or "character_agreement" in allowed:
        allowed.pop("f_agreement", None)  # What is read says more than which pixels agree.
    ours = [r for r in summary if r["codec"].startswith("mrcdoc") and r["scans"] == scan["scans"]]
    fitting = [row for row in ours if all(row[n] >= scan[n] - allowed[n] for n in allowed)]
    rule = " and ".join(f"{n.replace('_', ' ')} within {p} points" for n, p in allowed.items())
    if not fitting:
        return (
            f"No setting that was tried keeps the scans' readability ({rule}); try higher --rates."
        )
    best = min(fitting, key=lambda row: row["bpp"])
    return (
        f"The smallest setting that keeps the scans' readability ({rule}) is {best['codec']} "
        f"{best['setting']}, at {best['bpp']:.3f} bits per pixel."
    )


def _codings(
    sample: Sample, page: Page, rates: list[float], caps: list[float], segmenter: str
) -> Iterator[tuple[str, str, int | None, Coded | None]]:
    """Codec, setting, the budget that it must keep, and its result."""
    yield plots.SCAN, "as it is", None, (sample.scan.stat().st_size, page.pixels)
    yield "mrcdoc", "defaults", None, (usual := _ours(sample, segmenter=segmenter))
    for quality in CHOICES["quality"]:
        is_usual = quality == Options.quality
        coded = usual if is_usual else _ours(sample, segmenter=segmenter, quality=quality)
        yield "mrcdoc --quality", quality, None, coded
    for cap in caps:
        yield "mrcdoc --qfg", f"{cap:g}", None, _ours(sample, segmenter=segmenter, qfg=cap)
    budgets = {
        f"{rate:g} bpp": max(int(rate * page.pixels.shape[0] * page.pixels.shape[1] / 8), 1)
        for rate in rates
    }
    for setting, budget in budgets.items():
        yield "mrcdoc --size", setting, budget, _ours(sample, segmenter=segmenter, size=budget)
    for codec, code in _BASELINES.items():
        for setting, budget in budgets.items():
            yield codec, setting, budget, code(page.pixels, budget)
    if not tools.missing_programs(tools.DIDJVU):
        yield "didjvu", "defaults", None, baselines.didjvu(page.pixels, page.dpi)


def _ours(sample: Sample, **options: Any) -> Coded | None:
    with scratch_folder() as folder:
        try:
            report = compress(sample.scan, folder / "out.djvu", **options)
        except BudgetError:
            return None
        drawn = open_document(folder / "out.djvu").render(0)
        return report["bytes"], cell_means(drawn, report["pages"][0]["mask_scale"])
