from pathlib import Path
from typing import Annotated

from typer import Option

from mrcdoc.cli import flags


def sample(
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The page.")] = Path(
        "scan.tif"
    ),
    seed: Annotated[int, Option(min=0, metavar="N", help="Each seed gives another page.")] = 0,
    truth: Annotated[
        bool, Option("--truth", help="Also write NAME_gt.png and NAME.txt, for evaluate.")
    ] = False,
    force: flags.Force = False,
) -> None:
    """Write a generated page with stains, bleed-through, uneven light, blur and noise."""
    from mrcdoc.evaluate.synthetic.page import DPI, degraded_page
    from mrcdoc.files import check_target, write_whole
    from mrcdoc.scans.writing import write_pictures

    page = degraded_page(seed, handwritten=not truth)
    pictures = {output: page.pixels}
    if truth:
        check_target(output.with_suffix(".txt"), force)
        pictures[output.with_name(f"{output.stem}_gt.png")] = page.truth
    write_pictures(pictures, DPI, force)
    if truth:
        write_whole(output.with_suffix(".txt"), page.text.encode(), force)
