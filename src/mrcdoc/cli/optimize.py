from collections.abc import Callable
from typing import Any

import click

import mrcdoc
from mrcdoc.cli import flags, streams, terminal
from mrcdoc.errors import IncompleteError, MissingToolError, OptionError
from mrcdoc.pipeline.options import Options
from mrcdoc.typed import OptimizeOptions

_LISTED_PAGES = 8


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="IN.pdf...|-")
@click.option("--output", "-o", metavar="FILE|-", help="[default: IN.optimized.pdf]")
@click.option(
    "--in-place", is_flag=True, help="Replace each PDF, if the result is good and smaller."
)
@click.option("--format", metavar="pdf", help="The only format here.")
@click.option("--sidecar", metavar="FILE|-", help="Also write the result's text, as plain text.")
@click.option("--linearize", is_flag=True, help="Arrange the file for fast viewing on the web.")
@flags.together(
    flags.coding_options,
    flags.pages,
    flags.drop_signatures,
    flags.jobs,
    flags.force,
    flags.reporting,
)
def optimize(
    sources: tuple[str, ...],
    output: str | None,
    sidecar: str | None,
    json: bool,
    quiet: bool,
    verbose: bool,
    **options: Any,
) -> None:
    """Shrink the scans inside a PDF, and keep all else in it."""
    if len(sources) > 1 and (sidecar or output or not options["in_place"]):
        raise OptionError(
            "several PDFs need --in-place, without --output or --sidecar; or use mrcdoc batch"
        )
    if output is None and sources == (streams.DASH,) and not options["in_place"]:
        output = streams.DASH
    if output == sidecar == streams.DASH:
        raise OptionError("- can stand for only one output")

    def one_file(source: str) -> mrcdoc.OptimizeReport:
        with terminal.progress("pages", quiet, verbose=verbose) as progress:
            report = mrcdoc.optimize(
                streams.source(source),
                streams.target(output),
                sidecar=streams.target(sidecar),
                progress=progress,
                **options,
            )
        terminal.warn(report["warnings"])
        if not (quiet or json):
            with streams.reporting(output, sidecar):
                _summarise(report)
        return report

    if len(sources) > 1:
        _each_of(sources, one_file, options, json)
        return
    report = one_file(sources[0])
    if json:
        with streams.reporting(output, sidecar):
            terminal.print_json(report)


def _each_of(
    sources: tuple[str, ...], one_file: Callable[[str], object], options: dict[str, Any], json: bool
) -> None:
    names = OptimizeOptions.__annotations__
    Options.checked({k: v for k, v in options.items() if k in names}, OptimizeOptions)
    results, failed = [], 0
    for source in sources:
        try:
            results.append(one_file(source))
        except MissingToolError:
            raise
        except Exception as error:  # Whatever it is, it must cost only this file.
            message = str(error) if source in str(error) else f"{source}: {error}"
            terminal.complain(message)
            results.append({"output": source, "error": message})
            failed += 1
    if json:
        terminal.print_json(results)
    if failed:
        raise IncompleteError(f"{failed} of {len(sources)} files were left as they are; see above")


def _summarise(report: mrcdoc.OptimizeReport) -> None:
    images, size = [image for image in report["images"] if image["pages"]], terminal.human_bytes
    saving = f", {100 * report['saved_bytes'] // report['source_bytes']}% saved"
    terminal.say(
        f"{report['output']}: {size(report['bytes'])} from {size(report['source_bytes'])}"
        f"{saving * (report['saved_bytes'] >= 0)}; {sum(image['changed'] for image in images)} of "
        f"{terminal.counted(len(images), 'image')} recompressed"
    )
    if unused := [i["source_bytes"] for i in report["images"] if i["changed"] and not i["pages"]]:
        count = terminal.counted(len(unused), "image")
        terminal.say(f"  removed {count} ({size(sum(unused))}) that nothing draws")
    for reason in dict.fromkeys(image["reason"] for image in images if image["reason"]):
        left = [image for image in images if image["reason"] == reason]
        pages = sorted({page for image in left for page in image["pages"]})
        listed = ", ".join(map(str, pages[:_LISTED_PAGES])) + ", ..." * (len(pages) > _LISTED_PAGES)
        terminal.say(
            f"  left {terminal.counted(len(left), 'image')} "
            f"({size(sum(image['source_bytes'] for image in left))}) on "
            f"page{'s' * (len(pages) > 1)} {listed}: {reason}"
        )
