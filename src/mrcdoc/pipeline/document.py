"""Whole documents: `compress`, and the assembly that `batch` shares with it."""

import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Unpack, cast

from mrcdoc.codecs.formats import coder_for
from mrcdoc.errors import OptionError, with_names
from mrcdoc.pipeline import losses
from mrcdoc.pipeline.dropping import kept_pages
from mrcdoc.pipeline.endpoints import Inputs, Output, as_files, with_files
from mrcdoc.pipeline.fingerprints import Watch
from mrcdoc.pipeline.options import Options, checked_jobs
from mrcdoc.pipeline.page import compress_for
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import Plan, plan_document, require_tools
from mrcdoc.pipeline.progress import Meter, Progress, announce
from mrcdoc.pipeline.recoding import Recoded
from mrcdoc.pipeline.report import page_report, warnings_of
from mrcdoc.pipeline.sharing import recode_masks
from mrcdoc.pipeline.sidecar import check_sidecar, write_text
from mrcdoc.pipeline.sizing import SizeFitter
from mrcdoc.pipeline.store import PageStore
from mrcdoc.pipeline.warming import HeadStart, warming
from mrcdoc.support.files import scratch_folder
from mrcdoc.support.model import Format
from mrcdoc.typed import CompressOptions, CompressReport, PathLike, Scan, Writable

_FORMATS: dict[str, Format] = {".djvu": "djvu", ".djv": "djvu", ".pdf": "pdf"}


def compress(
    scans: "Scan | Iterable[Scan]",
    output: PathLike | Writable | Sequence[PathLike | Writable] | None = None,
    *,
    format: Format | None = None,
    sidecar: PathLike | Writable | None = None,
    force: bool = False,
    strict: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[CompressOptions],
) -> CompressReport:
    """Compress scans into one DjVu or PDF, and return the report.

    `options` are those of `mrcdoc compress`, with underscores for dashes. `progress` is called
    with the pages done and their total. Failures raise a `MrcdocError` and leave no output.
    A list of outputs is written from one analysis; the others' reports are then under `also`.
    With `strict`, a reported loss raises a `LossError` once the output is written.
    """
    started, jobs = time.perf_counter(), checked_jobs(jobs)
    if format not in (None, "djvu", "pdf"):
        raise OptionError(f"--format must be djvu or pdf, not {format!r}")
    outputs = output if isinstance(output, list | tuple) else [] if output is None else [output]
    targets = [Output(one, force) for one in outputs]
    plain_text = None if sidecar is None else Output(sidecar, force)
    with with_files(options) as (given, names):
        checked = Options.checked(given)
        with as_files(scans) as inputs:
            targets = targets or [Output(_default_target(inputs, format), force)]
            formats = [_format_of(target, format) for target in targets]
            for output_format in formats:
                require_tools(checked, output_format)
            plan = plan_document(inputs.paths, checked)
            _check_targets(targets, plain_text, force, plan.inputs())
            reports = _written(
                plan, list(zip(targets, formats, strict=True)), plain_text, jobs, progress
            )
    for target, own in zip(targets, reports, strict=True):
        own["seconds"] = round(time.perf_counter() - started, 3)
        if target.path and not inputs.names:
            losses.add_command(own, target.name, inputs.paths)
    report = with_names(_as_one(reports), inputs.names | names)
    if strict:
        losses.refuse_losses(report)
    return cast(CompressReport, report)


def _check_targets(
    targets: list[Output], plain_text: Output | None, force: bool, inputs: list[Path]
) -> None:
    named = set[Path]()
    for target in targets:
        target.check(inputs)
        check_sidecar(plain_text, target, force, inputs)
        if target.path and target.path.resolve() in named:
            raise OptionError(f"{target.name}: is named twice as an output; drop one")
        named |= {target.path.resolve()} if target.path else set()


