from pathlib import Path
from typing import Annotated

from typer import Option

from mrcdoc.cli import flags
from mrcdoc.enhance import ENHANCERS


def enhance(
    scan: flags.Scan,
    output: Annotated[Path, Option("--output", "-o", metavar="OUT.png", help="The grey result.")],
    method: Annotated[
        list[str], Option(metavar=flags.SPEC, help=f"Repeatable. One of: {ENHANCERS.names()}.")
    ],
    force: flags.Force = False,
) -> None:
    """Filter a scan."""
    from mrcdoc.options import Options
    from mrcdoc.pipeline.masks import enhanced
    from mrcdoc.scans.reading import read_single
    from mrcdoc.scans.writing import check_pictures, write_pictures

    options = Options.checked({"enhance": method})
    check_pictures([output], force, [scan])
    page = read_single(scan)
    write_pictures({output: enhanced(page.pixels, options.enhance)}, page.dpi, force, [scan])
