from pathlib import Path
from typing import Any

import click

import mrcdoc
from mrcdoc.cli import flags, terminal
from mrcdoc.errors import IncompleteError


@click.command()
@flags.target
@click.option("--sources", is_flag=True, help="Check the scans' checksums too.")
@click.option(
    "--scans", type=flags.PATH, metavar="DIR", help="Where the scans lie now. Implies --sources."
)
@click.option(
    "--html", type=flags.PATH, metavar="OUT.html", help="Write a page of the worst places."
)
@flags.together(flags.force, flags.jobs, flags.json, flags.quiet)
def verify(target: Path, json: bool, quiet: bool, **options: Any) -> None:
    """Recheck and decode a batch's documents."""
    with terminal.progress("documents", quiet, plain_lines=True) as progress:
        summary = mrcdoc.verify(target, progress=progress, **options)
    for problem in summary["problems"]:
        terminal.complain(problem["error"])
    if json:
        terminal.print_json(summary)
    elif not quiet:
        terminal.say(f"{summary['good']} of {summary['documents']} documents are good")
        terminal.print_review(summary["review"])
    if summary["problems"]:
        raise IncompleteError(f"{target}: {len(summary['problems'])} did not pass; see above")
