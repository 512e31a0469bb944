"""`optimize`."""

import os
import time
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack, cast

from mrcdoc.errors import InputError, OptionError, naming, with_names, writing
from mrcdoc.optimizer import showing
from mrcdoc.optimizer.assembly import Assembly
from mrcdoc.optimizer.coding import code_image
from mrcdoc.optimizer.folders import each_pdf
from mrcdoc.optimizer.plan import InPlacePlan, check_is_pdf, plan_in_place
from mrcdoc.optimizer.replacing import Original
from mrcdoc.optimizer.stored import OptimizedDocument
from mrcdoc.pipeline import losses
from mrcdoc.pipeline.checkpoints import checkpoint_name, work_folder
from mrcdoc.pipeline.endpoints import Output, as_files
from mrcdoc.pipeline.fingerprints import Watch, sha256_of
from mrcdoc.pipeline.options import Options, checked_jobs
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import require_tools
from mrcdoc.pipeline.progress import Meter, Progress
from mrcdoc.pipeline.sidecar import check_sidecar, write_text
from mrcdoc.pipeline.store import PageStore
from mrcdoc.pipeline.warming import warming
from mrcdoc.scans.kinds import DJVU_SUFFIXES
from mrcdoc.support.files import PARTIAL_PREFIX, scratch_folder
from mrcdoc.typed import File, OptimizeOptions, OptimizeReport, PathLike, Writable

_WORTH_RESUMING = 4  # Images.


def optimize(
    source: File,
    output: PathLike | Writable | None = None,
    *,
    format: str | None = None,
    linearize: bool = False,
    in_place: bool = False,
    keep_date: bool = False,
    dry_run: bool = False,
    sidecar: PathLike | Writable | None = None,
    force: bool = False,
    strict: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[OptimizeOptions],
) -> OptimizeReport:
    """Recompress the scans inside a PDF, keep all else in it, and return the report.

    Without an `output`, `in.pdf` gives `in.optimized.pdf`. Only `in_place` changes the source,
    which may then be a folder. With `dry_run` nothing is written.
    With `strict`, a reported loss raises a `LossError` once the output is written.
    """
    started = time.perf_counter()
    checked, jobs = Options.checked(options, OptimizeOptions), checked_jobs(jobs)
    if format not in (None, "pdf"):
        raise OptionError(f"optimize writes only PDF, not {format!r}; use mrcdoc compress")
    if in_place and output is not None:
        raise OptionError("--in-place replaces the PDF itself; drop it, or drop --output")
    request = _Request(checked, linearize, in_place, keep_date, dry_run, force, jobs, progress)
    target = None if output is None else Output(output, force)
    plain_text = None if sidecar is None else Output(sidecar, force)
    require_tools(checked, "pdf")
    with as_files([source]) as inputs:
        if inputs.names and not target and (in_place or not dry_run):
            advice = "--in-place needs one" if in_place else "give a path or stream as output"
            raise OptionError(f"the PDF has no file name to go by; {advice}")
        if keep_date and (inputs.names or (target and not target.path)):
            raise OptionError("--keep-date needs files, since a stream has no date; drop it")
        path, request = inputs.paths[0], replace(request, is_named=not inputs.names)
        if path.is_dir() and (in_place or dry_run) and not (target or plain_text):
            report = _whole_folder(path, request)
        else:
            report = _one_file(path, request, target, plain_text)
    report["seconds"] = round(time.perf_counter() - started, 3)
    if not (in_place or dry_run or inputs.names or (target and not target.path)):
        losses.add_command(report, report["output"], [path])
    report = with_names(report, inputs.names)
    if strict:
        losses.refuse_losses(report)
    return cast(OptimizeReport, report)


@dataclass(frozen=True)
class _Request:
    options: Options
    linearize: bool
    in_place: bool
    keep_date: bool
    dry_run: bool
    force: bool
    jobs: int
    progress: Progress | None
    is_named: bool = True
    """The source is a file of the user's, and not a stream."""


