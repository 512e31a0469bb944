"""`batch`: mirror a tree of scans as documents."""

import time
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Unpack, cast

from mrcdoc.archive.catalogue import Catalogue
from mrcdoc.archive.companions import check_folders
from mrcdoc.archive.discovery import discover
from mrcdoc.archive.ledger import Ledger
from mrcdoc.archive.local import LocalPool, fitting_workers
from mrcdoc.archive.manifest import open_a_copy, open_for_run, workers_scratch
from mrcdoc.archive.rehearsal import rehearse
from mrcdoc.archive.scheduling import Pool, run_jobs
from mrcdoc.archive.steps import REVIEWED_PAGES
from mrcdoc.errors import InputError, OptionError
from mrcdoc.pipeline.losses import refuse_batch_losses
from mrcdoc.pipeline.options import Options, checked_jobs
from mrcdoc.pipeline.plan import require_tools
from mrcdoc.pipeline.progress import Progress
from mrcdoc.scans.kinds import is_pdf, is_scan
from mrcdoc.support.model import Format
from mrcdoc.typed import BatchOptions, BatchReport, CompressOptions, OptimizeOptions, PathLike


def batch(
    source: PathLike,
    target: PathLike,
    *,
    format: str = "djvu",
    per: str = "file",
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float = 3600,
    force: bool = False,
    optimize: bool = False,
    dry_run: bool = False,
    meta_from: PathLike | None = None,
    strict: bool = False,
    progress: Progress | None = None,
    **options: Unpack[BatchOptions],
) -> BatchReport:
    """Compress what is new or changed under `source` into `target`, and return a summary.

    With `optimize`, its PDFs are shrunk as by `mrcdoc.optimize`, and other files are passed over.
    A document that fails is counted in the summary's `failed` and raises nothing.
    A `dry_run` writes nothing, and lists in `planned` what would become of each file.
    `meta_from` names a CSV file with a row of facts for each document.
    With `strict`, a loss in any of the target's documents raises a `LossError` at the end.
    """
    started = time.perf_counter()
    source, target = Path(source).resolve(), Path(target).resolve()
    checked = _absolute(Options.checked(options, OptimizeOptions if optimize else CompressOptions))
    format = "pdf" if optimize else format
    if checked.pages:
        raise OptionError("--pages counts the pages of one document; use compress or optimize")
    if optimize and per != "file":
        raise OptionError("--optimize makes one PDF from each PDF; drop --per")
    if optimize and meta_from is not None:
        raise OptionError("--meta-from does not go with optimize; drop it")
    _check_request(source, target, format, per, timeout)
    catalogue = Catalogue() if meta_from is None else Catalogue.read(Path(meta_from))
    check_folders(checked, source)
    if not scheduler:
        require_tools(checked, cast(Format, format))
    with ExitStack() as stack:
        pool = None if dry_run else stack.enter_context(closing(_pool(jobs, scheduler)))
        manifest = stack.enter_context((open_a_copy if dry_run else open_for_run)(target))
        if isinstance(pool, LocalPool):
            pool.scratch = stack.enter_context(workers_scratch(target))
            stack.callback(pool.close)  # Before their folder goes.
        ledger = Ledger(
            source,
            target,
            checked,
            format,
            force,
            optimize,
            manifest,
            progress or (lambda done, total: None),
            [] if dry_run else None,
            catalogue,
        )
        takes = is_pdf if optimize else partial(is_scan, containers=checked.containers)
        skipped = [target, *checked.mask]
        for found in discover(source, per == "folder", skipped, takes, ledger.pass_over):
            ledger.consider(found)
        ledger.report_orphans()
        ledger.tally.warn(catalogue.unused())
        if pool:
            run_jobs(ledger.jobs(), pool, timeout, ledger)
        else:
            rehearse(ledger)
        review = manifest.most_worth_a_look(REVIEWED_PAGES)
        with_losses = manifest.count_with_losses()
    seconds = round(time.perf_counter() - started, 3)
    summary = asdict(ledger.tally) | {"with_losses": with_losses, "review": review}
    summary |= {"seconds": seconds} | ({"planned": ledger.planned} if dry_run else {})
    if strict:
        refuse_batch_losses(target, summary)
    return cast(BatchReport, summary)


def _check_request(
    source: Path, target: Path, output_format: str, per: str, timeout: float
) -> None:
    for flag, value, choices in (
        ("--format", output_format, ("djvu", "pdf")),
        ("--per", per, ("file", "folder")),
    ):
        if value not in choices:
            raise OptionError(f"{flag} must be {' or '.join(choices)}, not {value!r}")
    if not timeout > 0:
        raise OptionError(f"--timeout must be a number of seconds above 0, not {timeout!r}")
    if not source.is_dir():
        raise InputError(f"{source}: is not a folder; for single files use mrcdoc compress")
    if source.is_relative_to(target):
        raise OptionError(
            f"{target}: is or holds the source, so outputs could be taken for scans; choose "
            "another target"
        )


def _absolute(options: Options) -> Options:
    """Workers have working folders of their own."""
    mask, hocr = (tuple(path.resolve() for path in paths) for paths in (options.mask, options.hocr))
    return replace(
        options, mask=mask, hocr=hocr, outline=options.outline and options.outline.resolve()
    )


def _pool(jobs: int | None, scheduler: str | None) -> Pool:
    if scheduler:
        from mrcdoc.archive.cluster import ClusterPool

        return ClusterPool(scheduler)
    return LocalPool(fitting_workers() if jobs is None else checked_jobs(jobs))
