"""The colour layers of one ink on even paper, without a search. The check says if they will do."""

from functools import partial

import cv2
import numpy as np

from mrcdoc.codecs.drafts import Draft, LayerCodec
from mrcdoc.fidelity.vision import FAINTEST_LEVELS
from mrcdoc.imaging import grids
from mrcdoc.imaging.layer_grid import regridded
from mrcdoc.mrc.layers import paper
from mrcdoc.mrc.layers.ink import Ink
from mrcdoc.mrc.layers.targets import Target, Targets
from mrcdoc.mrc.layers.trial import Trial
from mrcdoc.mrc.plan import PLAIN_CELL_PX
from mrcdoc.support.arrays import Mask, Pixels
from mrcdoc.support.model import Colour

_PAPER_ERROR_LEVELS = 4  # RMS.
_DUSTY_SHARE = 0.002  # Of its cells, in which paper may differ and still be even, or one colour.
_EDGE_LEVELS = 12


def direct_layers(targets: Targets, codec: LayerCodec) -> tuple[Colour, Draft | Colour] | None:
    """The ink, and the paper as one colour or on a coarse grid. None if the paper has edges."""
    scan, cover, cell_px = targets.gauge.scan, targets.cover, targets.legal(PLAIN_CELL_PX)
    ground = paper.without_ink(scan, paper.hidden_by(cover), cell_px)
    if _has_edges(ground, targets.gauge.content.holds("surround")):
        return None
    ink = Ink.on_page(scan, cover, cell_px, partial(regridded, ground, cell_px, cover.shape))
    if colour := _one_colour(ground):
        return ink.colour(), colour
    ones = np.ones(grids.grid_shape(scan.shape, grids.CELL_PX), np.float32)
    looseness, no_strokes = targets.plan.other_looseness, np.float32(np.inf) * ones
    target = Target(ground, cell_px, _PAPER_ERROR_LEVELS * ones, looseness, ones, no_strokes)
    return ink.colour(), Trial(codec, target).at(0)


def _has_edges(ground: Pixels, surround: Mask) -> bool:
    """The map can miss a highlighter, and the check does not mind its edge going soft."""
    steps = np.atleast_3d(cv2.absdiff(ground, cv2.blur(ground, (5, 5)))).max(axis=2)
    outside = cv2.resize(grids.grow(surround, 2).view(np.uint8), steps.shape[::-1])
    return bool(((steps > _EDGE_LEVELS) > outside).mean() > _DUSTY_SHARE)


def _one_colour(ground: Pixels) -> Colour | None:
    cells = ground.reshape(ground.shape[0] * ground.shape[1], -1)
    usual = np.median(cells[::7], axis=0)
    if (np.abs(cells - usual).max(axis=1) > FAINTEST_LEVELS).mean() > _DUSTY_SHARE:
        return None
    red, green, blue = np.broadcast_to(usual.round().astype(int), 3).tolist()
    return red, green, blue
