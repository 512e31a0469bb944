"""`--page-size` and `--max-dpi`. A page takes its size from its dpi and its margins."""

import math
from dataclasses import replace

from mrcdoc.geometry import planes
from mrcdoc.geometry.moves import Moves
from mrcdoc.scans.resolution import HIGHEST_DPI, LOWEST_DPI
from mrcdoc.support.arrays import Floats

MM_PER_INCH = 25.4


def sized(
    moves: Moves, page_mm: tuple[float, float] | None, max_dpi: float | None
) -> tuple[Moves, float]:
    """With the page's dpi. Only a limit on the dpi makes it resample."""
    dpi: float = moves.scan_dpi
    if page_mm:
        # DjVu's dpi is a whole number.
        fitting = max(
            (px - 0.49) * MM_PER_INCH / mm for px, mm in zip(moves.size, page_mm, strict=True)
        )
        dpi = max(math.ceil(fitting), LOWEST_DPI)
    if dpi > (most := math.floor(max_dpi or HIGHEST_DPI)):
        width, height = (max(round(side * most / dpi), 1) for side in moves.size)
        matrix = planes.zoom(width / moves.size[0], height / moves.size[1]) @ moves.forwards()
        moves, dpi = _placed(moves, matrix, (width, height), (width, height)), most
    if page_mm:
        width, height = (
            max(round(mm * dpi / MM_PER_INCH), px)
            for px, mm in zip(moves.size, page_mm, strict=True)
        )
        moves = _placed(moves, moves.forwards(), moves.size, (width, height))
    return moves, float(dpi)


def _placed(moves: Moves, matrix: Floats, window: tuple[int, int], size: tuple[int, int]) -> Moves:
    """In the middle of a page of that size."""
    left, top = ((outer - inner) // 2 for outer, inner in zip(size, window, strict=True))
    return replace(
        moves,
        size=size,
        matrix=planes.entries(planes.shift(left, top) @ matrix),
        window=(left, top, left + window[0], top + window[1]),
    )
