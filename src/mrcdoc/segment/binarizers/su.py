"""Su, Lu and Tan's binarization: ink is what is no lighter than the stroke edges near it.

"Binarization of historical document images using the local maximum and minimum" (2010) and
"Robust document image binarization technique for degraded document images" (2013).
"""

from typing import Annotated, Literal

import cv2
import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import excess_over
from mrcdoc.imaging.measures import noise_level, stroke_width
from mrcdoc.segment.binarizers.su_edges import Edges, canny_edges, contrast_edges
from mrcdoc.support.arrays import Floats, Grey, Mask
from mrcdoc.support.methods import Auto, Between

Version = Literal[2013, 2010]
_GAMMA = 0.3
# The papers add half a deviation. Ours is taken across the edge, where it is larger.
_DEVIATIONS = {2013: 0.28, 2010: 0.5}
_EDGES_NEEDED = 0.12
_OUTLINE_ON_EDGES = 0.6
_LOCAL_OUTLINE_ON_EDGES = 0.75
_WINDOW_PER_ROOT_STROKE = 1.2
_SMOOTHING_PX = 0.85


def su(
    grey: Grey,
    *,
    version: Version = 2013,
    k: Annotated[float, Between(-1, 2)] | Auto = "auto",
    gamma: Annotated[float, Between(0, 100)] = _GAMMA,
    stroke: Annotated[float, Between(1, 200)] | Auto = "auto",
) -> Mask:
    stroke_px = stroke_width(grey) if stroke == "auto" else stroke
    return su_strokes(grey, stroke_px, version, None if k == "auto" else k, gamma, mend=True).mask()


