from pathlib import Path
from typing import Any

import click

import mrcdoc
from mrcdoc.cli import flags, terminal


@click.command()
@click.argument("scans", nargs=-1, required=True, type=flags.PATH, metavar="SCAN...")
@flags.output("FILE", "A .djvu or .pdf.  [default: beside the first scan, as .djvu]", default=None)
@flags.together(flags.compress_options, flags.jobs, flags.force, flags.json, flags.quiet)
def compress(
    scans: tuple[Path, ...], output: Path | None, json: bool, quiet: bool, **options: Any
) -> None:
    """Compress scans (files or folders) into one DjVu or PDF."""
    with terminal.progress("pages", quiet) as progress:
        report = mrcdoc.compress(scans, output, progress=progress, **options)
    terminal.warn(report["warnings"])
    if json:
        terminal.print_json(report)
    elif not quiet:
        pages = len(report["pages"])
        terminal.say(
            f"{report['output']}: {pages} page{'s' * (pages > 1)}, "
            f"{terminal.human_bytes(report['bytes'])} from "
            f"{terminal.human_bytes(report['source_bytes'])}, "
            f"{report['bpp']:.3f} bpp"
        )
