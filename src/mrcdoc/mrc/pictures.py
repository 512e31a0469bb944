"""Find photographs, paintings and halftones, which belong in the background.

Writing lies on a ground that is flat beside its contrast. In a picture it does not.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Mask, Pixels
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank
from mrcdoc.mrc.halftones import halftone_cells
from mrcdoc.mrc.sheet import Sheet

CELL_PX = 8
# Roughness is the ground's deviation over the ink's contrast with it.
_PICTURE_ROUGHNESS = 0.33
_WRITING_ROUGHNESS = 0.12
_SMALLEST_CELLS = 13
_OFF_PAPER_LEVELS = 16
_CROSSED_MARGIN = 0.08


@dataclass(frozen=True)
class Pictures:
    cells: Mask
    """Where the background must keep its detail."""
    unmasked: Mask
    """The part of that which is surely no stain over writing."""
    plain_ground: Mask
    """Cells whose marks look like writing, such as a caption across a sky."""


def find_pictures(sheet: Sheet, strokes: Mask) -> Pictures:
    roughness, inked, deviation = _roughness(sheet, strokes)
    marked = inked > 0.02
    # A ground that varies strongly where the segmenter saw nothing may be a picture's too.
    unexplained = (deviation > 14) & ~grids.grow(marked, 2)
    evidence = np.where(unexplained, np.float32(0.1), inked)
    local = _weighted_blur(np.where(unexplained, np.float32(0.6), roughness), evidence, 5)
    # The edges of the sheet, and of the leaves under it, are rough without being a picture.
    inland = ~grids.grow(sheet.surround, _SMALLEST_CELLS)
    rough = _solid((marked | unexplained) & (local > _PICTURE_ROUGHNESS + 0.05) & inland, 3)
    colours = grids.cell_means(sheet.half, CELL_PX // 2)
    candidates = _solid(
        rough | _off_paper(colours, evidence, marked & (local < _WRITING_ROUGHNESS)), 2
    )

    areas = Components.of(grids.grow(candidates, 2))
    inside = areas.sample(candidates)
    weights = areas.sample(inked) * inside
    is_rough = areas.sums(weights * areas.sample(roughness)) >= _PICTURE_ROUGHNESS * areas.sums(
        weights
    )
    # A stain is rough along its edge alone, and writing runs into it; a picture has a margin.
    is_busy = areas.means(areas.sample(evidence * (grids.shrink(candidates, 5) & inland))) > 0.008
    fine = _weighted_blur(roughness, inked, 2)
    margin = areas.where(~inside)
    crossed = margin.means(margin.sample((inked > 0.08) & (fine < 0.18))) > _CROSSED_MARGIN
    crossed &= areas.areas() < 0.5 * candidates.size  # A painting's own strokes cross its margin.
    halftones = halftone_cells(sheet.grey, CELL_PX)
    return Pictures(
        cells=areas.only(is_rough & is_busy).mask() | rough | halftones,
        unmasked=areas.only(is_rough & is_busy & ~crossed).mask() | grids.grow(halftones, 1),
        plain_ground=(fine < _WRITING_ROUGHNESS) & marked & ~halftones,
    )


def without_pictures(ink: Components, pictures: Pictures, stroke: float) -> Components:
    if not pictures.unmasked.any():
        return ink
    inside = ink.sample_cells(pictures.unmasked, CELL_PX)
    share = ink.means(inside)
    boxes = ink.boxes()
    size = (boxes[:, 2:] - boxes[:, :2]).max(axis=1)
    lettering = (ink.means(ink.sample_cells(pictures.plain_ground, CELL_PX)) > 0.8) & (
        size < 30 * stroke
    )
    # A shape is not cut in two unless it is far larger than a word.
    cut = np.where((size > 60 * stroke)[ink.labels], inside, (share > 0.5)[ink.labels])
    return ink.where(~cut | lettering[ink.labels])


def _roughness(sheet: Sheet, strokes: Mask) -> tuple[Floats, Floats, Floats]:
    """Per cell: the roughness, the share of ink, and the ground's deviation."""
    share = grids.share_of(strokes, 2)
    ink, ground = share > 127, ~grids.grow(share > 0, 1)

    def cell_sums(band: Band) -> Floats:
        levels = sheet.half_grey[band.rows].astype(np.float32)
        bare, dark = (where[band.rows].astype(np.float32) for where in (ground, ink))
        planes = (bare, bare * levels, bare * levels * levels, dark, dark * levels)
        return np.stack([grids.cell_means(plane, CELL_PX // 2) for plane in planes])

    sums = np.concatenate(map_bands(cell_sums, ink.shape, multiple=CELL_PX // 2), axis=1)
    seen, total, squares = (cv2.GaussianBlur(plane, (0, 0), 1.5) for plane in sums[:3])
    inked, ink_total = (cv2.GaussianBlur(plane, (0, 0), 0.7) for plane in sums[3:])
    mean = total / (seen + 1e-6)
    deviation = np.sqrt(np.maximum(squares / (seen + 1e-6) - mean * mean, 0))
    contrast = np.abs(mean - ink_total / (inked + 1e-6))
    roughness = np.minimum(deviation / (contrast + 1), 1) * (seen > 0.01)
    return roughness, inked, deviation


def _weighted_blur(values: Floats, weights: Floats, sigma: float) -> Floats:
    total, weight = (
        cv2.GaussianBlur(x.astype(np.float32), (0, 0), sigma) for x in (values * weights, weights)
    )
    mean: Floats = total / (weight + 1e-6)
    return mean


def _off_paper(colours: Pixels, evidence: Floats, plain: Mask) -> Mask:
    ground = cv2.medianBlur(colours, 5).reshape(*evidence.shape, -1)
    bare = (evidence < 0.02) & grids.grow(plain, 3)
    if not bare.any():
        bare = evidence <= at_rank(evidence, 0.3)
    paper = np.array([at_rank(channel) for channel in ground[bare][::5].T], np.int16)
    different = np.zeros(evidence.shape, np.bool_)
    for channel in range(ground.shape[2]):
        different |= np.abs(ground[..., channel] - paper[channel]) > _OFF_PAPER_LEVELS
    return different


def _solid(cells: Mask, gap: int) -> Mask:
    """Close gaps, drop what is too thin to be a picture, and fill modest holes."""
    closed = grids.shrink(grids.grow(cells, gap), gap)
    reach = _SMALLEST_CELLS // 2
    framed = np.pad(closed, 1)
    solid = np.ascontiguousarray(grids.grow(grids.shrink(framed, reach), reach)[1:-1, 1:-1])
    if not solid.any():
        return solid
    holes = Components.of(~solid, connectivity=4)
    filled: Mask = solid | holes.only(holes.areas() < 0.05 * solid.sum()).mask()
    return filled
