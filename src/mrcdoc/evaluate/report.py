"""Run an experiment over a corpus, and write its CSV, plots and HTML."""

import io
from dataclasses import dataclass
from html import escape
from pathlib import Path

from mrcdoc.errors import InputError, ToolError
from mrcdoc.evaluate import markup, plots
from mrcdoc.evaluate.corpus import find_samples
from mrcdoc.evaluate.experiment import Experiment, Row, summarise
from mrcdoc.pipeline.options import checked_jobs
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.progress import Progress
from mrcdoc.support.files import check_target, make_folder, write_whole
from mrcdoc.support.tables import columns_of, write_csv
from mrcdoc.support.version import __version__


@dataclass(frozen=True)
class Results:
    rows: list[Row]
    summary: list[Row]
    failures: list[str]
    warnings: list[str]
    conclusion: str


def evaluate_corpus(
    experiment: Experiment,
    corpus: Path,
    folder: Path,
    only: list[str],
    jobs: int | None,
    force: bool,
    progress: Progress,
) -> Results:
    samples, jobs = find_samples(corpus, only), checked_jobs(jobs)
    plots.axes()  # Without matplotlib, say so before the work and not after it.
    experiment.prepare(samples)
    make_folder(folder)
    for name in ("report.html", "results.csv", "summary.csv"):
        check_target(folder / name, force)
    measured: list[list[Row]] = [[] for _ in samples]
    failures = {}

    def one_scan(index: int) -> None:
        scan = samples[index].scan
        try:
            measured[index] = [
                {"scan": scan.name, **row} for row in experiment.measure(samples[index])
            ]
        except (InputError, ToolError) as error:
            failures[index] = str(error) if str(corpus) in str(error) else f"{scan}: {error}"

    for_each(one_scan, len(samples), jobs, progress)
    rows = [row for some in measured for row in some]
    results = Results(
        rows,
        summary := summarise(rows, experiment.keys),
        [failures[index] for index in sorted(failures)],
        [warning for sample in samples for warning in sample.warnings],
        experiment.conclude(summary),
    )
    _write(experiment, results, corpus.resolve().name, folder, force)
    return results


def _write(
    experiment: Experiment, results: Results, corpus_name: str, folder: Path, force: bool
) -> None:
    for name, rows in (("results", results.rows), ("summary", results.summary)):
        write_csv(folder / f"{name}.csv", columns_of(rows), rows, force)
    body = f'<p id="verdict">{escape(results.conclusion)}</p>' * bool(results.conclusion)
    body += f"<p>{escape(experiment.explanation)} Made by mrcdoc {__version__}.</p>"
    for heading, lines in (("Left out", results.failures), ("Warnings", results.warnings)):
        if lines:
            items = "".join(f"<li>{escape(line)}</li>" for line in lines)
            body += f"<h2>{heading}</h2><ul>{items}</ul>"
    for name, figure in (experiment.plot(results.summary) if results.summary else {}).items():
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=110)
        write_whole(folder / f"{name}.png", picture.getvalue(), force)
        body += f'<img class="plot" alt="{name}" src="{markup.address_of(picture.getvalue())}">'
    body += f"<h2>Means</h2>{markup.table(results.summary)}"
    body += f"<details><summary>Every scan</summary>{markup.table(results.rows)}</details>"
    write_whole(
        folder / "report.html", markup.document(f"{experiment.title}: {corpus_name}", body), force
    )
