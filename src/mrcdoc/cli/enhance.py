from pathlib import Path

import click

from mrcdoc.cli import flags
from mrcdoc.enhance import ENHANCERS


@click.command()
@flags.together(flags.scan, flags.output("OUT.png", "The grey result."))
@click.option(
    "--method",
    multiple=True,
    required=True,
    metavar=flags.SPEC,
    help=f"Repeatable. One of: {ENHANCERS.names()}.",
)
@flags.force
def enhance(scan: Path, output: Path, method: tuple[str, ...], force: bool) -> None:
    """Filter a scan."""
    from mrcdoc.pipeline.masks import enhanced
    from mrcdoc.pipeline.options import Options
    from mrcdoc.scans.reading import read_single
    from mrcdoc.scans.writing import check_pictures, write_pictures

    options = Options.checked({"enhance": method})
    check_pictures([output], force, [scan])
    page = read_single(scan)
    write_pictures({output: enhanced(page.pixels, options.enhance)}, page.dpi, force, [scan])
