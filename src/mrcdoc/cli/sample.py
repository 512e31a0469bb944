from pathlib import Path

import click

from mrcdoc.cli import flags


@click.command()
@flags.output("FILE", "The page.  [default: scan.tif]", default="scan.tif")
@click.option(
    "--seed", type=click.IntRange(0), default=0, metavar="N", help="Each seed gives another page."
)
@click.option(
    "--truth", is_flag=True, help="Print only, with NAME_gt.png and NAME.txt for evaluate."
)
@flags.force
def sample(output: Path, seed: int, truth: bool, force: bool) -> None:
    """Write a generated, degraded page."""
    from mrcdoc.evaluate.synthetic.page import DPI, degraded_page
    from mrcdoc.scans.writing import write_pictures
    from mrcdoc.support.files import check_target, write_whole

    page = degraded_page(seed, handwritten=not truth)
    pictures = {output: page.pixels}
    if truth:
        check_target(output.with_suffix(".txt"), force)
        pictures[output.with_name(f"{output.stem}_gt.png")] = page.truth
    write_pictures(pictures, DPI, force)
    if truth:
        write_whole(output.with_suffix(".txt"), page.text.encode(), force)
