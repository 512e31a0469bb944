from collections import Counter
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import mrcdoc
from mrcdoc.cli import flags, terminal
from mrcdoc.errors import IncompleteError, OptionError
from mrcdoc.pipeline.losses import refuse_batch_losses
from mrcdoc.support.wording import counted


@click.command()
@click.argument("source", type=flags.PATH, metavar="SOURCE_DIR")
@flags.target
@click.option("--format", metavar="djvu|pdf", help="The documents' format.  [default: djvu]")
@click.option("--optimize", is_flag=True, help="Shrink each PDF as mrcdoc optimize does.")
@click.option("--per", default="file", metavar="file|folder", help="What makes one document.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option(
    "--timeout", default=3600.0, metavar="SECONDS", help="Give up on a page after this long."
)
@click.option(
    "--force", is_flag=True, help="Redo finished documents, even those that would lose pages."
)
@click.option(
    "--meta-from", type=flags.PATH, metavar="FILE.csv", help="A row of facts for each document."
)
@click.option("--dry-run", is_flag=True, help="List what would be done, and write nothing.")
@flags.together(
    flags.compress_options, flags.drop_signatures, flags.jobs, flags.strict, flags.reporting
)
def batch(
    source: Path, target: Path, strict: bool, json: bool, quiet: bool, verbose: bool, **options: Any
) -> None:
    """Mirror a tree of scans as documents. Run it again to resume.

    Here --mask and --text name folders laid out like the source.
    """
    if options["optimize"] and options["format"] not in (None, "pdf"):
        raise OptionError("--optimize writes only PDF; drop --format")
    # Each kind of batch refuses the other's options, so only those that were typed are passed.
    source_of = click.get_current_context().get_parameter_source
    given = {
        name: value for name, value in options.items() if source_of(name) != ParameterSource.DEFAULT
    }
    with terminal.progress("pages", quiet, True, verbose) as progress:
        summary = mrcdoc.batch(source, target, progress=progress, **given)
    terminal.warn(summary["warnings"])
    for failure in summary["failures"]:
        terminal.complain(failure["error"])
    if json:
        terminal.print_json(summary)
    elif "planned" in summary:
        for file in summary["planned"]:
            terminal.say(
                f"{file['action']:<10} {file['source']}"
                + f" -> {file['output']}" * bool(file["output"])
            )
        actions = Counter(file["action"] for file in summary["planned"])
        terminal.say(
            f"nothing was written: {actions['do']} to do, {actions['redo']} to redo, "
            f"{actions['unchanged']} unchanged, {actions['fail']} would fail, "
            f"{actions['pass over']} passed over"
        )
    elif not quiet:
        terminal.say(
            f"{summary['done']} done ({summary['pages']} pages, "
            f"{terminal.human_bytes(summary['bytes'])} "
            f"from {terminal.human_bytes(summary['source_bytes'])}, {summary['with_warnings']} "
            "with warnings), "
            f"{summary['unchanged']} unchanged, {summary['failed']} failed"
            + f", {counted(summary['passed_over'], 'file')} passed over"
            * bool(summary["passed_over"])
            + f", {counted(summary['dropped'], 'blank page')} dropped" * bool(summary["dropped"])
        )
        terminal.print_review(summary["review"])
    if summary["failed"] and "planned" not in summary:
        raise IncompleteError(
            f"{target}: {summary['failed']} failed; see above, then run again to do only those"
        )
    if strict:
        refuse_batch_losses(target, summary)
