from pathlib import Path

import click

import mrcdoc
from mrcdoc.cli import flags
from mrcdoc.support.files import check_target, make_folder, whole_file

_LAYERS = ("shape", "texture", "noise", "residual")


@click.command()
@flags.together(flags.scan, flags.output("DIR", "Folder for the layers."))
@click.option("--mu", metavar="N|auto", help="Bound on the texture.")
@click.option("--lam", metavar="N", help="Bound on the residual.")
@click.option("--delta", metavar="N|auto", help="Wavelet threshold of the noise.")
@flags.force
def decompose(scan: Path, output: Path, force: bool, **parameters: str | None) -> None:
    """Split a scan into shape, texture and noise layers.

    The pictures show signed layers around grey 128; layers.npz holds their exact values.
    """
    import numpy as np

    from mrcdoc.imaging.windows import to_levels
    from mrcdoc.scans.reading import read_single
    from mrcdoc.scans.writing import write_pictures

    page = read_single(scan)
    layers = mrcdoc.decompose_page(
        page.pixels, **{key: value for key, value in parameters.items() if value}
    )
    make_folder(output)
    check_target(output / "layers.npz", force)
    pictures = {
        output / f"{name}.png": to_levels(layers[name] + (0 if name == "shape" else 128))
        for name in _LAYERS
    }
    write_pictures(pictures, page.dpi, force, [scan])
    with whole_file(output / "layers.npz", force) as partial, partial.open("wb") as file:
        np.savez(file, allow_pickle=False, **layers)
