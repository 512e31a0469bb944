from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from mrcdoc.cli import flags, terminal
from mrcdoc.errors import IncompleteError, OptionError

if TYPE_CHECKING:
    from mrcdoc.evaluate.experiment import Experiment

app = Typer(help="Score masks, settings and codecs on your own scans.", rich_markup_mode=None)

Corpus = Annotated[Path, Argument(metavar="CORPUS_DIR", help="Scans, with truth if there is any.")]
Report = Annotated[
    Path, Option("--output", "-o", metavar="REPORT_DIR", help="Folder for the CSV, plots and HTML.")
]
Only = Annotated[
    list[str] | None, Option(metavar="GLOB", help="Only scans with such a name; repeatable.")
]
Enhancers = Annotated[
    list[str] | None,
    Option(metavar=flags.SPEC, help="Repeatable; none is no filter; tv:beta=5/10/20 is a sweep."),
]
Language = Annotated[
    str | None, Option(metavar="LANG", help="For OCR. [default: from names such as fr_1781]")
]


@app.command()
def score(
    mask: Annotated[Path, Argument(metavar="MASK", help="Ink black.")],
    truth: Annotated[Path, Argument(metavar="TRUTH", help="Ink black.")],
    json: flags.Json = False,
) -> None:
    """Score one mask against its truth."""
    from mrcdoc.evaluate.corpus import read_truth
    from mrcdoc.evaluate.metrics import mask_scores

    found = read_truth(mask)
    scores = mask_scores(found, read_truth(truth, found.shape))
    if json:
        terminal.print_json(scores)
    else:
        terminal.print_table([scores])


@app.command()
def masks(
    corpus: Corpus,
    output: Report,
    segmenter: Annotated[
        list[str] | None, Option(metavar=flags.SPEC, help="Repeatable. [default: all]")
    ] = None,
    enhance: Enhancers = None,
    only: Only = None,
    jobs: flags.Jobs = None,
    force: flags.Force = False,
    quiet: flags.Quiet = False,
) -> None:
    """Score a grid of enhancers × segmenters against truth masks."""
    from mrcdoc.evaluate.masks import mask_grid

    _run(lambda: mask_grid(enhance, segmenter), corpus, output, only, jobs, force, quiet)


@app.command()
def curves(
    corpus: Corpus,
    output: Report,
    rates: Annotated[
        str, Option(metavar="BPP,...", help="Whole-file rates.")
    ] = "0.03,0.05,0.08,0.12,0.16,0.24",
    qfg: Annotated[
        str, Option(metavar="BPP,...", help="mrcdoc's foreground caps.")
    ] = "0.002,0.01,0.02,0.04,0.08",
    segmenter: flags.Segmenter = "directional",
    lang: Language = None,
    only: Only = None,
    jobs: flags.Jobs = None,
    force: flags.Force = False,
    quiet: flags.Quiet = False,
) -> None:
    """Plot readability, fidelity and OCR against the file's true bits per pixel."""
    from mrcdoc.evaluate.curves import rate_curves

    _run(
        lambda: rate_curves(_rates(rates), _rates(qfg), segmenter, lang),
        corpus,
        output,
        only,
        jobs,
        force,
        quiet,
    )


@app.command()
def ocr(
    corpus: Corpus,
    output: Report,
    enhance: Enhancers = None,
    binarizer: Annotated[
        str | None,
        Option(metavar=flags.SPEC, help="Binarize before OCR, as the papers do with otsu."),
    ] = None,
    lang: Language = None,
    only: Only = None,
    jobs: flags.Jobs = None,
    force: flags.Force = False,
    quiet: flags.Quiet = False,
) -> None:
    """Measure OCR accuracy after each enhancer."""
    from mrcdoc.evaluate.ocr import ocr_by_enhancer

    _run(
        lambda: ocr_by_enhancer(enhance, binarizer, lang), corpus, output, only, jobs, force, quiet
    )


def _rates(text: str) -> list[float]:
    try:
        rates = sorted({float(word) for word in text.split(",") if word.strip()})
    except ValueError:
        rates = [0]
    if not all(0 < rate <= 24 for rate in rates):
        raise OptionError(f"rates must be bits per pixel above 0, such as 0.04,0.08, not {text!r}")
    return rates


def _run(
    design: Callable[[], "Experiment"],
    corpus: Path,
    output: Path,
    only: list[str] | None,
    jobs: int | None,
    force: bool,
    quiet: bool,
) -> None:
    from mrcdoc.evaluate.report import evaluate_corpus

    with terminal.progress("scans", quiet, plain_lines=True) as progress:
        results = evaluate_corpus(design(), corpus, output, only or [], jobs, force, progress)
    for failure in results.failures:
        terminal.complain(failure)
    if not quiet:
        terminal.print_table(results.summary)
        terminal.say(f"{output / 'report.html'}")
    if results.failures:
        raise IncompleteError(
            f"{corpus}: {len(results.failures)} scans were left out of the report; see above"
        )
