from pathlib import Path
from typing import Annotated

from typer import Option

from mrcdoc.cli import flags
from mrcdoc.files import make_folder
from mrcdoc.options import Options


def segment(
    scan: flags.Scan,
    output: Annotated[
        Path, Option("--output", "-o", metavar="MASK.png", help="The mask, ink black.")
    ],
    segmenter: flags.Segmenter = Options.segmenter,
    enhance: flags.Enhance = None,
    stages: Annotated[
        Path | None, Option(metavar="DIR", help="Also write a picture of each stage.")
    ] = None,
    raw: Annotated[
        bool,
        Option("--raw", help="The segmenter's own mask, without the steps that compress adds."),
    ] = False,
    force: flags.Force = False,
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
