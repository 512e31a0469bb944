from typing import Annotated

from typer import Option

import mrcdoc
from mrcdoc.cli import flags, terminal
from mrcdoc.errors import IncompleteError


def verify(
    target: flags.Target,
    sources: Annotated[bool, Option("--sources", help="Check the scans' checksums too.")] = False,
    jobs: flags.Jobs = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
) -> None:
    """Recheck the checksums of a batch's documents, and decode them."""
    with terminal.progress("documents", quiet, plain_lines=True) as progress:
        summary = mrcdoc.verify(target, sources=sources, jobs=jobs, progress=progress)
    for problem in summary["problems"]:
        terminal.complain(problem["error"])
    if json:
        terminal.print_json(summary)
    elif not quiet:
        terminal.say(f"{summary['good']} of {summary['documents']} documents are good")
        terminal.print_review(summary["review"])
    if summary["problems"]:
        raise IncompleteError(f"{target}: {len(summary['problems'])} did not pass; see above")