def _whole_folder(folder: Path, request: _Request) -> dict[str, Any]:
    def one_file(path: Path) -> Any:
        started, report = time.perf_counter(), _one_file(path, request, None, None)
        return report | {"seconds": round(time.perf_counter() - started, 3)}

    warnings: list[str] = []
    results: list[Any] = list(each_pdf([folder], one_file, warnings.extend))
    files = [result for result in results if "error" not in result]
    lists = ("images", "pages", "dropped", "losses")
    return {
        "output": str(folder),
        "format": "pdf",
        **{key: sum(f[key] for f in files) for key in ("bytes", "source_bytes", "saved_bytes")},
        "options": request.options.changed(),
        **{key: [entry for file in files for entry in file[key]] for key in lists},
        "warnings": warnings + [warning for file in files for warning in file["warnings"]],
        "files": files,
        "failures": [result for result in results if "error" in result],
    }


def _one_file(
    path: Path, request: _Request, target: Output | None, plain_text: Output | None
) -> dict[str, Any]:
    check_is_pdf(path)
    with ExitStack() as stack:
        watch, status = stack.enter_context(Watch([path])), path.stat()
        original = Original.of(path, request.force) if request.in_place else None
        plan = _plan(path, request)
        target = Output(original.path, True) if original else _target(plan, request, target)
        if not request.dry_run:
            check_sidecar(plain_text, target, request.force, plan.inputs())
        jobs = plan.fitting_jobs(request.jobs)
        meter = Meter(request.progress, plan.page_count(), plan.pass_costs())
        work = stack.enter_context(scratch_folder())
        store = kept = PageStore(work)
        # An encrypted file's pages must not be left lying about.
        is_long = len(plan.tasks) >= _WORTH_RESUMING and not plan.is_encrypted and request.is_named
        if target.path and (is_long or original) and not request.dry_run:
            work = stack.enter_context(work_folder(target.path))
            if is_long:
                hashes = {path: original.sha256 if original else sha256_of(path)}
                kept = PageStore(work, tuple(checkpoint_name(t, hashes) for t in plan.tasks))
                store = replace(store, original=kept)
        stack.enter_context(watch)  # A change ends the run for good, so its work must go too.
        _code(plan, kept, jobs, meter)
        with ExitStack() as finishing:
            finishing.enter_context(writing(target.name))
            result = work / f"{PARTIAL_PREFIX}new.part"
            if not (original or request.dry_run):
                result = finishing.enter_context(target.whole())
            report = Assembly(plan, store, result, jobs, meter).run()
            if original and report["saved_bytes"]:
                with naming({str(result): str(path)}):
                    OptimizedDocument(result, plan.options.password).check()
            watch.check()
            if plain_text and not request.dry_run:
                lines = showing.texts(replace(plan.file(), path=result))
                report["warnings"] += write_text(lines, plain_text)
            if original and report["saved_bytes"] and not request.dry_run:
                report["warnings"] += original.give_way_to(result, request.keep_date)
            elif request.keep_date:
                os.utime(result, ns=(status.st_atime_ns, status.st_mtime_ns))
    meter.finish()
    return {"output": str(path) if original or request.dry_run else target.name, **report}


def _plan(path: Path, request: _Request) -> InPlacePlan:
    plan = plan_in_place(path, request.options)
    if request.in_place and plan.census.loss:
        raise InputError(
            f"{path}: was left as it is, since it {plan.census.loss}; use -o for what can"
        )
    return replace(plan, linearize=request.linearize, replaces_source=request.in_place)


def _target(plan: InPlacePlan, request: _Request, given: Output | None) -> Output:
    target = given or Output(plan.source.with_suffix(".optimized.pdf"), request.force)
    if target.path and target.path.suffix.lower() in DJVU_SUFFIXES:
        raise OptionError(f"{target.name}: optimize writes only PDF; use mrcdoc compress")
    if not request.dry_run:
        target.check(plan.inputs())
    return target


def _code(plan: InPlacePlan, store: PageStore, jobs: int, meter: Meter) -> None:
    def one_image(index: int) -> None:
        if not store.has(index):
            store.put(index, code_image(plan.tasks[index]))

    with warming(plan):
        for_each(one_image, len(plan.tasks), jobs, meter.during("coding"))
