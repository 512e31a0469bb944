from typing import Any

import click

import mrcdoc
from mrcdoc.cli import flags, streams, terminal

_LISTED_PAGES = 8


@click.command()
@click.argument("source", metavar="IN.pdf|-")
@click.option("--output", "-o", metavar="FILE|-", help="[default: IN.optimized.pdf]")
@click.option("--format", metavar="pdf", help="The only format here.")
@click.option("--linearize", is_flag=True, help="Arrange the file for fast viewing on the web.")
@flags.together(
    flags.coding_options, flags.drop_signatures, flags.jobs, flags.force, flags.reporting
)
def optimize(
    source: str, output: str | None, json: bool, quiet: bool, verbose: bool, **options: Any
) -> None:
    """Shrink the scans inside a PDF, and keep all else in it."""
    output = streams.DASH if output is None and source == streams.DASH else output
    with terminal.progress("pages", quiet, verbose=verbose) as progress:
        report = mrcdoc.optimize(
            streams.source(source), streams.target(output), progress=progress, **options
        )
    terminal.warn(report["warnings"])
    with streams.reporting(output):
        if json:
            terminal.print_json(report)
        elif not quiet:
            _summarise(report)


def _summarise(report: mrcdoc.OptimizeReport) -> None:
    images, size = report["images"], terminal.human_bytes
    saving = f", {100 * report['saved_bytes'] // report['source_bytes']}% saved"
    terminal.say(
        f"{report['output']}: {size(report['bytes'])} from {size(report['source_bytes'])}"
        f"{saving * (report['saved_bytes'] >= 0)}; {sum(image['changed'] for image in images)} of "
        f"{terminal.counted(len(images), 'image')} recompressed"
    )
    for reason in dict.fromkeys(image["reason"] for image in images if image["reason"]):
        left = [image for image in images if image["reason"] == reason]
        pages = sorted({page for image in left for page in image["pages"]})
        listed = ", ".join(map(str, pages[:_LISTED_PAGES])) + ", ..." * (len(pages) > _LISTED_PAGES)
        terminal.say(
            f"  left {terminal.counted(len(left), 'image')} "
            f"({size(sum(image['source_bytes'] for image in left))}) on "
            f"page{'s' * (len(pages) > 1)} {listed}: {reason}"
        )
