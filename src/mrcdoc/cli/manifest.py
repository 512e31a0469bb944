from pathlib import Path

import click

from mrcdoc.cli import flags


@click.command()
@flags.together(flags.target, flags.output("FILE", "A .csv or .json."), flags.force)
def manifest(target: Path, output: Path, force: bool) -> None:
    """Export a batch's manifest as CSV or JSON."""
    from mrcdoc.archive.export import export_manifest

    export_manifest(target, output, force)
