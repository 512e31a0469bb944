"""`--drop-blank`: whether a sheet is empty. Doubt keeps it."""

import numpy as np

from mrcdoc.check.findings import DOUBT, Findings
from mrcdoc.imaging import grids
from mrcdoc.support.arrays import Pixels

_DARKEST_PAPER_LEVELS = 80  # A darker sheet may be a scan that failed, which someone must see.


def is_blank(pixels: Pixels) -> bool:
    """The check finds nothing lost when bare paper takes its place."""
    paper = np.full_like(pixels, np.median(pixels[::16, ::16], axis=(0, 1)))
    if grids.to_grey(paper[:1, :1])[0, 0] < _DARKEST_PAPER_LEVELS:
        return False
    return not Findings.of(pixels, paper, ("writing", "line", "picture")).cells(DOUBT).any()
