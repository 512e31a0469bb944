"""Find a sheet's edges: straight steps of colour, beyond which there is no more of its paper.

1. For each side, find the lines along which a thumbnail without its strokes has such a step.
2. Take the four, or the scan's own frame, whose steps reach best from corner to corner.
"""

from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np

from mrcdoc.geometry import planes
from mrcdoc.geometry.sight import Sight
from mrcdoc.imaging import grids
from mrcdoc.support.arrays import Floats, Mask

_SLOPES = np.tan(np.radians(np.arange(-32, 32.1, 0.5)))
_STEP_LEVELS, _REACH_PX = 9, 3  # The least step, between colours this far to either side.
_PRINTED_EDGE_MERIT = 0.5
_CANDIDATES = 5
_STRAY_WRITING_SHARE = 0.03  # With more beyond it, a line is not the sheet's edge.
_LEAST_STEPPED_SHARE = 0.55  # Of an edge's length.
_LEAST_SHEET_SHARE = 0.04  # Of the scan.
_SMALLEST_PX = 48
_BLACK_LEVELS, _WHITE_LEVELS = 90, 235


@dataclass(frozen=True)
class Sheet:
    sides: Floats
    """The top, right, bottom and left lines, each with the sheet on its positive side."""
    is_edge: Mask
    """For each side; else it is the scan's frame, or a cut."""

    @classmethod
    def whole(cls, size: tuple[int, int]) -> "Sheet":
        corners = planes.corners_of(0, 0, *size)
        sides = [planes.line_through(corners[n], corners[(n + 1) % 4]) for n in range(4)]
        return cls(np.array(sides), np.zeros(4, np.bool_))

    def corners(self) -> Floats:
        """Clockwise from the top left."""
        return planes.crossing(np.roll(self.sides, 1, axis=0), self.sides)

    def with_side(self, index: int, line: Floats) -> "Sheet":
        sides, is_edge = self.sides.copy(), self.is_edge.copy()
        sides[index], is_edge[index] = line, False
        return Sheet(sides, is_edge)

    def holds(self, points: Floats, inset_px: float = 0) -> Mask:
        """The inset is from its edges alone."""
        depths = points @ self.sides[:, :2].T + self.sides[:, 2]
        return np.asarray((depths >= inset_px * self.is_edge).all(axis=1))


@dataclass(frozen=True)
class _Candidate:
    line: Floats
    """On the thumbnail."""
    points: Floats
    merits: Floats
    """At each of its points: from 0 without a step to 1 for one from paper to no paper."""
    hides_page: bool = False


def sheet_of(sight: Sight) -> Sheet:
    ground = cv2.medianBlur(sight.thumbnail, 5)
    height, width = ground.shape[:2]
    if min(height, width) < _SMALLEST_PX:
        return Sheet.whole(sight.size)
    frame, nothing = Sheet.whole((width, height)), np.zeros((0, 2))
    content, writing = sight.content, sight.on_thumbnail(sight.written)
    # A copier's black bars pass for pictures.
    pictured = sight.on_thumbnail(content.picture) * (ground.max(axis=2) > _BLACK_LEVELS)
    change = ground - _paper(sight, (writing > 0.5) & (pictured < 0.1))
    # Margins can be lighter than the print's ground. A lid is white.
    is_margin = (change.min(axis=2) > 0) & (ground.min(axis=2) < _WHITE_LEVELS)
    of_page = np.maximum(pictured, is_margin) - sight.on_thumbnail(content.surround)
    maps = np.dstack([np.abs(change).max(axis=2), of_page, writing])
    choices = [
        [_Candidate(frame.sides[side], nothing, nothing[:, 0]), *_candidates(ground, maps, side)]
        for side in range(4)
    ]
    best = max(product(*choices), key=lambda four: _merit(four, width * height))
    to_thumbnail = planes.zoom(width / sight.size[0], height / sight.size[1])
    sides = np.array([one.line for one in best]) @ to_thumbnail
    is_edge = np.array([len(one.points) > 0 for one in best])
    return Sheet(sides / np.hypot(*sides[:, :2].T)[:, None], is_edge)


