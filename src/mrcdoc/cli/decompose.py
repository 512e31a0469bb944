from pathlib import Path
from typing import Annotated

from typer import Option

import mrcdoc
from mrcdoc.cli import flags
from mrcdoc.files import check_target, make_folder, whole_file

_LAYERS = ("shape", "texture", "noise", "residual")


def decompose(
    scan: flags.Scan,
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="Folder for the layers.")],
    mu: Annotated[str, Option(metavar="N|auto", help="Bound on the texture.")] = "auto",
    lam: Annotated[str, Option(metavar="N", help="Bound on the residual.")] = "0.5",
    delta: Annotated[
        str, Option(metavar="N|auto", help="Wavelet threshold of the noise.")
    ] = "auto",
    force: flags.Force = False,
) -> None:
    """Split a scan into shape, texture and noise layers.

    The pictures show signed layers around grey 128; layers.npz holds their exact values.
    """
    import numpy as np

    from mrcdoc.imaging.windows import to_levels
    from mrcdoc.scans.reading import read_single
    from mrcdoc.scans.writing import write_pictures

    page = read_single(scan)
    layers = mrcdoc.decompose_page(page.pixels, mu=mu, lam=lam, delta=delta)
    make_folder(output)
    check_target(output / "layers.npz", force)
    pictures = {
        output / f"{name}.png": to_levels(layers[name] + (0 if name == "shape" else 128))
        for name in _LAYERS
    }
    write_pictures(pictures, page.dpi, force, [scan])
    with whole_file(output / "layers.npz", force) as partial, partial.open("wb") as file:
        np.savez(file, allow_pickle=False, **layers)
