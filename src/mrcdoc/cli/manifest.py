from pathlib import Path
from typing import Annotated

from typer import Option

from mrcdoc.cli import flags


def manifest(
    target: flags.Target,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="A .csv or .json.")],
    force: flags.Force = False,
) -> None:
    """Export a batch's manifest as CSV or JSON."""
    from mrcdoc.archive.export import export_manifest

    export_manifest(target, output, force)
