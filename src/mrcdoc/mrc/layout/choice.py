"""The mask that a plan asks for: the proposal at its scale, less what the background shows."""

from dataclasses import replace

import cv2
import numpy as np

from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.mrc.facts.page import PageFacts
from mrcdoc.mrc.layout.cheap_mask import cheapen
from mrcdoc.mrc.layout.doubling import doubled
from mrcdoc.mrc.layout.fine_scan import at_full_size
from mrcdoc.mrc.layout.outlines import darkness_of, reweighted
from mrcdoc.mrc.layout.straightening import with_rules_joined
from mrcdoc.mrc.mask import Layout
from mrcdoc.mrc.plan import PagePlan
from mrcdoc.support.arrays import Array, Grey, Integers, Mask

_LARGEST_LETTER_STROKES = 60  # A longer shape, unless it is writing, is a rule or a border.
_BELIEFS = (np.arange(256) + 0.5) / 256
# A network's outline is better than a threshold's, so it costs more to overrule.
_AS_DARKNESS = (
    (127.5 + 32 * np.log(_BELIEFS / (1 - _BELIEFS))).round().clip(0, 255).astype(np.uint8)
)


def lay_out(facts: PageFacts, plan: PagePlan, fine_scan: Grey | None = None) -> Layout:
    """A `fine_scan` has twice the size of the page that was measured. The mask then has too."""
    mask, confidence, scale = facts.proposal, facts.confidence, plan.mask_scale
    if scale == 2:
        confidence = doubled(mask, facts.depth)
        mask = confidence > 127
    if plan.unmasked.any():
        mask = _without(Components.of(mask), plan.unmasked, scale, facts)
    if confidence is None:
        lines = facts.gauge.content.holds("line") & ~facts.written & ~plan.unmasked
        mask = with_rules_joined(mask, facts.depth, lines)
        if fine_scan is None:
            darkness = darkness_of(mask, facts.depth, facts.penned)
            mask = reweighted(mask, darkness, facts.depth.stroke)
        else:
            (mask, darkness), scale = at_full_size(mask, facts, fine_scan), 2
    else:
        darkness = cv2.LUT(confidence, _AS_DARKNESS)
    return Layout(cheapen(mask, darkness, plan.bits_per_doubt), scale)


def _without(ink: Components, cells: Mask, scale: int, facts: PageFacts) -> Mask:
    """A line of text goes or stays whole, by a vote of its pixels. A long shape may be cut."""
    inside, boxes = ink.sample_cells(cells, scale * CELL_PX), ink.boxes()
    inside |= (ink.means(inside) > 0.5)[ink.labels]
    is_long = ink.sides()[:, 1] > _LARGEST_LETTER_STROKES * scale * facts.depth.stroke
    is_long &= ink.means(ink.sample_cells(facts.written, scale * CELL_PX)) < 0.5
    letters, side = ink.only(~is_long), scale * CELL_PX // 2
    count, labels = _lines(letters.cells(side), boxes[~is_long] // side)
    lines = replace(letters, labels=letters.sample_cells(labels, side), count=count)
    votes = lines.means(lines.sample_cells(cells, scale * CELL_PX))
    is_going = np.where(is_long[ink.labels], inside, votes[ink.sample_cells(labels, side)] > 0.5)
    return ink.where(~is_going).mask()


def _lines(inked: Mask, boxes: Integers) -> tuple[int, Array]:
    """Labels the cells by rows or by columns, whichever joins the letters into fewer lines."""
    count, rows = _rows(inked, boxes)
    other_count, columns = _rows(inked.T, boxes[:, [1, 0, 3, 2]])
    return (count, rows) if count <= other_count else (other_count, columns.T)


def _rows(inked: Mask, boxes: Integers) -> tuple[int, Array]:
    """Each letter reaches along its row by half of its height."""
    joined = inked.astype(np.uint8, order="C")
    for top, left, bottom, right in boxes.tolist():
        reach = (bottom - top + 1) // 2
        joined[(top + bottom) // 2 :][:1, max(left - reach, 0) : right + reach + 1] = 1
    return cv2.connectedComponents(joined)
