"""From a scan and what was asked for to the moves of each of its pages."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.geometry import planes
from mrcdoc.geometry.cuts import cut_writing
from mrcdoc.geometry.edges import Sheet, sheet_of
from mrcdoc.geometry.gutter import gutter_of
from mrcdoc.geometry.moves import Moves
from mrcdoc.geometry.perspective import squared
from mrcdoc.geometry.sight import Sight
from mrcdoc.geometry.skew import LEAST_DEGREES, Strokes
from mrcdoc.geometry.specks import specks_of
from mrcdoc.geometry.upright import Bearing
from mrcdoc.support.arrays import Floats, Pixels
from mrcdoc.support.lazy import lazy
from mrcdoc.typed import MovesReport

_EDGE_CELLS = 2.5  # So near to a sheet's edge, the edge itself passes for a line.
_MARGIN_CELLS = 0.8  # From a point that must stay, such as the middle of a cell.


@dataclass(frozen=True)
class Wishes:
    rotate: str | None = None
    deskew: bool = False
    crop: bool = False
    split: str | None = None
    """The order of a spread's pages."""


@dataclass(frozen=True)
class Anchors:
    """What else lies on the scan, as a PDF's words and links do."""

    points: tuple[tuple[float, float], ...] = ()
    """They must stay on the page, and they cannot follow a change of perspective."""


@dataclass(frozen=True)
class Framed:
    moves: Moves
    done: MovesReport


class Framer:
    def __init__(
        self, scan: Pixels, dpi: float, wishes: Wishes, anchors: Anchors | None = None
    ) -> None:
        self._anchors = np.reshape(anchors.points if anchors else (), (-1, 2))
        self._sight, self._dpi, self._wishes = Sight(scan), dpi, wishes

    @lazy
    def parts(self) -> list[tuple[Sheet, tuple[float, ...]]]:
        """The scan's pages in reading order, each with the line that cuts it from the other."""
        sheet = self._sheet if self._wishes.crop else Sheet.whole(self._sight.size)
        if not self._wishes.split:
            return [(sheet, ())]
        level = planes.quarter_turns(self.turns, (0, 0))[0] @ self._levelled(self._sheet)
        box = planes.bounds_of(planes.mapped(self._sheet.corners(), level))
        if (ends := gutter_of(self._sight, level, box)) is None:
            return [(sheet, ())]
        lines = [planes.line_through(*ends), planes.line_through(*ends[::-1])]
        sides = [(1 - self.turns) % 4, (3 - self.turns) % 4]
        halves = [
            (sheet.with_side(side, line), tuple(line.round(6).tolist()))
            for side, line in zip(sides, lines, strict=True)
        ]
        return halves[::-1] if self._wishes.split == "rtl" else halves

    def framed(self, part: int) -> Framed:
        sheet, cut = self.parts[part]
        base, is_flattened = self._squared
        matrix = self._levelled(sheet) if self._wishes.deskew else base
        box, kept = _box(sheet, base, matrix), np.zeros((0, 2))
        is_whole = not (sheet.is_edge.any() or cut) and matrix is planes.STILL
        kept = kept if is_whole else self._kept(sheet, cut)
        moves = self._moves(matrix, box, kept, cut)
        if not is_whole and (places := cut_writing(self._sight.scan, moves)):
            kept = np.concatenate([kept, *(planes.corners_of(*place) for place in places)])
            moves = self._moves(matrix, box, kept, cut)
        middle = planes.mapped(sheet.corners().mean(axis=0) + np.array([[0, 0], [1, 0]]), matrix)
        done = MovesReport(
            rotated=90 * self.turns,
            deskewed=round(math.degrees(math.atan2(*(middle[1] - middle[0])[::-1])), 2) + 0.0,
            cropped=bool(sheet.is_edge.any()) and not moves.is_still,
            flattened=is_flattened,
            half=(part + 1) * bool(cut),
            scan_size=list(self._sight.size),
            matrix=[],
        )
        return Framed(moves, done)

    @lazy
    def bearing(self) -> Bearing:
        return Bearing.of(self._sight, self.skew() or 0)

    def skew(self) -> float | None:
        """Of the whole scan, in degrees clockwise."""
        found = self._strokes.skew()
        return found and found[0]

    @lazy
    def turns(self) -> int:
        if (asked := self._wishes.rotate) != "auto":
            return int(asked or 0) // 90
        return self.bearing.turns[0] if self.bearing.is_sure else 0

    @lazy
    def _strokes(self) -> Strokes:
        return Strokes.of(self._sight)

    @lazy
    def _sheet(self) -> Sheet:
        return sheet_of(self._sight)

    @lazy
    def _squared(self) -> tuple[Floats, bool]:
        if not self._wishes.crop:
            return planes.STILL, False
        return squared(self._sheet, self._on(self._sheet), self._sight.size, not len(self._anchors))

    def _on(self, sheet: Sheet) -> Strokes:
        strokes = self._strokes
        return strokes.where(sheet.holds(strokes.points, _EDGE_CELLS * self._sight.cell_px))

    def _levelled(self, sheet: Sheet) -> Floats:
        base, is_flattened = self._squared
        if not (skew := self._on(sheet).moved(base).skew()):
            return base
        middle = planes.mapped(sheet.corners().mean(axis=0), base)
        level = planes.rotation(-skew[0], middle) @ base
        is_level = not is_flattened and abs(level[1, 0]) < math.sin(math.radians(LEAST_DEGREES))
        return planes.STILL if is_level else level

    def _kept(self, sheet: Sheet, cut: tuple[float, ...]) -> Floats:
        """The points that the page must show: all that is on its sheet, and writing anywhere."""
        sight, content = self._sight, self._sight.content
        is_drawn = content.holds("marks") | content.holds("picture")
        drawn = sight.middles(is_drawn)
        written = np.concatenate([sight.middles(sight.written), specks_of(sight, sheet)])
        if cut:
            written = written[planes.distances(written, np.array(cut)) >= 0]
        return np.concatenate(
            [drawn[sheet.holds(drawn, _EDGE_CELLS * sight.cell_px)], written, self._anchors]
        )

    def _moves(self, matrix: Floats, box: Floats, kept: Floats, cut: tuple[float, ...]) -> Moves:
        size = self._sight.size
        if len(kept):
            kept = cv2.convexHull(kept.astype(np.float32))[:, 0]
            reach = _MARGIN_CELLS * self._sight.cell_px
            around = (kept[:, None] + planes.corners_of(-reach, -reach, reach, reach)).clip(0, size)
            wanted = planes.bounds_of(planes.mapped(around.reshape(-1, 2), matrix))
            box = np.concatenate([np.minimum(box, wanted)[:2], np.maximum(box, wanted)[2:]])
        left, top, right, bottom = np.rint(box).astype(int).tolist()
        turn, page = planes.quarter_turns(self.turns, (max(right - left, 1), max(bottom - top, 1)))
        matrix = turn @ planes.shift(-left, -top) @ matrix
        return Moves(size, self._dpi, page, planes.entries(matrix), (0, 0, *page), cut)


def _box(sheet: Sheet, base: Floats, matrix: Floats) -> Floats:
    """Within the sheet's edges. Its other sides stay where they were before it was levelled."""
    corners = planes.mapped(sheet.corners(), matrix)
    (left, top), (right, upper), (across, bottom), (back, lower) = corners
    inner = [max(left, back), max(top, upper), min(right, across), min(bottom, lower)]
    outer = planes.bounds_of(planes.mapped(sheet.corners(), base))
    return np.where(np.roll(sheet.is_edge, 1), inner, outer)
