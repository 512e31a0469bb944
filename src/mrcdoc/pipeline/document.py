"""Whole documents: `compress`, and the assembly that `batch` shares with it."""

import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, cast

from mrcdoc.codecs.formats import coder_for
from mrcdoc.errors import OptionError
from mrcdoc.files import check_target, scratch_folder, whole_file
from mrcdoc.model import Format
from mrcdoc.options import Options, PathLike, as_paths, checked_jobs
from mrcdoc.pipeline.page import compress_page
from mrcdoc.pipeline.parallel import Progress, for_each
from mrcdoc.pipeline.plan import Plan, plan_document, require_tools
from mrcdoc.pipeline.report import page_report
from mrcdoc.pipeline.sizing import SizeFitter, with_thrift
from mrcdoc.pipeline.store import PageStore

_FORMATS = {".djvu": "djvu", ".djv": "djvu", ".pdf": "pdf"}


def compress(
    scans: PathLike | Iterable[PathLike],
    output: PathLike | None = None,
    *,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Compress scans (files or folders) into one DjVu or PDF, and return the report.

    `options` are those of `mrcdoc compress`, with underscores for dashes. `progress` is called
    with the pages done and their total. Failures raise a `MrcdocError` and leave no output.
    """
    started = time.perf_counter()
    sources, checked, jobs = as_paths(scans), Options.checked(options), checked_jobs(jobs)
    if not sources:
        raise OptionError("no scans were given; name at least one file or folder")
    target = _default_target(sources[0]) if output is None else Path(output)
    if target.suffix.lower() not in _FORMATS:
        raise OptionError(f"{target}: the output's name must end in .djvu or .pdf")
    output_format = cast(Format, _FORMATS[target.suffix.lower()])
    require_tools(checked, output_format)
    plan = plan_document(sources, checked, output_format)
    check_target(target, force, plan.inputs())
    jobs = plan.fitting_jobs(jobs)
    with scratch_folder() as folder:
        store = PageStore(folder)
        for_each(
            lambda i: store.put(i, compress_page(plan.tasks[i])), len(plan.tasks), jobs, progress
        )
        with whole_file(target, force) as partial:
            report = assemble(plan, store, partial, jobs)
    return {"output": str(target), **report, "seconds": round(time.perf_counter() - started, 3)}


def assemble(plan: Plan, store: PageStore, path: Path, jobs: int) -> dict[str, Any]:
    """Write the stored pages to `path` and report on them. It may rewrite the store."""
    count, options = len(plan.tasks), plan.options
    coder = coder_for(plan.output_format, options.pdf_layers)

    def write() -> int:
        coder.write((result.coded for result in store.results(count)), plan.metadata, path)
        return path.stat().st_size

    if options.size is not None:
        plan = with_thrift(plan, store, options.size, jobs)
    sharing = {}
    if options.share_glyphs:
        from mrcdoc.pipeline.sharing import share_glyphs

        sharing = {"glyph_sharing": share_glyphs(plan, store, jobs)}
    if options.size is None:
        write()
    else:
        SizeFitter(plan, store, write, jobs).fit(options.size)
    pages = [page_report(result.coded, result.facts) for result in store.results(count)]
    size, source_size = path.stat().st_size, sum(scan.stat().st_size for scan in plan.scans())
    warnings = [*plan.warnings, *(warning for page in pages for warning in page["warnings"])]
    if size > source_size:
        warnings.append(
            f"{plan.scans()[0]}: the output ({size:,} bytes) is larger than the input "
            f"({source_size:,}); keep the original unless you need this format"
        )
    return {
        "format": plan.output_format,
        "bytes": size,
        "source_bytes": source_size,
        "bpp": 8 * size / sum(page["width"] * page["height"] for page in pages),
        "options": options.changed(),
        **sharing,
        "pages": pages,
        "warnings": warnings,
    }


def _default_target(source: Path) -> Path:
    if source.is_dir():
        folder = source if source.name not in ("", "..") else source.resolve()
        return folder.parent / f"{folder.name}.djvu"
    return source.with_suffix(".djvu")
