"""All the moves of one page as one transform, which a document records and anything can follow."""

import json
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from mrcdoc.geometry import planes
from mrcdoc.scans.page import MAX_PIXELS, MAX_SIDE_PX
from mrcdoc.support.arrays import Floats
from mrcdoc.support.model import Box, Line, Word


@dataclass(frozen=True)
class Moves:
    scan_size: tuple[int, int]
    scan_dpi: float
    size: tuple[int, int]
    """The page's width and height."""
    matrix: tuple[float, ...]
    """From the scan's pixels to the page's, row by row."""
    window: Box
    """The part of the page that shows the scan. The rest is margin."""
    cut: tuple[float, ...] = ()
    """A spread's gutter, as a line with this page on its positive side."""
    scan: int | None = None
    """Under `--split`, its scan's place among all, from 0."""

    def forwards(self) -> Floats:
        return np.reshape(self.matrix, (3, 3))

    @property
    def is_exact(self) -> bool:
        """Whether each pixel of the page is one of the scan's."""
        matrix = self.forwards()
        is_whole = (matrix == np.rint(matrix)).all() and not matrix[2, :2].any()
        return bool(is_whole and np.abs(matrix[:2, :2]).sum() == 2)

    @property
    def is_still(self) -> bool:
        is_whole = self.window == (0, 0, *self.scan_size) and self.size == self.scan_size
        return is_whole and np.array_equal(self.forwards(), planes.STILL)

    def moved_lines(self, lines: tuple[Line, ...]) -> tuple[Line, ...]:
        """Without the words of a spread's other page. Any that were cropped stay, at the edge."""
        moved = (tuple(self._moved(word) for word in line if self._owns(word)) for line in lines)
        return tuple(filter(None, moved))

    def _owns(self, word: Word) -> bool:
        middle = np.reshape(word.box, (2, 2)).mean(axis=0)
        return not self.cut or bool(
            planes.distances(middle, np.array(self.cut)) + 1e-6 * self.cut[0] >= 0
        )

    def _moved(self, word: Word) -> Word:
        """By the middles of its sides, since its corners would make a level word's box larger."""
        corners = planes.corners_of(*word.box)
        middles = planes.mapped((corners + np.roll(corners, 1, axis=0)) / 2, self.forwards())
        left, top, right, bottom = np.rint(planes.bounds_of(middles)).astype(int).tolist()
        return Word(word.text, (left, top, right, bottom))

    def written(self) -> str:
        stated = {name: value for name, value in asdict(self).items() if value not in ((), None)}
        return json.dumps(stated, separators=(",", ":"))

    @classmethod
    def read(cls, text: str) -> "Moves":
        """Raises ValueError unless `written` could have given it."""
        try:
            stated: dict[str, Any] = json.loads(text)
            stated.update({k: tuple(v) for k, v in stated.items() if isinstance(v, list)})
            moves = cls(**stated)
            left, top, right, bottom = moves.window
            (width, height), (scan_width, scan_height) = moves.size, moves.scan_size
            counts = (*moves.window, width, height, scan_width, scan_height, moves.scan or 0)
            is_sound = all(type(n) is int and 0 <= n <= MAX_SIDE_PX for n in counts)
            is_sound &= left < right <= width and top < bottom <= height
            is_sound &= all(map(math.isfinite, (*moves.matrix, *moves.cut, moves.scan_dpi)))
            is_sound &= len(moves.cut) in (0, 3) and width * height <= MAX_PIXELS
            if is_sound and moves.scan_dpi > 0 and abs(np.linalg.det(moves.forwards())) > 1e-9:
                return moves
        except (TypeError, AttributeError, RecursionError) as error:
            raise ValueError(str(error)) from error
        raise ValueError("its numbers are out of range")