def _paper(sight: Sight, written: Mask) -> Floats:
    """The colour that lies around the writing, or else the middle of the scan."""
    bare = cv2.medianBlur(cv2.dilate(sight.thumbnail, grids.NEIGHBOURS), 5)
    height, width = written.shape
    middle = bare[height // 3 : -height // 3, width // 3 : -width // 3].reshape(-1, 3)
    return np.asarray(np.median(bare[written] if written.any() else middle, axis=0), np.float32)


def _candidates(ground: Floats, maps: Floats, side: int) -> list[_Candidate]:
    """The pictures are turned so that this side is their top."""
    ground, maps = (np.ascontiguousarray(np.rot90(one, side)) for one in (ground, maps))
    height, width = ground.shape[:2]
    unlike, of_page, writing = cv2.split(maps)
    steps = np.maximum.reduce(cv2.split(cv2.absdiff(_moved(ground, 1), _moved(ground, -1))))
    is_crest = steps >= cv2.dilate(steps, np.ones((5, 1), np.uint8))
    outer, inner = _moved(unlike, _REACH_PX), _moved(unlike, -_REACH_PX)
    depth = np.arange(1, height + 1, dtype=np.float32)[:, None]
    is_beyond = _moved((unlike > _STEP_LEVELS).cumsum(axis=0, dtype=np.float32) / depth, 2) > 0.4
    # A sheet that is printed to its edge has no paper there, so the step must be plainer.
    is_from_paper = inner < outer / 2
    across = np.maximum.reduce(
        cv2.split(cv2.absdiff(*(_moved(ground, n * _REACH_PX) for n in (1, -1))))
    )
    is_step = is_crest & (steps > _STEP_LEVELS) & is_beyond & (outer > _STEP_LEVELS)
    is_step &= is_from_paper | (across > 3 * _STEP_LEVELS)
    merit = is_step * np.where(is_from_paper, np.float32(1), np.float32(_PRINTED_EDGE_MERIT))
    rows, columns = np.nonzero(is_step)
    x, found = np.arange(width), []
    written_above, page_above = writing.cumsum(axis=0), of_page.cumsum(axis=0)
    wide = cv2.dilate(merit, np.ones((5, 1), np.uint8))
    for slope, offset in _lines(columns - width / 2, rows, merit[is_step], height + width):
        y = np.rint(offset + slope * (x - width / 2)).astype(int).clip(0, height - 1)
        if written_above[y, x].sum() > _STRAY_WRITING_SHARE * writing.sum():
            continue
        near = np.abs(rows - offset - slope * (columns - width / 2)) < 3
        slope, offset = np.polyfit(columns[near] - width / 2, rows[near], 1)
        # Past the blur of the step, and most of a ragged edge.
        ragged = rows[near] - offset - slope * (columns[near] - width / 2)
        offset += 1 + np.sort(ragged)[int(0.9 * len(ragged))]
        back, _ = planes.quarter_turns(side, (width, height))
        points = planes.mapped(np.stack([x + 0.5, offset + 0.5 + slope * (x - width / 2)], 1), back)
        line = planes.line_through(points[0], points[-1])
        is_seen = (y > 0) & (y < height - 1)
        hides_page = page_above[y, x].sum() > 0.1 * y.sum()
        found.append(_Candidate(line, points[is_seen], wide[y, x][is_seen], hides_page))
        if len(found) == _CANDIDATES:
            break
    return found


def _moved(image: Floats, down: int) -> Floats:
    return np.asarray(image[(np.arange(len(image)) - down).clip(0, len(image) - 1)])


def _lines(x: Floats, y: Floats, merits: Floats, span: int) -> list[tuple[float, float]]:
    """The slope and offset of those through the most points, the best first."""
    offsets = (np.rint(y - slope * x).astype(np.intp) + span for slope in _SLOPES)
    votes = np.array(
        [np.bincount(one, merits, 3 * span)[: 3 * span] for one in offsets], np.float32
    )
    votes = cv2.GaussianBlur(votes, (5, 1), 1) * 2.5
    is_peak = (votes >= cv2.dilate(votes, np.ones((9, 9), np.uint8))) & (votes > span / 30)
    peaks = np.argwhere(is_peak)[np.argsort(-votes[is_peak], kind="stable")]
    return [(_SLOPES[slope], offset - span) for slope, offset in peaks[: 20 * _CANDIDATES]]


def _merit(four: tuple[_Candidate, ...], area: int) -> float:
    """Negative if they do not make a sheet."""
    total, edges = 0.0, [side for side in range(4) if len(four[side].points)]
    # A patterned cloth looks like a picture, but only the cloth lies all around a sheet.
    if len(edges) < 4 and any(one.hides_page for one in four):
        return -1
    for side in edges:
        own, before, after = four[side], four[side - 1].line, four[(side + 1) % 4].line
        is_between = planes.distances(own.points, before) > 0
        merits = own.merits[is_between & (planes.distances(own.points, after) > 0)]
        if np.count_nonzero(merits) <= _LEAST_STEPPED_SHARE * len(merits):
            return -1
        total += merits.sum() - (merits == 0).sum() / 2
    lines = np.array([one.line for one in four])
    corners = planes.crossing(np.roll(lines, 1, axis=0), lines).astype(np.float32)
    is_sheet = (
        cv2.isContourConvex(corners) and cv2.contourArea(corners, True) > _LEAST_SHEET_SHARE * area
    )
    return total if is_sheet else -1
