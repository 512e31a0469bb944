"""The visible marks that a mask leaves out, and what the scan says of each."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Grey, Integers, Mask, Pixels
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands, map_threads
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank, excess_over, histogram, quantile
from mrcdoc.mrc.pictures import CELL_PX
from mrcdoc.mrc.sheet import Sheet

_BODY = 0.58  # Of the greatest depth within two pixels. A stroke's own fringe is paler.
_VISIBLE_LEVELS = 20
_USUAL_SHARPNESS = 0.55
_PIXELS_PER_PART = 50_000
_SQUARE = np.ones((5, 5), np.uint8)


@dataclass(frozen=True)
class Leftovers:
    marks: Components
    """Without their pixels next to the mask."""
    depths: Floats
    """How far each mark's darkest point lies below the paper."""
    sharpness: Floats
    """Of each mark's edges, as a share of that of the ink in the mask."""
    evenness: Floats
    """Each mark's mean depth, as a share of its greatest."""
    ridge: Floats
    """The share of its depth that each mark loses to both sides; high for a hairline."""
    paths: Floats
    """The length of each mark's strokes, taken as half its outline."""
    necks: Components
    """The pixels by which marks run into the mask."""
    clutter: Grey
    """The greatest depth that the mask leaves out, in each cell of `CELL_PX`."""
    ink_depth: float
    """That of the ink in the mask; 0 if there is next to none."""

    @classmethod
    def of(cls, sheet: Sheet, mask: Mask, excluded: Mask, boldness: float) -> "Leftovers":
        """`excluded` is at half resolution."""
        depth = _depth(sheet)
        grain = quantile(histogram(depth[::8]), 0.3)
        visible = round(max(_VISIBLE_LEVELS * boldness, 10) + 1.2 * grain)
        body, apart = np.empty((2, *mask.shape), np.bool_)

        def in_band(band: Band) -> Grey:
            levels = excess_over(depth[band.padded], grain)
            floor = cv2.convertScaleAbs(cv2.dilate(levels, _SQUARE), alpha=_BODY)
            dark = ((levels > floor) & (levels > visible // 2))[band.inner]
            near = grids.grow(mask[band.padded], 1)
            body[band.rows] = dark
            apart[band.rows] = dark & ~near[band.inner]
            return grids.cell_maxima((levels * ~grids.grow(near, 1))[band.inner], CELL_PX)

        clutter = np.concatenate(map_bands(in_band, mask.shape, 2, CELL_PX))
        marks = Components.of(apart)
        if excluded.any():
            marks = marks.where(~marks.sample_cells(excluded, 2))
        depths = marks.maxima(marks.sample(depth)).astype(np.float32) - grain
        seen = (depths > visible) & (marks.areas() >= 3)
        marks, depths = marks.renumbered(seen), depths[seen]

        outline, necks = _outline(marks, apart, body)
        own = marks.sample(depth) - np.uint8(grain)
        fall, ridge = _falls(marks.pixels, depth)
        ink_depth, ink_sharpness = _of_the_ink(mask, depth, grain)
        return cls(
            marks,
            depths,
            _sharpness(marks, own, fall) / ink_sharpness,
            marks.means(own) / depths,
            marks.sums(ridge) / marks.sums(own),
            0.4 * outline,  # Steps overstate a slanted one.
            necks,
            clutter,
            ink_depth,
        )


def _depth(sheet: Sheet) -> Grey:
    """As `Darkness.depth`, but at full size, where an accent stands apart from its letter."""
    paper, depth = sheet.darkness.paper, np.empty(sheet.shape, np.uint8)

    def in_band(band: Band) -> None:
        cells = slice(band.padded.start // 2, -(-band.padded.stop // 2))
        ground = grids.to_grey(paper[cells])
        smooth = cv2.GaussianBlur(sheet.grey[band.padded], (3, 3), 0.7)
        # A cell across a tint's edge would leave a dark line along it.
        lower = cv2.erode(ground, np.ones((3, 3), np.uint8))
        levels = cv2.subtract(grids.replicate(lower, 2, smooth.shape), smooth)
        if paper.ndim == 3:
            luma = cv2.subtract(ground, sheet.half_grey[cells])
            extra = _for_colour(luma, cv2.subtract(paper[cells], sheet.half[cells]))
            levels = cv2.add(levels, grids.replicate(extra, 2, smooth.shape))
        depth[band.rows] = levels[band.inner]

    map_bands(in_band, sheet.shape, 2, 2)
    return depth


def _for_colour(luma: Grey, channels: Pixels) -> Grey:
    """What red, blue and yellow inks add to their depth. Yellow counts half, as foxing is too."""
    _, green, blue = cv2.split(channels)
    red_or_yellow = cv2.subtract(cv2.max(green, cv2.convertScaleAbs(blue, alpha=0.5)), luma)
    return cv2.max(red_or_yellow, cv2.subtract(luma, blue))


def _neighbours(pixels: Integers, shape: tuple[int, ...], step: int = 1) -> Integers:
    """(4, n): the places left of, right of, above and below each pixel, within the page."""
    width, size = shape[1], shape[0] * shape[1]
    column = pixels % width
    return np.stack(
        [
            pixels - step * (column >= step),
            pixels + step * (column < width - step),
            pixels - step * width * (pixels >= step * width),
            pixels + step * width * (pixels < size - step * width),
        ]
    )


def _parts(count: int) -> list[slice]:
    """Of a list of pixels; on a page of bleed-through it is long."""
    return [
        slice(start, start + _PIXELS_PER_PART) for start in range(0, count + 1, _PIXELS_PER_PART)
    ]


def _outline(marks: Components, apart: Mask, body: Mask) -> tuple[Floats, Components]:
    """Each mark's outline in steps, and its necks."""

    def in_part(part: slice) -> tuple[Integers, Integers, Integers]:
        around = _neighbours(marks.pixels[part], marks.shape)
        outside = ~apart.take(around)
        sides, which = np.nonzero(outside & body.take(around))
        return outside.sum(axis=0, dtype=np.uint8), around[sides, which], marks.labels[part][which]

    parts = map_threads(in_part, _parts(len(marks.pixels)))
    steps, necks, owners = map(np.concatenate, zip(*parts, strict=True))
    return marks.sums(steps), Components(marks.shape, necks, owners, marks.count)


def _falls(pixels: Integers, depth: Grey) -> Grey:
    """(2, n): the depth that each pixel loses within two, to its steepest side and to both."""

    def in_part(part: slice) -> Grey:
        own = depth.take(pixels[part])
        falls = own - np.minimum(depth.take(_neighbours(pixels[part], depth.shape, 2)), own)
        return np.stack([falls.max(axis=0), np.minimum(falls[::2], falls[1::2]).max(axis=0)])

    return np.hstack(map_threads(in_part, _parts(len(pixels))))


def _sharpness(marks: Components, own: Grey, fall: Grey) -> Floats:
    # Weighting by the fall itself measures the edges and ignores flat insides.
    squared, whole = (marks.sums(np.multiply(fall, x, dtype=np.uint16)) for x in (fall, own))
    sharpness: Floats = squared / np.maximum(whole, 1)
    return sharpness


def _of_the_ink(mask: Mask, depth: Grey, grain: int) -> tuple[float, float]:
    """Its usual depth and its sharpness, on a sample, measured as a mark's are."""
    stride = mask.size // 500_000 + 1
    rows, columns = np.divmod(np.flatnonzero(mask[::stride]), mask.shape[1])
    pixels = stride * rows * mask.shape[1] + columns
    peaks = depth.take(_neighbours(pixels, mask.shape)).max(axis=0, initial=0)
    around = depth.take(_neighbours(pixels, mask.shape, 2)).max(axis=0, initial=0)
    pixels = pixels[depth.take(pixels) > _BODY * around]
    if len(pixels) <= 300:
        return 0, _USUAL_SHARPNESS
    ink = Components(mask.shape, pixels, np.zeros_like(pixels), 1)
    own = np.maximum(depth.take(pixels), grain) - np.uint8(grain)
    sharpness = float(_sharpness(ink, own, _falls(pixels, depth)[0])[0])
    return at_rank(np.maximum(peaks, around)) - grain, max(sharpness, 0.1)
