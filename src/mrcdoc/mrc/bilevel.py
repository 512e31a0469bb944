"""Recognise a two-tone scan, even one saved as grey, colour or JPEG."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.fidelity.vision import FAINTEST_LEVELS
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import Band, map_bands
from mrcdoc.imaging.levels import histogram
from mrcdoc.imaging.measures import sample_strips
from mrcdoc.support.arrays import Mask, Pixels
from mrcdoc.support.model import BLACK, WHITE, Colour

_JPEG_BLOCK_PX = 8
_RINGING_LEVELS = 40  # The most that JPEG leaves in a 3×3 mean, within a block of an edge.
# Of the edge pixels, at most this share may be a third of the way to the other tone.
_MOST_GREY_EDGE_SHARE = 0.005


@dataclass(frozen=True)
class TwoTones:
    mask: Mask
    ink: Colour = BLACK
    paper: Colour = WHITE


def as_two_tones(pixels: Pixels) -> TwoTones | None:
    sample = histogram(grids.to_grey(sample_strips(pixels, 1)))
    if np.count_nonzero(sample) <= 2 and (exact := _exactly(pixels)):
        return exact
    # A quick look at the histogram turns down most scans.
    middle, extremes = sample[48:208].sum(), sample[250:].sum() + sample[:6].sum()
    if middle > 0.02 * sample.sum() or extremes < 0.6 * sample.sum():
        return None
    mask = grids.to_grey(pixels) < 128
    ringing = map_bands(lambda band: _only_ringing(pixels, mask, band), mask.shape, 16, 8)
    return TwoTones(mask) if all(ringing) else None


def _exactly(pixels: Pixels) -> TwoTones | None:
    grey = grids.to_grey(pixels)
    *_, darkest, lightest = cv2.minMaxLoc(grey)
    ink, paper = (_colour(pixels[y, x]) for x, y in (darkest, lightest))
    channels = 1 if pixels.ndim == 2 else 3
    inked, bare = (
        cv2.inRange(pixels, np.array(tone[:channels]), np.array(tone[:channels]))
        for tone in (ink, paper)
    )
    if not cv2.bitwise_or(inked, bare).all():
        return None
    if ink != paper:
        return TwoTones(inked > 0, ink, paper)
    return TwoTones(np.full(grey.shape, ink == BLACK), BLACK, WHITE if ink == BLACK else paper)


def _colour(pixel: Pixels) -> Colour:
    red, green, blue = np.broadcast_to(pixel, 3).tolist()
    return red, green, blue


def _only_ringing(pixels: Pixels, mask: Mask, band: Band) -> bool:
    """JPEG's errors stay near edges and average out; pencil, colour and soft edges do not."""
    ink = mask[band.padded]
    ideal = np.negative((~ink).view(np.uint8))
    edges = grids.grow(ink, 1) & ~grids.shrink(ink, 1)
    is_near = grids.grow(edges, _JPEG_BLOCK_PX)
    allowed = np.where(is_near, np.uint8(_RINGING_LEVELS), np.uint8(FAINTEST_LEVELS))
    for channel in cv2.split(pixels[band.padded]):
        error = cv2.absdiff(channel, ideal)
        if (cv2.blur(error, (3, 3)) > allowed)[band.inner].any():
            return False
        if np.count_nonzero(error > 255 // 3) > _MOST_GREY_EDGE_SHARE * np.count_nonzero(edges):
            return False
    return True
