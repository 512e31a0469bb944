"""`optimize`."""

import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack, cast

from mrcdoc.errors import OptionError, with_names, writing
from mrcdoc.inplace import showing
from mrcdoc.inplace.assembly import Assembly
from mrcdoc.inplace.plan import InPlacePlan, check_is_pdf, code_image, plan_in_place
from mrcdoc.inplace.replacing import Original
from mrcdoc.inplace.stored import OptimizedDocument
from mrcdoc.pipeline.checkpoints import checkpoint_name, work_folder
from mrcdoc.pipeline.endpoints import Output, as_files
from mrcdoc.pipeline.fingerprints import sha256_of
from mrcdoc.pipeline.options import Options, checked_jobs
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import require_tools
from mrcdoc.pipeline.progress import Meter, Progress
from mrcdoc.pipeline.sidecar import check_sidecar, write_text
from mrcdoc.pipeline.store import PageStore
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
    sidecar: PathLike | Writable | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[OptimizeOptions],
) -> OptimizeReport:
    """Recompress the scans inside a PDF, keep all else in it, and return the report.

    Without an `output`, `in.pdf` gives `in.optimized.pdf`. Only `in_place` changes the source.
    """
    started = time.perf_counter()
    checked, jobs = Options.checked(options, OptimizeOptions), checked_jobs(jobs)
    if format not in (None, "pdf"):
        raise OptionError(f"optimize writes only PDF, not {format!r}; use mrcdoc compress")
    if in_place and output is not None:
        raise OptionError("--in-place replaces the PDF itself; drop it, or drop --output")
    target = None if output is None else Output(output, force)
    plain_text = None if sidecar is None else Output(sidecar, force)
    require_tools(checked, "pdf")
    with as_files([source]) as inputs, ExitStack() as stack:
        if inputs.names and not target:
            advice = "--in-place needs one" if in_place else "give a path or stream as output"
            raise OptionError(f"the PDF has no file name to go by; {advice}")
        check_is_pdf(path := inputs.paths[0])
        original = Original.of(path, force) if in_place else None
        plan = replace(plan_in_place(path, checked), linearize=linearize)
        if original:
            target = Output(original.path, True)
        else:
            target = target or Output(path.with_suffix(".optimized.pdf"), force)
            if target.path and target.path.suffix.lower() in DJVU_SUFFIXES:
                raise OptionError(f"{target.name}: optimize writes only PDF; use mrcdoc compress")
            target.check(plan.inputs())
        check_sidecar(plain_text, target, force, plan.inputs())
        jobs, meter = plan.fitting_jobs(jobs), Meter(progress, plan.page_count(), plan.pass_costs())
        store = kept = PageStore(stack.enter_context(scratch_folder()))
        # An encrypted file's pages must not be left lying about.
        is_long = len(plan.tasks) >= _WORTH_RESUMING and not (inputs.names or plan.is_encrypted)
        if target.path and (is_long or original):
            work = stack.enter_context(work_folder(target.path))
            if is_long:
                hashes = {path: original.sha256 if original else sha256_of(path)}
                kept = PageStore(work, tuple(checkpoint_name(t, hashes) for t in plan.tasks))
                store = replace(store, original=kept)
        _code(plan, kept, jobs, meter)
        with ExitStack() as finishing:
            finishing.enter_context(writing(target.name))
            partial = (
                work / f"{PARTIAL_PREFIX}new.part"
                if original
                else finishing.enter_context(target.whole())
            )
            report = Assembly(plan, store, partial, jobs, meter).run()
            if original and not report["saved_bytes"] > 0:
                partial, report = path, _as_it_was(report, path)
            elif original:
                OptimizedDocument(partial, checked.password).check()
            if plain_text:
                lines = showing.texts(replace(plan.file(), path=partial))
                report["warnings"] += write_text(lines, plain_text)
            if original and report["saved_bytes"]:
                report["warnings"] += original.give_way_to(partial)
    meter.finish()
    name = str(path) if original else target.name
    report = {"output": name, **report, "seconds": round(time.perf_counter() - started, 3)}
    return cast(OptimizeReport, with_names(report, inputs.names))


def _code(plan: InPlacePlan, store: PageStore, jobs: int, meter: Meter) -> None:
    def one_image(index: int) -> None:
        if not store.has(index):
            store.put(index, code_image(plan.tasks[index]))

    for_each(one_image, len(plan.tasks), jobs, meter.during("coding"))


def _as_it_was(report: dict[str, Any], path: Path) -> dict[str, Any]:
    """The report, for a result that is no smaller and so replaces nothing."""
    if not any(page["words"] for page in report["pages"]):
        return report
    reason = "the file would not shrink"
    left = {"changed": False, "words": 0, "smeared_percent": 0.0, "lost_marks": []}
    images = [
        image | {"changed": False, "bytes": image["source_bytes"], "reason": reason}
        if image["changed"]
        else image
        for image in report["images"]
    ]
    return report | {
        "bytes": report["source_bytes"],
        "saved_bytes": 0,
        "images": images,
        "pages": [page | left for page in report["pages"]],
        "warnings": [f"{path}: was left as it is, since its text would make it larger; use -o"],
    }
