from pathlib import Path

import click

from mrcdoc.cli import flags
from mrcdoc.files import make_folder
from mrcdoc.options import Options


@click.command()
@flags.together(
    flags.scan, flags.output("MASK.png", "The mask, ink black."), flags.segmenter, flags.enhance
)
@click.option(
    "--stages", type=flags.PATH, metavar="DIR", help="Also write a picture of each stage."
)
@click.option("--raw", is_flag=True, help="The segmenter's own mask, without the later steps.")
@flags.force
def segment(
    scan: Path,
    output: Path,
    segmenter: str,
    enhance: tuple[str, ...],
    stages: Path | None,
    raw: bool,
    force: bool,
) -> None:
    """Write the ink mask that compress would store."""
    from mrcdoc.pipeline.masks import mask_stages
    from mrcdoc.scans.reading import read_single
    from mrcdoc.scans.writing import check_pictures, write_pictures

    options = Options.checked({"segmenter": segmenter, "enhance": enhance})
    check_pictures([output], force, [scan])
    page = read_single(scan)
    steps = mask_stages(page.pixels, options, raw)
    pictures = {output: steps["mask"]()}
    if stages:
        make_folder(stages)
        pictures |= {
            stages / f"{n}-{name}.png": draw() for n, (name, draw) in enumerate(steps.items(), 1)
        }
    write_pictures(pictures, page.dpi, force, [scan])
