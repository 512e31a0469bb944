from typing import Any

import click

import mrcdoc
from mrcdoc.cli import flags, streams, terminal
from mrcdoc.errors import OptionError
from mrcdoc.pipeline.losses import refuse_losses
from mrcdoc.support.wording import counted


@click.command()
@click.argument("scans", nargs=-1, required=True, metavar="SCAN...|-")
@click.option(
    "--output",
    "-o",
    "outputs",
    multiple=True,
    metavar="FILE|-",
    help="A .djvu or .pdf; repeatable.  [default: beside the first scan, as .djvu]",
)
@click.option("--format", metavar="djvu|pdf", help="When the output's name does not say.")
@click.option("--sidecar", metavar="FILE|-", help="Also write the hidden text, as plain text.")
@flags.together(
    flags.compress_options, flags.pages, flags.jobs, flags.force, flags.strict, flags.reporting
)
def compress(
    scans: tuple[str, ...],
    outputs: tuple[str, ...],
    sidecar: str | None,
    strict: bool,
    json: bool,
    quiet: bool,
    verbose: bool,
    **options: Any,
) -> None:
    """Compress scans into one DjVu or PDF.

    They may be images, PDFs, DjVu files, ZIPs or folders.
    """
    outputs = outputs or (streams.DASH,) * (scans[0] == streams.DASH)
    if scans.count(streams.DASH) > 1 or (*outputs, sidecar).count(streams.DASH) > 1:
        raise OptionError("- can stand for only one input and one output")
    with terminal.progress("pages", quiet, verbose=verbose) as progress:
        report = mrcdoc.compress(
            [streams.source(scan) for scan in scans],
            [target for target in map(streams.target, outputs) if target] or None,
            sidecar=streams.target(sidecar),
            progress=progress,
            **options,
        )
    terminal.warn(report["warnings"])
    with streams.reporting(*outputs, sidecar):
        if json:
            terminal.print_json(report)
        elif not quiet:
            for one in (report, *report.get("also", ())):
                terminal.say(
                    f"{one['output']}: {counted(len(one['pages']), 'page')}, "
                    f"{terminal.human_bytes(one['bytes'])} from "
                    f"{terminal.human_bytes(one['source_bytes'])}, {one['bpp']:.3f} bpp"
                )
            terminal.print_moves(report["pages"])
            for page in report["dropped"]:
                terminal.say(f"  dropped as blank: {page['source']}, page {page['source_page']}")
    if strict:
        refuse_losses(report)
