"""Judge small marks by the scan: drop grain, foxing and borders; rescue missed writing."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.arrays import Floats, Grey, Integers, Mask
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.levels import at_rank
from mrcdoc.mrc.sheet import Darkness, Sheet

VISIBLE_LEVELS = 26
_AS_SHARP = 1.02  # Of the sharpness of the ink in the mask.
_MOST_CLUTTER = 0.14
_NEIGHBOURHOOD_PX = 32
_DOT_AREA = 2.5  # In squared stroke widths.
_BOLD_INK_LEVELS = 100.0
# As shares of the depth of the writing nearby.
_SPECK_BELOW, _DOT_ABOVE = 0.3, 0.42


@dataclass(frozen=True)
class Yardstick:
    """How deep the writing is, on the whole page and in each neighbourhood."""

    usual: float
    nearby: Floats

    @classmethod
    def of(cls, ink: Components, darkness: Darkness, stroke: float) -> "Yardstick":
        larger = np.flatnonzero((ink.areas() >= _DOT_AREA * stroke**2)[ink.labels[::5]])
        rows, columns = np.divmod(ink.pixels[::5][larger], ink.shape[1])
        depths = darkness.peak[rows // 2, columns // 2].astype(np.float32)
        # The inside of a blot or a thick letter has no depth at this scale.
        deep = depths > 2 * darkness.grain + 2
        usual = at_rank(depths[deep]) if deep.any() else _BOLD_INK_LEVELS
        sums, counts = np.zeros((2, *grids.grid_shape(ink.shape, _NEIGHBOURHOOD_PX)), np.float32)
        cells = (rows[deep] // _NEIGHBOURHOOD_PX, columns[deep] // _NEIGHBOURHOOD_PX)
        np.add.at(sums, cells, depths[deep])
        np.add.at(counts, cells, np.float32(1))
        return cls(usual, (cv2.blur(sums, (3, 3)) + 0.1 * usual) / (cv2.blur(counts, (3, 3)) + 0.1))

    def beside(self, marks: Components) -> Floats:
        return marks.means(marks.sample_cells(self.nearby, _NEIGHBOURHOOD_PX))

    @property
    def boldness(self) -> float:
        """1 for ordinary ink; less on a faint page, where smaller differences matter."""
        return min(max(self.usual / _BOLD_INK_LEVELS, 0.25), 1.0)


def without_border(ink: Components, sheet: Sheet, darkness: Darkness) -> Components:
    """Drop what the scanner's bed or the book's cover put in the mask, but no writing on them."""
    if not sheet.surround.any():
        return ink
    inside = ink.sample_cells(grids.grow(sheet.surround, 1), 8)
    boxes = ink.boxes()
    long = ((boxes[:, 2:] - boxes[:, :2]) > 0.25 * np.array(ink.shape)).any(axis=1)
    long &= (boxes[:, 2:] - boxes[:, :2]).max(axis=1) > 40 * sheet.stroke
    shallow = ink.sample_cells(darkness.peak, 2) < VISIBLE_LEVELS + 2 * darkness.grain
    faint = ink.means(shallow & inside) > 0.7
    small = ink.areas() < 30 * sheet.stroke**2
    return ink.where(~(inside & shallow & long[ink.labels]) & ~(faint & small)[ink.labels])


def without_specks(
    ink: Components, stroke: float, darkness: Darkness, yardstick: Yardstick
) -> Components:
    """Drop small marks much paler than the writing near them. A full stop is nearly as dark."""
    small = ink.areas() < _DOT_AREA * stroke**2
    specks = ink.only(small)
    depth = specks.maxima(specks.sample_cells(darkness.depth, 2))
    pale = depth < np.maximum(_SPECK_BELOW * yardstick.beside(specks), 1.5 * darkness.grain)
    return ink.only(~(small & pale))


def rescued_marks(
    sheet: Sheet,
    darkness: Darkness,
    yardstick: Yardstick,
    mask: Mask,
    excluded: Mask,
    confidence: Grey | None,
) -> Components:
    """Visible marks outside the mask that are as sharp as ink on this side of the sheet.

    Blurred ones may be bleed-through, and are left for the background to keep.
    `excluded` is at half resolution.
    """
    covered = grids.share_of(mask, 2)
    visible = round(max(VISIBLE_LEVELS * yardstick.boldness, 12) + 1.5 * darkness.grain)
    body = (darkness.depth > darkness.peak // 2) & (darkness.depth > visible // 2)
    marks = Components.of(body & (covered == 0) & ~excluded)
    depths, peaks = marks.sample(darkness.depth), marks.sample(darkness.peak)
    # The fringe of a stroke in the mask has no summit of its own.
    summit = marks.maxima(depths * (depths == peaks))
    marks = marks.only(summit > visible)
    pixels, owners, sharpness = _at_full_size(sheet, darkness, marks)

    ink = np.flatnonzero((covered[::3] > 127).ravel())
    ink = ink[:: len(ink) // 4000 + 1]
    ink = ink // covered.shape[1] * 3 * covered.shape[1] + ink % covered.shape[1]
    known = Components(covered.shape, ink, np.zeros_like(ink), 1)
    usual = float(_at_full_size(sheet, darkness, known)[2][0]) if len(ink) > 100 else 0.25

    found = Components(mask.shape, pixels, owners, marks.count)
    boxes = found.boxes()
    long = (boxes[:, 2:] - boxes[:, :2]).max(axis=1) > max(3 * sheet.stroke, 12)
    depth = summit / np.maximum(yardstick.beside(found), 1)
    # Bleed-through and stains come in crowds and lie among the lines; a note has clear paper.
    rest = darkness.depth * (covered == 0)
    rest.ravel()[marks.pixels[(sharpness > _AS_SHARP * usual)[marks.labels]]] = 0
    clutter = marks.means(marks.sample(cv2.blur(rest, (9, 9)))) / np.maximum(summit, 1)
    among_lines = marks.means(marks.sample(cv2.blur(covered, (15, 15)))) > 12
    is_note = long & ~among_lines & (marks.means(marks.sample(darkness.peak)) > visible)
    is_dot = (found.areas() < max(_DOT_AREA * sheet.stroke**2, 24)) & (depth > _DOT_ABOVE)
    wanted = (sharpness > _AS_SHARP * usual) & (
        ((is_note | is_dot) & (clutter < _MOST_CLUTTER))
        | ((depth > 0.85) & (summit > 0.85 * yardstick.usual))
    )
    if confidence is not None:
        belief = found.means(found.sample(confidence)) / 255
        wanted = (wanted & (belief > 0.1)) | (belief > 0.3)
    return found.only(wanted & (found.areas() >= 3))


def _at_full_size(
    sheet: Sheet, darkness: Darkness, marks: Components
) -> tuple[Integers, Integers, Floats]:
    """The pixels past half of each mark's depth, their marks, and each mark's edge sharpness."""
    height, width = sheet.shape
    half_rows, half_columns = marks.coordinates()
    reach = np.arange(-1, 3)
    rows = np.clip(2 * half_rows[:, None, None] + reach[:, None], 0, height - 1)
    columns = np.clip(2 * half_columns[:, None, None] + reach, 0, width - 1)
    places = (rows * width + columns).reshape(-1, 16)

    # Work in whichever colour channel shows each mark best.
    channels = sheet.pixels.size // sheet.grey.size
    paper = marks.sample(darkness.paper).reshape(-1, channels).astype(np.float32)
    drops = paper - marks.sample(sheet.half).reshape(-1, channels)
    channel = np.argmax([marks.sums(drop) for drop in drops.T], axis=0)[marks.labels]
    levels = sheet.pixels.ravel()[places * channels + channel[:, None]].astype(np.float32)
    ground = paper[np.arange(len(channel)), channel] - darkness.grain / 2
    peak = np.maximum(ground - levels.min(axis=1, initial=255), marks.sample(darkness.peak))
    cut = ground - 0.55 * peak

    patches = levels.reshape(-1, 4, 4)
    across = patches[:, 1:3, 2:].mean(axis=(1, 2)) - patches[:, 1:3, :2].mean(axis=(1, 2))
    down = patches[:, 2:, 1:3].mean(axis=(1, 2)) - patches[:, :2, 1:3].mean(axis=(1, 2))
    slope = np.hypot(across, down) / 2
    # Weighting by the slope itself measures the edges and ignores flat insides.
    sharpness = marks.sums(slope * slope) / np.maximum(marks.sums(slope * peak), 1)
    inked = levels < cut[:, None]
    inked[:, [0, 3, 12, 15]] = False
    pixels, first = np.unique(places[inked], return_index=True)
    return pixels, np.broadcast_to(marks.labels[:, None], inked.shape)[inked][first], sharpness
