"""A mask as shapes placed on a page, each a copy of a dictionary's shape, like one, or new."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.support.arrays import Floats, Integers, Mask

_SKETCH = (10, 10)
_ALIKE = 2.3
_SHORTLIST = 6


@dataclass(frozen=True)
class Stamp:
    top: int
    left: int
    bitmap: Mask
    reference: int | None = None
    """The dictionary's shape that it is coded from. Coding is exact either way."""
    is_copy: bool = False


def draw(stamps: Iterable[Stamp], mask: Mask) -> Mask:
    """Onto `mask`, in place."""
    for stamp in stamps:
        rows, columns = stamp.bitmap.shape
        mask[stamp.top : stamp.top + rows, stamp.left : stamp.left + columns] |= stamp.bitmap
    return mask


def trimmed(top: int, left: int, ink: Mask) -> Stamp:
    """Without its empty margins."""
    x, y, width, height = cv2.boundingRect(ink.view(np.uint8))
    return Stamp(top + y, left + x, ink[y : y + max(height, 1), x : x + max(width, 1)].copy())


def sketch(bitmap: Mask) -> Floats:
    return cv2.resize(bitmap.astype(np.float32), _SKETCH, interpolation=cv2.INTER_AREA).ravel()


def centred(bitmap: Mask, like: Mask) -> tuple[int, int]:
    """The corner of `like` within `bitmap`, as JB2 aligns them."""
    (rows, columns), (like_rows, like_columns) = bitmap.shape, like.shape
    return rows // 2 - like_rows // 2, (columns + 1) // 2 - (like_columns + 1) // 2


def _mismatch(bitmap: Mask, like: Mask) -> int:
    down, right = centred(bitmap, like)
    ours, theirs = bitmap[max(down, 0) :, max(right, 0) :], like[max(-down, 0) :, max(-right, 0) :]
    common = np.count_nonzero(
        ours[: len(theirs), : theirs.shape[1]] & theirs[: len(ours), : ours.shape[1]]
    )
    return int(np.count_nonzero(like) - 2 * common)


class Dictionary:
    def __init__(self, shapes: Sequence[Mask]) -> None:
        self.shapes = shapes
        self._sizes = np.array([shape.shape for shape in shapes]).reshape(-1, 2)
        self._sketches = np.array([sketch(shape) for shape in shapes])
        self._near_size: dict[tuple[int, ...], tuple[Integers, Floats, Floats]] = {}

    def nearest(self, bitmap: Mask, among_first: int) -> int | None:
        """A shape alike enough that coding the difference should be shorter."""
        if bitmap.shape not in self._near_size:
            apart = np.abs(self._sizes - bitmap.shape)
            close = np.flatnonzero(apart.max(axis=1) <= 2)
            self._near_size[bitmap.shape] = (
                close,
                self._sketches[close],
                0.15 * apart[close].sum(axis=1),
            )
        close, sketches, misfit = self._near_size[bitmap.shape]
        count = int(np.searchsorted(close, among_first))
        distances = np.square(sketches[:count] - sketch(bitmap)).sum(axis=1) + misfit[:count]
        likely = [
            int(close[i]) for i in np.argsort(distances)[:_SHORTLIST] if distances[i] < _ALIKE**2
        ]
        return min(likely, key=lambda index: _mismatch(bitmap, self.shapes[index]), default=None)
