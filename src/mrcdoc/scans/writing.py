"""Pictures that the smaller commands write."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from PIL import Image

from mrcdoc.errors import OptionError
from mrcdoc.support.arrays import Array
from mrcdoc.support.files import check_target, whole_file

_FORMATS = {
    ".png": "PNG",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".pbm": "PPM",
    ".pgm": "PPM",
    ".ppm": "PPM",
    ".pnm": "PPM",
    ".bmp": "BMP",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
}


def check_pictures(paths: Iterable[Path], force: bool, sources: Iterable[Path] = ()) -> None:
    for path in paths:
        if path.suffix.lower() not in _FORMATS:
            raise OptionError(f"{path}: a picture's name must end in {', '.join(_FORMATS)}")
        check_target(path, force, sources)


def write_pictures(
    pictures: Mapping[Path, Array], dpi: float, force: bool, sources: Iterable[Path] = ()
) -> None:
    """Masks are written with their ink black. Every name is checked before any is written."""
    check_pictures(pictures, force, sources)
    for path, pixels in pictures.items():
        image = Image.fromarray(~pixels if pixels.dtype == np.bool_ else pixels)
        with whole_file(path, force) as partial:
            image.save(
                partial,
                _FORMATS[path.suffix.lower()],
                dpi=(dpi, dpi),
                **({"quality": 95} if path.suffix.lower().startswith(".j") else {}),
            )
