from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mrcdoc
from mrcdoc.cli import flags, terminal


@flags.with_compress_options
def compress(
    scans: Annotated[
        list[Path], Argument(metavar="SCAN...", help="Files or folders, in order.", readable=False)
    ],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .djvu or .pdf. [default: beside the first scan]",
        ),
    ] = None,
    *,
    jobs: flags.Jobs = None,
    force: flags.Force = False,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
    **options: Any,
) -> None:
    """Compress scans into one DjVu or PDF."""
    with terminal.progress("pages", quiet) as progress:
        report = mrcdoc.compress(
            scans, output, force=force, jobs=jobs, progress=progress, **options
        )
    terminal.warn(report["warnings"])
    if json:
        terminal.print_json(report)
    elif not quiet:
        pages = len(report["pages"])
        terminal.say(
            f"{report['output']}: {pages} page{'s' * (pages > 1)}, "
            f"{terminal.human_bytes(report['bytes'])} from {terminal.human_bytes(report['source_bytes'])}, "
            f"{report['bpp']:.3f} bpp"
        )
