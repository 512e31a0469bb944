"""How large an error each place of a scan bears."""

import cv2
import numpy as np

from mrcdoc.content.map import Content
from mrcdoc.fidelity import vision
from mrcdoc.fidelity.screens import descreened
from mrcdoc.fidelity.vision import pooled
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.imaging.places import places_of
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels
from mrcdoc.support.lazy import lazy

_VISIBLE_RMS_LEVELS = 2.9  # Of the weakest band-passed mark that shows on smooth paper.
# Contrast masking: the faintest mark bears an error of this share of its strength, and for
# stronger ones the error grows by this power.
_FAINT_MARK_SHARE, _MASKING_POWER = 0.4, 0.85
# The Gaussian windows in which a mark's strength is measured, and over which ink masks its ground.
_MARK_CELLS, _BESIDE_CELLS = 1.4, 3
# The RMS error that each kind of content bears, however smooth it is.
_MARK_LEVELS = 1.5
_GROUND_LEVELS = {"picture": 2.0, "tint": 4.0, "paper": 5.0, "surround": 12.0}
# A change is plain from this share of the contrast nearby, plus these levels.
_PLAIN_SHARE, _PLAIN_LEVELS, _CONTRAST_CELLS = 0.22, 12, 5
_FINE_WEIGHT = 0.8  # A changed hairline against a changed tone.


class Gauge:
    def __init__(self, scan: Pixels, content: Content | None = None) -> None:
        """A scan that comes with its `content` has been through here, and has no screen left."""
        self.scan, self.half, self.grey = scan, grids.cell_means(scan, 2), grids.to_grey(scan)
        self.content = content or Content.of(self.grey, self.half)
        screened = self.content.holds("screen")
        marks = grids.grow(self.content.holds("marks"), 1)
        if not content and (page := descreened(scan, screened, marks, CELL_PX)) is not scan:
            self.scan, self.half, self.grey = page, grids.cell_means(page, 2), grids.to_grey(page)
        luma, window = grids.to_grey(self.half), grids.square(_CONTRAST_CELLS)
        lightest = grids.cell_maxima(luma, CELL_PX // 2)
        darkest = grids.cell_minima(luma, CELL_PX // 2)
        contrast = cv2.dilate(lightest, window) - cv2.erode(darkest, window)
        self.plain_change: Floats = np.float32(_PLAIN_SHARE) * contrast + _PLAIN_LEVELS
        # Away from writing and solid ink, what is finer than a full stop is dust.
        self._is_read = grids.grow(self.content.holds("writing") | (lightest < contrast / 2), 1)
        self._is_read &= ~screened

    @lazy
    def allowed_in_ink(self) -> Floats:
        """Per cell, the RMS error that the foreground bears."""
        return _masked_error(self.half)

    def allowed_in_ground(self, ground: Pixels, marks: Floats) -> Floats:
        """The same for the `ground`, which is the half-size page without its ink.

        `marks` is each cell's chance of writing or lines that the ground has to show.
        """
        chances = {kind: getattr(self.content, kind) + 1e-3 for kind in _GROUND_LEVELS}
        # A harmonic mean, so that the most delicate of the likely kinds decides.
        least = sum(chances.values()) / sum(c / _GROUND_LEVELS[k] for k, c in chances.items())
        # The ink around hides errors in its ground, unless that is a picture.
        beside = pooled(self.allowed_in_ink, _BESIDE_CELLS) * (1 - self.content.picture)
        least, masked = np.maximum(least, beside), _masked_error(ground)
        unmarked, marked = np.maximum(masked, least), np.maximum(masked, _MARK_LEVELS)
        return np.asarray(unmarked * (marked / unmarked) ** marks)

    def changes(self, copy: Grey, within: Mask | None = None) -> Floats:
        """Per cell, how plainly some small place is darker or lighter. From 1 it is altered."""

        def in_cells(scan: Grey, other: Grey) -> Grey:
            changed = vision.small_changes(scan, other)
            return np.dstack([grids.cell_maxima(one, CELL_PX) for one in changed])

        def in_band(band: Band) -> Grey:
            levels = in_cells(self.grey[band.padded], copy[band.padded])
            return levels[_reduced(band.inner, CELL_PX)]

        if within is None:
            levels = np.concatenate(map_bands(in_band, copy.shape, CELL_PX, CELL_PX))
        else:
            levels = np.zeros((*within.shape, 2), np.uint8)
            for place in places_of(within, CELL_PX, 1):
                own = in_cells(place.of(self.grey), place.of(copy))
                place.of_cells(levels)[place.cells] = own[place.cells]
        fine = np.float32(_FINE_WEIGHT) * levels[..., 1] * self._is_read
        plainness: Floats = np.maximum(levels[..., 0], fine) / self.plain_change
        return plainness


def _masked_error(half: Pixels) -> Floats:
    """Per cell, the RMS error that the marks of a half-size image hide."""

    def in_band(band: Band) -> Floats:
        energy = vision.energy(half[band.padded].astype(np.float32))
        return energy[_reduced(band.inner, CELL_PX // 2)]

    # Floats take four times the cache that bytes do, so the bands are made lower.
    parts = map_bands(in_band, (len(half), 4 * half.shape[1]), CELL_PX, CELL_PX // 2)
    strength = np.sqrt(pooled(np.concatenate(parts), _MARK_CELLS)) / _VISIBLE_RMS_LEVELS
    return np.asarray(
        _FAINT_MARK_SHARE * _VISIBLE_RMS_LEVELS * np.maximum(strength, 1) ** _MASKING_POWER
    )


def _reduced(rows: slice, factor: int) -> slice:
    return slice(rows.start // factor, -(-rows.stop // factor))
