"""Find the gutter of an open book: a line near the middle that nothing printed crosses."""

import cv2
import numpy as np

from mrcdoc.geometry import planes
from mrcdoc.geometry.sight import Sight
from mrcdoc.imaging import grids
from mrcdoc.imaging.levels import at_rank
from mrcdoc.support.arrays import Floats

_WIDTH_PX = 400  # Of the spread, in which all lengths here are measured.
_MIDDLE = slice(150, 251)
_SLOPES = np.tan(np.radians(np.arange(-4, 4.1, 0.5)))
_CROSSED_SHARE = 0.012  # Of a column's height, which dust or a word's tail may take.
_SHADOW_SHARE, _SHADOW_REACH_PX = 0.05, 14  # Of the paper's level, along most of the height.
_CROSSING_SHARE, _STITCHED_SHARE = 0.08, 0.02  # Of the paper's level, and of the height.
# Without a shadow, the gap between two pages is this wide, and far wider than any within them.
_LEAST_GAP_PX, _GAP_RATIO, _LEAST_BLOCK_PX = 16, 1.6, 100


def gutter_of(sight: Sight, to_level: Floats, box: Floats) -> Floats | None:
    """Its top and its bottom in the scan. `to_level` sets the page upright within that `box`."""
    width, height = box[2:] - box[:2]
    if not 0.25 * width < height < width:
        return None
    rows = round(_WIDTH_PX * height / width)
    to_small = planes.zoom(_WIDTH_PX / width) @ planes.shift(*-box[:2]) @ to_level
    content, grey = sight.content, grids.to_grey(sight.thumbnail).astype(np.float32)
    from_thumbnail = planes.zoom(*np.divide(sight.size, grey.shape[::-1]))
    is_printed = content.holds("writing") | content.holds("picture") & ~content.holds("surround")
    maps = np.dstack([grey, *map(sight.on_thumbnail, (is_printed, content.holds("line")))])
    best, ends = 0.0, None
    for slope in sorted(_SLOPES, key=abs):
        sheared = np.array([[1, -slope, slope * rows / 2], [0, 1, 0], [0, 0, 1]]) @ to_small
        matrix = planes.between_middles(sheared @ from_thumbnail)
        seen = cv2.warpPerspective(maps, matrix, (_WIDTH_PX, rows), borderMode=cv2.BORDER_REPLICATE)
        merit, x = _parting(*cv2.split(seen[rows // 20 : -rows // 20]))
        if merit > best:
            best, ends = merit, planes.mapped(np.array([[x, 0], [x, rows]]), np.linalg.inv(sheared))
    return ends


def _parting(grey: Floats, printed: Floats, lines: Floats) -> tuple[float, float]:
    """How plainly the picture is two pages, and where they part. Any shadow outranks a gap."""
    # A table's rules cross its middle. The gutter's own line, and the pages' frames, run down.
    across = cv2.erode(cv2.dilate(lines, np.ones((3, 1))), np.ones((1, 2 * _SHADOW_REACH_PX + 1)))
    is_free = np.maximum(printed, across).mean(axis=0) < _CROSSED_SHARE
    is_written = printed.mean(axis=0) > 2 * _CROSSED_SHARE
    beside = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((1, 2 * _SHADOW_REACH_PX + 1)))
    # A printed rule is too thin for a shadow.
    broad = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((1, 3)))
    depths = cv2.dilate(np.asarray(1 - (broad + 1) / (beside + 1)), np.ones((1, 3)))
    shadow = np.sort(depths, axis=0)[len(grey) // 3]
    # Whatever crosses it has a top and a bottom. So have a few of the binding's stitches.
    is_step = np.abs(grey[1:] - grey[:-1]) > _CROSSING_SHARE * beside[1:] + 2
    is_uncrossed = cv2.dilate(is_step.mean(axis=0)[None], np.ones((1, 3)))[0] < _STITCHED_SHARE
    shadow = (shadow * is_uncrossed)[_MIDDLE]
    if shadow.max() > _SHADOW_SHARE:
        x = _MIDDLE.start + int(np.argmax(shadow))
        return 1 + shadow.max(), x - 2 + int(np.argmin(grey[:, x - 2 : x + 3].mean(axis=0))) + 0.5
    return _gap(is_free, is_written)


def _gap(is_free: Floats, is_written: Floats) -> tuple[float, float]:
    written = np.flatnonzero(is_written)
    if len(written) < 2 * _LEAST_BLOCK_PX:
        return 0, 0
    gaps = np.diff(written) - 1
    widest = int(np.argmax(gaps))
    start, end = written[widest] + 1, written[widest + 1]
    free = start + np.flatnonzero(is_free[start:end])
    blocks = widest + 1, len(written) - widest - 1
    if (
        len(free) < max(_LEAST_GAP_PX, _GAP_RATIO * np.sort(gaps)[-2])
        or min(blocks) < _LEAST_BLOCK_PX
    ):
        return 0, 0
    return len(free) / _WIDTH_PX, at_rank(free) + 0.5