def su_strokes(
    grey: Grey,
    stroke: float,
    version: Version = 2013,
    k: float | None = None,
    gamma: float = _GAMMA,
    mend: bool = False,
) -> Components:
    """`mend` is the 2013 paper's last pass; its rougher outlines cost a tenth more bytes."""
    # Smoothing calms ragged outlines, but would close the counters of small type.
    smoothing = min(_SMOOTHING_PX, _SMOOTHING_PX * stroke / 4)
    if version == 2013:
        edges = canny_edges(grey, gamma, min(1.0, stroke / 4.4))
    else:
        edges = contrast_edges(cv2.GaussianBlur(grey, (5, 5), smoothing))
    cell = 2 if stroke < 8 else 4
    thresholds = _thresholds(
        edges,
        grey.shape,
        cell,
        _WINDOW_PER_ROOT_STROKE * stroke**0.5,
        _DEVIATIONS[version] if k is None else k,
    )
    mask = np.empty(grey.shape, np.bool_)

    noise = noise_level(grey)

    def compare(band: Band) -> None:
        smooth = _restored(grey[band.padded], smoothing, noise)
        cells = thresholds[band.padded.start // cell : -(-band.padded.stop // cell)]
        mask[band.rows] = (smooth < grids.interpolate(cells, cell, smooth.shape))[band.inner]

    map_bands(compare, grey.shape, 6, cell)
    _fill_thick_strokes(mask, grey, thresholds, cell)
    if version == 2013 and mend:
        _mend_across_edges(mask, grey, edges)
    return _outlined(mask, edges, stroke)


def _restored(grey: Grey, smoothing: float, noise: float) -> Grey:
    """Calm the outlines, but undo the blur that pales hairlines and closes narrow gaps."""
    smooth = cv2.GaussianBlur(grey, (5, 5), smoothing)
    smooth = cv2.addWeighted(smooth, 2, cv2.GaussianBlur(smooth, (7, 7), 1.5), -1, 0)
    fine, square = cv2.GaussianBlur(grey, (3, 3), 0.5), np.ones((3, 3), np.uint8)
    floor = 4 + 3 * noise
    gaps, hairlines = (
        excess_over(cv2.morphologyEx(fine, kind, square), floor)
        for kind in (cv2.MORPH_TOPHAT, cv2.MORPH_BLACKHAT)
    )
    return cv2.addWeighted(cv2.addWeighted(smooth, 1, gaps, 1.5, 0), 1, hairlines, -1, 0)


def _thresholds(edges: Edges, shape: tuple[int, ...], cell: int, window: float, k: float) -> Grey:
    """Per cell, the first level that is paper; 0 where too few edges are near to tell."""
    rows, columns = grids.grid_shape(shape, cell)
    thresholds = np.empty((rows, columns), np.uint8)
    sigma = window / cell
    reach = int(2.5 * sigma) + 1

    def in_band(band: Band) -> None:
        top, bottom = band.padded.start, band.padded.stop
        first, last = np.searchsorted(edges.pixels, np.array([top, bottom]) * cell * shape[1])
        pixels = edges.pixels[first:last]
        y = pixels // shape[1]
        cells = (y // cell - top) * columns + (pixels - y * shape[1]) // cell

        def pooled(values: Floats) -> Floats:
            sums = np.zeros((bottom - top, columns), np.float32)
            np.add.at(sums.ravel(), cells, values)
            return cv2.GaussianBlur(sums, (2 * reach + 1,) * 2, sigma)[band.inner]

        light, dark = (side[first:last].astype(np.float32) for side in (edges.light, edges.dark))
        count = pooled(np.ones_like(light))
        # 1 on a straight edge.
        enough = count > _EDGES_NEEDED * cell**2 / (window * (2 * np.pi) ** 0.5)
        scale = enough / np.maximum(count, 1e-9)
        mean = pooled((light + dark) / 2) * scale
        variance = pooled((light * light + dark * dark) / 2) * scale - mean * mean
        level = cv2.scaleAdd(cv2.sqrt(np.maximum(variance, 0)), k, mean)
        thresholds[band.rows] = cv2.convertScaleAbs(np.maximum(level, 0), beta=0.49)

    map_bands(in_band, (rows, columns * 4), reach)
    return thresholds


def _fill_thick_strokes(mask: Mask, grey: Grey, thresholds: Grey, cell: int) -> None:
    """Add dark areas that are too far from any edge to have a threshold, if ink rings them."""
    step = 2 * cell
    unknown = grids.cell_minima(thresholds, 2) == 0
    if unknown.all():
        return
    known = (~unknown).astype(np.float32)
    level = grids.fill_smoothly(grids.cell_means(thresholds, 2).astype(np.float32), known)
    hollow = unknown & (grids.cell_means(grey, step) < level)
    if not hollow.any():
        return
    areas = Components.of(grids.grow(hollow, 1))
    ring = areas.where(~areas.sample(hollow))
    ringed = ring.means(ring.sample(grids.share_of(mask, step)) > 64) > 0.75
    filled = areas.only(ringed).mask()
    if filled.any():
        mask |= grey < grids.replicate((level * filled).astype(np.uint8), step, grey.shape)


def _mend_across_edges(mask: Mask, grey: Grey, edges: Edges) -> None:
    """The two sides of an edge cannot both be ink, or both be paper."""
    width, ink, levels = grey.shape[1], mask.ravel(), grey.ravel()
    columns = edges.pixels % width
    inner = (edges.pixels >= width) & (edges.pixels < grey.size - width)
    pixels = edges.pixels[inner & (columns > 0) & (columns < width - 1)]
    across, down = (
        np.subtract(levels[pixels + step], levels[pixels - step], dtype=np.int16)
        for step in (1, width)
    )
    to_light = np.where(
        np.abs(across) > np.abs(down), np.sign(across), np.sign(down) * np.intp(width)
    )
    alike = np.flatnonzero((ink[pixels + to_light] == ink[pixels - to_light]) & (to_light != 0))
    ink[pixels[alike] - to_light[alike]] = True
    ink[pixels[alike] + to_light[alike]] = False


def _outlined(mask: Mask, edges: Edges, stroke: float) -> Components:
    """Strokes have edges all round; the dark side of a stain's edge, or a speck, does not."""
    parts = Components.of(mask)
    outline = parts.where(~parts.sample(grids.shrink(mask, 1)))
    near_edge = np.zeros(mask.shape, np.bool_)
    near_edge.ravel()[edges.pixels] = True
    on_edge = outline.sample(grids.grow(near_edge, 1))
    supported = outline.means(on_edge) > _OUTLINE_ON_EDGES
    kept = (supported & (parts.areas() > min(0.15 * stroke**2, 8)))[parts.labels]
    sprawling = ~supported & (outline.areas() > 200 * stroke)
    if sprawling.any():
        # Writing can be joined to a page's edge or a stain, so these are judged place by place.
        cell = round(4 * stroke)
        rows, columns = outline.coordinates()
        balance = np.zeros(grids.grid_shape(mask.shape, cell), np.float32)
        votes = sprawling[outline.labels] * (on_edge - np.float32(_LOCAL_OUTLINE_ON_EDGES))
        np.add.at(balance, (rows // cell, columns // cell), votes)
        kept |= sprawling[parts.labels] & parts.sample_cells(cv2.blur(balance, (3, 3)) > 0, cell)
    return parts.where(kept)
