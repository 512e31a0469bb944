from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import mrcdoc
from mrcdoc.cli import flags, streams, terminal
from mrcdoc.errors import IncompleteError, OptionError
from mrcdoc.pipeline.losses import refuse_losses
from mrcdoc.pipeline.options import Options
from mrcdoc.support.wording import counted, page_list
from mrcdoc.typed import OptimizeOptions


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="IN.pdf|FOLDER...|-")
@click.option("--output", "-o", metavar="FILE|-", help="[default: IN.optimized.pdf]")
@click.option(
    "--in-place", is_flag=True, help="Replace each PDF, if the result is smaller and lacks nothing."
)
@click.option("--keep-date", is_flag=True, help="Keep each PDF's modification time.")
@click.option("--dry-run", is_flag=True, help="Say what each PDF would save, and write nothing.")
@click.option("--format", metavar="pdf", help="The only format here.")
@click.option("--sidecar", metavar="FILE|-", help="Also write the result's text, as plain text.")
@click.option("--linearize", is_flag=True, help="Arrange the file for fast viewing on the web.")
@flags.together(
    flags.coding_options,
    flags.pages,
    flags.drop_signatures,
    flags.jobs,
    click.option("--force", is_flag=True, help="Replace existing output, or a read-only PDF."),
    flags.strict,
    flags.reporting,
)
def optimize(
    sources: tuple[str, ...],
    output: str | None,
    sidecar: str | None,
    strict: bool,
    json: bool,
    quiet: bool,
    verbose: bool,
    **options: Any,
) -> None:
    """Shrink the scans inside a PDF, and keep all else in it."""
    is_many = len(sources) > 1 or Path(sources[0]).is_dir()
    may_be_many = (options["in_place"] or options["dry_run"]) and not (sidecar or output)
    if len(sources) > 1 and not may_be_many:
        raise OptionError(
            "several PDFs need --in-place, without --output or --sidecar; or use mrcdoc batch"
        )
    if output is None and sources == (streams.DASH,) and not may_be_many:
        output = None if options["in_place"] else streams.DASH
    if output == sidecar == streams.DASH:
        raise OptionError("- can stand for only one output")

    def one_file(source: str | Path) -> mrcdoc.OptimizeReport:
        with terminal.progress("pages", quiet, verbose=verbose) as progress:
            report = mrcdoc.optimize(
                source if isinstance(source, Path) else streams.source(source),
                streams.target(output),
                sidecar=streams.target(sidecar),
                progress=progress,
                **options,
            )
        terminal.warn(report["warnings"])
        if not (quiet or json):
            with streams.reporting(output, sidecar):
                _summarise(report, options["dry_run"])
        return report

    if is_many and may_be_many:
        reports = _each_of(sources, one_file, options, json, quiet)
    else:
        reports = [one_file(sources[0])]
        if json:
            with streams.reporting(output, sidecar):
                terminal.print_json(reports[0])
    for report in reports if strict else ():
        refuse_losses(report)


def _each_of(
    sources: tuple[str, ...],
    one_file: Callable[[Path], mrcdoc.OptimizeReport],
    options: dict[str, Any],
    json: bool,
    quiet: bool,
) -> list[mrcdoc.OptimizeReport]:
    from mrcdoc.optimizer.folders import each_pdf

    names = OptimizeOptions.__annotations__
    Options.checked({k: v for k, v in options.items() if k in names}, OptimizeOptions)
    results: list[Any] = []
    for result in each_pdf(map(Path, sources), one_file, terminal.warn):
        results.append(result)
        if "error" in result:
            terminal.complain(results[-1]["error"])
    done = [result for result in results if "error" not in result]
    if json:
        terminal.print_json(results)
    elif done and not quiet:
        totals = (sum(report[key] for report in done) for key in ("bytes", "source_bytes"))
        terminal.say(
            f"{counted(len(done), 'PDF')}: {_saving(*totals, is_tried=options['dry_run'])}"
        )
    if failed := len(results) - len(done):
        raise IncompleteError(f"{failed} of {len(results)} files were left as they are; see above")
    return done


def _saving(after: int, before: int, *, is_tried: bool) -> str:
    sizes = (
        f"{'would be ' * is_tried}{terminal.human_bytes(after)} from {terminal.human_bytes(before)}"
    )
    return sizes + f", {100 * (before - after) // before}% saved" * (after <= before)


def _summarise(report: mrcdoc.OptimizeReport, is_tried: bool) -> None:
    images, size = [image for image in report["images"] if image["pages"]], terminal.human_bytes
    saving = _saving(report["bytes"], report["source_bytes"], is_tried=is_tried)
    terminal.say(
        f"{report['output']}: {saving}; {sum(image['changed'] for image in images)} of "
        f"{counted(len(images), 'image')} recompressed" + "; nothing was written" * is_tried
    )
    terminal.print_moves(report["pages"])
    if dropped := [page["source_page"] for page in report["dropped"]]:
        terminal.say(f"  dropped as blank: {page_list(dropped)}")
    if unused := [i["source_bytes"] for i in report["images"] if i["changed"] and not i["pages"]]:
        count = counted(len(unused), "image")
        terminal.say(f"  removed {count} ({size(sum(unused))}) that nothing draws")
    for reason in dict.fromkeys(image["reason"] for image in images if image["reason"]):
        left = [image for image in images if image["reason"] == reason]
        pages = sorted({page for image in left for page in image["pages"]})
        terminal.say(
            f"  left {counted(len(left), 'image')} "
            f"({size(sum(image['source_bytes'] for image in left))}) on "
            f"{page_list(pages)}: {reason}"
        )
