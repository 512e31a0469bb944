"""Whole documents: `compress`, and the assembly that `batch` shares with it."""

import time
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Unpack, cast

from mrcdoc.codecs.formats import coder_for
from mrcdoc.errors import OptionError, with_names
from mrcdoc.pipeline import losses
from mrcdoc.pipeline.dropping import without_blanks
from mrcdoc.pipeline.endpoints import Inputs, Output, as_files
from mrcdoc.pipeline.fingerprints import Watch
from mrcdoc.pipeline.options import Options, checked_jobs
from mrcdoc.pipeline.page import compress_page
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import Plan, plan_document, require_tools
from mrcdoc.pipeline.progress import Meter, Progress, announce
from mrcdoc.pipeline.report import page_report, warnings_of
from mrcdoc.pipeline.sharing import recode_masks
from mrcdoc.pipeline.sidecar import check_sidecar, write_text
from mrcdoc.pipeline.sizing import SizeFitter
from mrcdoc.pipeline.store import PageStore
from mrcdoc.support.files import scratch_folder
from mrcdoc.support.model import Format
from mrcdoc.typed import CompressOptions, CompressReport, PathLike, Scan, Writable

_FORMATS: dict[str, Format] = {".djvu": "djvu", ".djv": "djvu", ".pdf": "pdf"}


def compress(
    scans: "Scan | Iterable[Scan]",
    output: PathLike | Writable | None = None,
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
    With `strict`, a reported loss raises a `LossError` once the output is written.
    """
    started = time.perf_counter()
    checked, jobs = Options.checked(options), checked_jobs(jobs)
    if format not in (None, "djvu", "pdf"):
        raise OptionError(f"--format must be djvu or pdf, not {format!r}")
    target = None if output is None else Output(output, force)
    plain_text = None if sidecar is None else Output(sidecar, force)
    with as_files(scans) as inputs, scratch_folder() as folder, ExitStack() as stack:
        target = target or Output(_default_target(inputs, format), force)
        output_format = _format_of(target, format)
        require_tools(checked, output_format)
        plan = plan_document(inputs.paths, checked, output_format)
        stack.enter_context(Watch(plan.scans()))
        target.check(plan.inputs())
        check_sidecar(plain_text, target, force, plan.inputs())
        jobs, store, count = plan.fitting_jobs(jobs), PageStore(folder), len(plan.tasks)
        meter = Meter(progress, count, plan.pass_costs())
        for_each(
            lambda i: store.put(i, compress_page(plan.tasks[i])),
            count,
            jobs,
            meter.during("coding"),
        )
        with target.whole() as partial:
            report = assemble(plan, store, partial, jobs, meter)
            if plain_text:
                kept = without_blanks(plan, store)[1].results(len(report["pages"]))
                report["warnings"] += write_text((page.coded.lines for page in kept), plain_text)
    meter.finish()
    report = {"output": target.name, **report, "seconds": round(time.perf_counter() - started, 3)}
    if target.path and not inputs.names:
        losses.add_command(report, target.name, inputs.paths)
    report = with_names(report, inputs.names)
    if strict:
        losses.refuse_losses(report)
    return cast(CompressReport, report)


def assemble(plan: Plan, store: PageStore, path: Path, jobs: int, meter: Meter) -> dict[str, Any]:
    """Write the stored pages to `path` and report on them. It may rewrite the store."""
    scans, source_size = plan.scans(), plan.source_bytes()
    plan, store, dropped = without_blanks(plan, store)
    count, options = len(plan.tasks), plan.options
    coder = coder_for(plan.output_format, options.pdf_layers)

    masks: dict[str, Any] = {}

    def write() -> int:
        masks.update(recode_masks(plan, store, jobs, meter))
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
