from pathlib import Path

import click

from mrcdoc.cli import flags
from mrcdoc.errors import InputError, OptionError
from mrcdoc.pipeline.options import Options
from mrcdoc.support.files import make_folder


@click.command()
@flags.together(
    flags.scan,
    flags.output("MASK.png", "The mask, ink black.", default=None),
    flags.segmenter,
    flags.enhance,
)
@click.option(
    "--stages", type=flags.PATH, metavar="DIR", help="Also write a picture of each stage."
)
@click.option(
    "--content", type=flags.PATH, metavar="FILE", help="Draw what each place is taken for."
)
@click.option("--raw", is_flag=True, help="The segmenter's own mask, without the later steps.")
@flags.together(flags.mask_scale, flags.force)
def segment(
    scan: Path,
    output: Path | None,
    segmenter: str,
    enhance: tuple[str, ...],
    stages: Path | None,
    content: Path | None,
    raw: bool,
    mask_scale: str,
    force: bool,
) -> None:
    """Write a scan's ink mask, or its content map.

    The mask is the one that compress would store before it learns the letters. It has the scan's
    size unless --mask-scale is 2.
    """
    from mrcdoc.pipeline.masks import allowed_scale, mask_stages
    from mrcdoc.scans.reading import read_single
    from mrcdoc.scans.writing import check_pictures, write_pictures

    options = Options.checked(
        {"segmenter": segmenter, "enhance": enhance, "mask_scale": mask_scale}
    )
    if raw and mask_scale == "2":
        raise OptionError("--raw is the segmenter's own mask, which is never doubled; drop one")
    if not (output or content):
        raise OptionError("Missing option '--output' / '-o', or '--content'; see --help")
    if content and output and content.resolve() == output.resolve():
        raise OptionError(f"{output}: is named for both the mask and --content")
    check_pictures([*filter(None, [output, content])], force, [scan])
    page = read_single(scan)
    try:
        scale = allowed_scale(options, page.pixels.shape, page.dpi)
    except ValueError as error:
        raise InputError(f"{scan}: {error}") from error
    steps = mask_stages(page.pixels, options, raw, scale) if output or stages else {}
    if output:
        mask = steps["mask"]()
        write_pictures({output: mask}, page.dpi * len(mask) / len(page.pixels), force, [scan])
    if content:
        from mrcdoc.evaluate.content_picture import washed, with_legend

        write_pictures({content: with_legend(washed(page.pixels))}, page.dpi, force, [scan])
    if stages:
        make_folder(stages)
        pictures = {
            stages / f"{n}-{name}.png": draw() for n, (name, draw) in enumerate(steps.items(), 1)
        }
        write_pictures(pictures, page.dpi, force, [scan])
