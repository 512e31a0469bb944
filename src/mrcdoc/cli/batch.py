from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mrcdoc
from mrcdoc.cli import flags, terminal
from mrcdoc.errors import IncompleteError


@flags.with_compress_options
def batch(
    source: Annotated[Path, Argument(metavar="SOURCE_DIR", help="A tree of scans.")],
    target: flags.Target,
    format: Annotated[str, Option(metavar="djvu|pdf", help="The documents' format.")] = "djvu",
    per: Annotated[str, Option(metavar="file|folder", help="What makes one document.")] = "file",
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    timeout: Annotated[
        float, Option(metavar="SECONDS", help="Give up on a page after this long.")
    ] = 3600,
    *,
    jobs: flags.Jobs = None,
    force: Annotated[bool, Option("--force", help="Redo finished documents too.")] = False,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
    **options: Any,
) -> None:
    """Mirror a tree of scans as documents. Run it again to resume.

    Here --mask and --hocr name folders laid out like the source.
    """
    with terminal.progress("pages", quiet, plain_lines=True) as progress:
        summary = mrcdoc.batch(
            source,
            target,
            format=format,
            per=per,
            jobs=jobs,
            scheduler=scheduler,
            timeout=timeout,
            force=force,
            progress=progress,
            **options,
        )
    for failure in summary["failures"]:
        terminal.complain(failure["error"])
    if json:
        terminal.print_json(summary)
    elif not quiet:
        terminal.say(
            f"{summary['done']} done ({summary['pages']} pages, {terminal.human_bytes(summary['bytes'])} "
            f"from {terminal.human_bytes(summary['source_bytes'])}, {summary['with_warnings']} with warnings), "
            f"{summary['unchanged']} unchanged, {summary['failed']} failed"
        )
        terminal.print_review(summary["review"])
    if summary["failed"]:
        raise IncompleteError(
            f"{target}: {summary['failed']} failed; mend their scans and run again to do only those"
        )
