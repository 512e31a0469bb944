"""`optimize`."""

import time
from dataclasses import replace
from typing import Unpack, cast

from mrcdoc.errors import OptionError, with_names
from mrcdoc.files import scratch_folder
from mrcdoc.inplace.assembly import Assembly
from mrcdoc.inplace.plan import code_image, plan_in_place
from mrcdoc.options import Options, checked_jobs
from mrcdoc.pipeline.endpoints import Output, as_files
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import require_tools
from mrcdoc.pipeline.progress import Meter, Progress
from mrcdoc.pipeline.store import PageStore
from mrcdoc.scans.kinds import DJVU_SUFFIXES
from mrcdoc.typed import File, OptimizeOptions, OptimizeReport, PathLike, Writable


def optimize(
    source: File,
    output: PathLike | Writable | None = None,
    *,
    format: str | None = None,
    linearize: bool = False,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[OptimizeOptions],
) -> OptimizeReport:
    """Recompress the scans inside a PDF, keep all else in it, and return the report.

    Without an `output`, `in.pdf` gives `in.optimized.pdf`. The source is never changed.
    """
    started = time.perf_counter()
    checked, jobs = Options.checked(options, OptimizeOptions), checked_jobs(jobs)
    if format not in (None, "pdf"):
        raise OptionError(f"optimize writes only PDF, not {format!r}; use mrcdoc compress")
    target = None if output is None else Output(output, force)
    require_tools(checked, "pdf")
    with as_files([source]) as inputs, scratch_folder() as folder:
        if inputs.names and not target:
            raise OptionError("the PDF has no file name to go by; give a path or stream as output")
        plan = replace(plan_in_place(inputs.paths[0], checked), linearize=linearize)
        target = target or Output(plan.source.with_suffix(".optimized.pdf"), force)
        if target.path and target.path.suffix.lower() in DJVU_SUFFIXES:
            raise OptionError(f"{target.name}: optimize writes only PDF; use mrcdoc compress")
        target.check(plan.inputs())
        jobs, store, tasks = plan.fitting_jobs(jobs), PageStore(folder), plan.tasks
        meter = Meter(progress, plan.page_count(), plan.pass_costs())
        for_each(
            lambda i: store.put(i, code_image(tasks[i])), len(tasks), jobs, meter.during("coding")
        )
        with target.whole() as partial:
            report = Assembly(plan, store, partial, jobs, meter).run()
    meter.finish()
    report = {"output": target.name, **report, "seconds": round(time.perf_counter() - started, 3)}
    return cast(OptimizeReport, with_names(report, inputs.names))
