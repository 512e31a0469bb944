"""Whether a page is one plain scan, which can be levelled and cropped, and how that lies on it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mrcdoc.geometry import planes
from mrcdoc.optimizer.choosing import Chooser
from mrcdoc.optimizer.strips import Mosaic
from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf.instructions import numbers_of
from mrcdoc.scans.pdf.masking import Masking
from mrcdoc.support.pdf_entries import inherited

NO_SINGLE_SCAN = "it is not one plain scan"
_SLACK = 0.01  # Of the scan's size.


@dataclass(frozen=True)
class Seat:
    objection: str = NO_SINGLE_SCAN
    """Empty if the page can move."""
    to_page: tuple[float, ...] = ()
    """From the scan's pixels to the page's own coordinates."""
    draws: tuple[tuple[ObjectId, int], ...] = ()
    """The instructions that draw the scan, each with its page or form."""
    is_painted_first: bool = True


def seat_of(page: Any, wholes: list[Mosaic], chooser: Chooser) -> Seat:
    if len(wholes) != 1 or chooser.is_typed:
        return Seat()
    if "/StructParents" in page:
        return Seat("it is tagged")
    whole, first = wholes[0], wholes[0].drawings[0]
    if (
        not first.state.is_plain
        or chooser.masking(first) is not Masking.NONE
        or "/OC" in first.image
    ):
        return Seat()
    to_page = whole.matrix.T @ planes.shift(0, 1) @ planes.zoom(1 / whole.width, -1 / whole.height)
    steps = np.sort(np.abs(to_page[:2, :2]).ravel())
    if (
        np.linalg.det(to_page) >= 0
        or steps[1] > 1e-4 * steps[2]
        or steps[3] > (1 + _SLACK) * steps[2]
    ):
        return Seat("its scan is drawn askew, stretched or mirrored")
    boxes = (numbers_of(inherited(page, key), 4) for key in ("/MediaBox", "/CropBox"))
    limits = [np.sort(np.reshape(box, (2, 2)), axis=0) for box in boxes if box]
    low, high = whole.bounds()
    if not limits or 2 * whole.area() < np.diff(limits[-1], axis=0).prod():
        return Seat()
    slack = _SLACK * (high - low)
    if any(
        (low + slack < a).any() or (high - slack > b).any()
        for a, b in (*limits, *first.state.clips)
    ):
        return Seat("it hides a part of its scan")
    draws = tuple((one.holder, one.moments[-1].index) for one in whole.drawings)
    return Seat("", tuple(to_page.ravel().tolist()), draws, first.moments[-1].run == 0)
