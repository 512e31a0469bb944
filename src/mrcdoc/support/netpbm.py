"""The PBM, PGM and PPM files through which the external coders take and give pixels."""

import re
from pathlib import Path

import numpy as np

from mrcdoc.support.arrays import Array

_HEADER = re.compile(rb"P([456])\s+(\d+)\s+(\d+)\s")


def write(path: Path, image: Array) -> None:
    height, width = image.shape[:2]
    bilevel = image.dtype == np.bool_
    kind = 4 if bilevel else 5 if image.ndim == 2 else 6
    with path.open("wb") as file:
        # c44 refuses files under 16 bytes, hence the comment.
        file.write(
            b"P%d\n# mrcdoc\n%d %d\n%s" % (kind, width, height, b"" if bilevel else b"255\n")
        )
        file.write((np.packbits(image, axis=1) if bilevel else np.ascontiguousarray(image)).data)


def read(content: bytes) -> Array:
    """Raises ValueError unless `content` is one whole image."""
    header = _HEADER.match(content)
    if not header:
        raise ValueError("not a Netpbm image")
    kind, width, height = map(int, header.groups())
    if kind == 4:
        rows = np.frombuffer(content, np.uint8, offset=header.end()).reshape(height, -(-width // 8))
        return np.unpackbits(rows, axis=1, count=width).view(np.bool_)
    levels = np.frombuffer(content, np.uint8, offset=header.end() + len(b"255\n"))
    return levels.reshape((height, width) if kind == 5 else (height, width, 3)).copy()
