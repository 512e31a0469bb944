from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mrcdoc.cli import flags, terminal
from mrcdoc.errors import IncompleteError, OptionError

if TYPE_CHECKING:
    from mrcdoc.evaluate.experiment import Experiment

_report: Callable[[Any], Any] = flags.together(
    click.argument("corpus", type=flags.PATH, metavar="CORPUS_DIR"),
    flags.output("REPORT_DIR", "Folder for the CSV, plots and HTML."),
    click.option("--only", multiple=True, metavar="GLOB", help="Only scans so named; repeatable."),
    flags.jobs,
    flags.force,
    flags.quiet,
)
_enhancers = click.option(
    "--enhance",
    multiple=True,
    metavar=flags.SPEC,
    help="Repeatable; none is no filter; tv:beta=5/10/20 is a sweep.",
)
_language = click.option(
    "--lang", metavar="LANG", help="For OCR.  [default: from names such as fr_1781, else eng]"
)


@click.group(no_args_is_help=False)
def evaluate() -> None:
    """Score masks, settings and codecs on your own scans."""


@evaluate.command()
@click.argument("mask", type=flags.PATH)
@click.argument("truth", type=flags.PATH)
@flags.json
def score(mask: Path, truth: Path, json: bool) -> None:
    """Score one mask against its truth; in both, ink is black."""
    from mrcdoc.evaluate.corpus import read_truth
    from mrcdoc.evaluate.metrics import mask_scores

    found = read_truth(mask)
    scores = mask_scores(found, read_truth(truth, found.shape))
    if json:
        terminal.print_json(scores)
    else:
        terminal.print_table([scores])


@evaluate.command()
@click.option("--segmenter", multiple=True, metavar=flags.SPEC, help="Repeatable.  [default: all]")
@flags.together(_enhancers, _report)
def masks(segmenter: tuple[str, ...], enhance: tuple[str, ...], **report: Any) -> None:
    """Score a grid of enhancers × segmenters against truth masks."""
    from mrcdoc.evaluate.masks import mask_grid

    _run(mask_grid(list(enhance), list(segmenter)), **report)


@evaluate.command()
@click.option(
    "--rates", default="0.03,0.05,0.08,0.12,0.16,0.24", metavar="BPP,...", help="Whole-file rates."
)
@click.option(
    "--qfg",
    default="0.002,0.01,0.02,0.04,0.08",
    metavar="BPP,...",
    help="mrcdoc's foreground caps.",
)
@flags.together(flags.segmenter, _language, _report)
def curves(rates: str, qfg: str, segmenter: str, lang: str | None, **report: Any) -> None:
    """Plot readability, fidelity and OCR against size."""
    from mrcdoc.evaluate.curves import rate_curves

    _run(rate_curves(_rates(rates), _rates(qfg), segmenter, lang), **report)


@evaluate.command()
@click.option("--binarizer", metavar=flags.SPEC, help="Binarize first, as the papers do with otsu.")
@flags.together(_enhancers, _language, _report)
def ocr(enhance: tuple[str, ...], binarizer: str | None, lang: str | None, **report: Any) -> None:
    """Measure OCR accuracy after each enhancer."""
    from mrcdoc.evaluate.ocr import ocr_by_enhancer

    _run(ocr_by_enhancer(list(enhance), binarizer, lang), **report)


def _rates(text: str) -> list[float]:
    try:
        rates = sorted({float(word) for word in text.split(",") if word.strip()})
    except ValueError:
        rates = [0]
    if not all(0 < rate <= 24 for rate in rates):
        raise OptionError(f"rates must be bits per pixel above 0, such as 0.04,0.08, not {text!r}")
    return rates


def _run(
    experiment: "Experiment",
    corpus: Path,
    output: Path,
    only: tuple[str, ...],
    jobs: int | None,
    force: bool,
    quiet: bool,
) -> None:
    from mrcdoc.evaluate.report import evaluate_corpus

    with terminal.progress("scans", quiet, plain_lines=True) as progress:
        results = evaluate_corpus(experiment, corpus, output, list(only), jobs, force, progress)
    terminal.warn(results.warnings)
    for failure in results.failures:
        terminal.complain(failure)
    if not quiet:
        terminal.print_table(results.summary)
        if results.conclusion:
            terminal.say(results.conclusion)
        terminal.say(f"{output / 'report.html'}")
    if results.failures:
        raise IncompleteError(
            f"{corpus}: {len(results.failures)} scans were left out of the report; see above"
        )