def _written(
    plan: Plan,
    targets: list[tuple[Output, Format]],
    plain_text: Output | None,
    jobs: int,
    progress: Progress | None,
) -> list[dict[str, Any]]:
    """No output appears until all are whole."""
    jobs, formats, reports = plan.fitting_jobs(jobs), [own for _, own in targets], []
    with ExitStack() as stack:
        stores = [PageStore(stack.enter_context(scratch_folder())) for _ in targets]
        stack.enter_context(Watch(plan.scans()))
        meter = Meter(progress, plan.page_count(), plan.pass_costs())
        head_start = HeadStart(plan)

        def one_page(index: int) -> None:
            results = compress_for(plan.tasks[index], formats, meanwhile=head_start.learn)
            for store, result in zip(stores, results, strict=True):
                store.put(index, result)

        with warming(plan):
            for_each(one_page, len(plan.tasks), jobs, meter.during("coding"))
        for (target, output_format), store in zip(targets, stores, strict=True):
            partial = stack.enter_context(target.whole())
            ahead = head_start.done.get(output_format)
            own = assemble(plan.in_format(output_format), store, partial, jobs, meter, ahead)
            reports.append({"output": target.name, **own})
        if plain_text:
            kept = kept_pages(plan, stores[0])[1].results(len(reports[0]["pages"]))
            reports[0]["warnings"] += write_text((page.coded.lines for page in kept), plain_text)
    meter.finish()
    return reports


def _as_one(reports: list[dict[str, Any]]) -> dict[str, Any]:
    """The first output's, with the warnings of all."""
    if len(reports) == 1:
        return reports[0]
    lost, said = ([line for one in reports for line in one[key]] for key in ("losses", "warnings"))
    lists = {"losses": list(dict.fromkeys(lost)), "warnings": list(dict.fromkeys(lost + said))}
    return reports[0] | lists | {"also": reports[1:]}


def assemble(
    plan: Plan, store: PageStore, path: Path, jobs: int, meter: Meter, ahead: Recoded | None = None
) -> dict[str, Any]:
    """Write the stored pages to `path` and report on them. It may rewrite the store."""
    scans, source_size = plan.scans(), plan.source_bytes()
    plan, store, dropped = kept_pages(plan, store)
    count, options = len(plan.tasks), plan.options
    coder = coder_for(plan.output_format, options.pdf_layers)

    masks: dict[str, Any] = {}

    def write() -> int:
        masks.update(recode_masks(plan, store, jobs, meter, ahead))
        announce("writing")
        coder.write((result.coded for result in store.results(count)), plan.metadata, path)
        return path.stat().st_size

    written = write()
    if options.size is not None:
        SizeFitter(plan, store, write, jobs, meter).fit(options.size, written)
    pages = [page_report(r.coded, r.facts, n) for n, r in enumerate(store.results(count), 1)]
    size = path.stat().st_size
    warnings = [*plan.warnings, *warnings_of(pages)]
    if size > source_size and any(task.ref.kind != "djvu" for task in plan.tasks):
        warnings.append(
            f"{scans[0]}: the output ({size:,} bytes) is larger than the input "
            f"({source_size:,}); keep the original unless you need this format"
        )
    return {
        "format": plan.output_format,
        "bytes": size,
        "source_bytes": source_size,
        "bpp": 8 * size / sum(page["width"] * page["height"] for page in pages),
        "options": options.changed(),
        **masks,
        "pages": pages,
        "dropped": dropped,
        **losses.ranked(warnings),
    }


def _format_of(target: Output, asked: Format | None) -> Format:
    by_name = _FORMATS.get(Path(target.name).suffix.lower())
    if target.path and asked and by_name not in (None, asked):
        raise OptionError(f"{target.name}: its name does not suit --format {asked}; change either")
    if target.path and not (asked or by_name):
        raise OptionError(
            f"{target.name}: the output's name must end in .djvu or .pdf, unless --format is given"
        )
    return asked or by_name or "djvu"


def _default_target(inputs: Inputs, asked: Format | None) -> Path:
    source, suffix = inputs.paths[0], f".{asked or 'djvu'}"
    if str(source) in inputs.names:
        raise OptionError(
            "the first scan has no file name to go by; give a path or stream as output"
        )
    if source.is_dir():
        folder = source if source.name not in ("", "..") else source.resolve()
        return folder.parent / (folder.name + suffix)
    is_djvu = _FORMATS.get(source.suffix.lower()) == "djvu"
    return source.with_suffix(".pdf" if is_djvu and not asked else suffix)
