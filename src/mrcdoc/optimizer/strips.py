"""Find the scans that were cut into strips or tiles, so that each can be coded whole."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf.images import is_bilevel
from mrcdoc.scans.pdf.layout import bounds_of
from mrcdoc.scans.pdf.masking import mask_of
from mrcdoc.scans.pdf.placing import Drawing, Moment
from mrcdoc.support.arrays import Floats
from mrcdoc.support.pdf_entries import entry

_SLIP_PX = 0.6  # Programs round each strip's place.
_OWN_ENTRIES = ("/Mask", "/SMask", "/OC", "/StructParent", "/Metadata", "/Alternates")


@dataclass(frozen=True)
class Join:
    """How a page's or a form's content changes when strips or an inline image become an object."""

    holder: ObjectId
    owner: ObjectId
    removed: tuple[int, ...]
    before: int
    """The instruction ahead of which the whole is drawn, by `matrix`."""
    matrix: tuple[float, ...]


@dataclass(frozen=True)
class Mosaic:
    drawings: list[Drawing]
    corners: list[tuple[int, int]]
    width: int
    height: int
    matrix: Floats
    join: Join | None = None

    @classmethod
    def of_one(cls, drawing: Drawing) -> "Mosaic":
        index = drawing.moments[-1].index
        # An inline image has no object that could be replaced.
        join = Join(drawing.holder, drawing.owner, (index,), index, (1, 0, 0, 1, 0, 0))
        is_inline = drawing.inline is not None
        return cls(
            [drawing], [(0, 0)], *drawing.size(), drawing.state.matrix, join if is_inline else None
        )

    def area(self) -> float:
        return abs(float(np.linalg.det(self.matrix)))

    def bounds(self) -> Floats:
        return bounds_of((0, 0, 1, 1), self.matrix)

    def density(self, with_mask: bool = False) -> float:
        """In pixels to the page's unit. A layered scan's mask is finer than its colours."""
        mask = mask_of(self.drawings[0].image)[1] if with_mask else None
        own = [int(entry(mask, side, default=0)) for side in ("/Width", "/Height")]
        lengths = np.maximum(np.hypot(*self.matrix[:2, :2].T), 1e-6)
        return float(np.max(np.maximum([self.width, self.height], own) / lengths))


def mosaics(drawings: list[Drawing]) -> Iterator[Mosaic]:
    """Every drawing is in one."""
    for _, alike in groupby(drawings, lambda d: (d.holder, d.moments[-1].run, _kind(d))):
        pending = list(alike)
        while pending:
            mosaic = _largest_rectangle(pending) or Mosaic.of_one(pending[0])
            yield mosaic
            pending = pending[len(mosaic.drawings) :]


def _kind(drawing: Drawing) -> object:
    image, state = drawing.image, drawing.state
    if image.get("/ImageMask") is True or any(key in image for key in _OWN_ENTRIES):
        return object()
    if image.get("/Subtype") == "/Form" or not state.is_plain:
        return object()
    ranges = is_bilevel(image) and [image.get("/Decode")]
    return image.get("/ColorSpace"), ranges, drawing.inline is None


def _largest_rectangle(drawings: list[Drawing]) -> Mosaic | None:
    """That the first few make."""
    if len(drawings) < 2 or not np.linalg.det(drawings[0].state.matrix):
        return None
    to_first = np.linalg.inv(drawings[0].state.matrix) @ np.diag([*drawings[0].size(), 1])
    to_first = to_first @ np.diag([1, -1, 1])  # Rows count downwards.
    boxes: list[Floats] = []
    for drawing in drawings:
        local, size = drawing.state.matrix @ to_first, np.array(drawing.size())
        if np.abs(local[:2, :2] - np.diag(size * [1, -1])).max() > _SLIP_PX + 0.002 * size.max():
            break
        box = bounds_of((0, 0, 1, 1), local)
        if boxes and not _touches(box, np.array(boxes)):
            break
        boxes.append(box)
    if len(boxes) < 2:
        return None
    places = np.array(boxes)
    sizes = np.array([drawing.size() for drawing in drawings[: len(boxes)]])
    starts = [_starts(places[:, :, axis], sizes[:, axis]) for axis in (0, 1)]
    corners = np.array(starts).T
    width, height = (corners + sizes).max(axis=0).tolist()
    if not _fills(corners, sizes):
        return None
    (left, top), (right, bottom) = places[:, 0].min(axis=0), places[:, 1].max(axis=0)
    matrix = np.array([[right - left, 0, 0], [0, top - bottom, 0], [left, bottom, 1]])
    matrix = matrix @ np.linalg.inv(to_first)
    own = drawings[: len(boxes)]
    if not (moment := _shared_moment(own)):
        return None
    join = Join(
        own[0].holder,
        own[0].owner,
        tuple(drawing.moments[-1].index for drawing in own),
        moment.index,
        tuple((matrix @ np.linalg.inv(moment.state.matrix))[:, :2].ravel().tolist()),
    )
    return Mosaic(own, [(x, y) for x, y in corners.tolist()], width, height, matrix, join)


def _touches(box: Floats, others: Floats) -> bool:
    gaps = np.maximum(box[0] - others[:, 1], others[:, 0] - box[1])
    return bool((np.abs(gaps.max(axis=1)) < 2 + _SLIP_PX).any())


def _starts(spans: Floats, lengths: Any) -> list[int]:
    """Each is counted on from the piece before it, so that rounding does not add up."""
    starts, known = [0] * len(spans), [(spans[:, 0].min(), 0)]
    for index in np.argsort(spans[:, 0], kind="stable"):
        start, end = spans[index]
        place, pixel = min(known[-200:], key=lambda edge: abs(edge[0] - start))
        starts[index] = pixel + int((start - place) + np.copysign(1 - _SLIP_PX, start - place))
        known.append((end, starts[index] + int(lengths[index])))
        known.append((start, starts[index]))
    return starts


def _fills(corners: Any, sizes: Any) -> bool:
    across, down = (np.unique([corners[:, n], corners[:, n] + sizes[:, n]]) for n in (0, 1))
    covered = np.zeros((len(down) - 1, len(across) - 1), np.bool_)
    for (left, top), (right, bottom) in zip(corners, corners + sizes, strict=True):
        rows, columns = down.searchsorted([top, bottom]), across.searchsorted([left, right])
        covered[slice(*rows), slice(*columns)] = True
    return bool(covered.all())


def _shared_moment(drawings: list[Drawing]) -> Moment | None:
    """One at which the whole can be drawn, and show just what its pieces did."""
    first = drawings[0]
    slack = np.abs(first.state.matrix[:2, :2] / np.array(first.size())[:, None]).max()

    def limits(clips: tuple[Floats, ...], bounds: Floats) -> Floats:
        both = np.array([*clips, bounds])
        return np.array([both[:, 0].max(axis=0), both[:, 1].min(axis=0)])

    def suits(moment: Moment, drawing: Drawing) -> bool:
        ours, theirs = moment.state.clips, drawing.state.clips
        if list(map(id, ours)) == list(map(id, theirs)):
            return True
        shown, bounds = limits(theirs, drawing.bounds()), drawing.bounds()
        return bool(
            (shown[1] > shown[0]).all() and np.abs(limits(ours, bounds) - shown).max() < slack
        )

    for moment in reversed(first.moments):
        if moment.run == first.moments[-1].run and all(suits(moment, d) for d in drawings):
            return moment
    return None
