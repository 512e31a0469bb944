"""The first remedy: draw the mask again where the page is in doubt, and keep what does better."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from mrcdoc.check.findings import DOUBT, Findings
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.mrc.layers.layered import Layered
from mrcdoc.mrc.layout.redrawing import redrawn
from mrcdoc.support.arrays import Floats, Grey, Mask

_NEARLY_PLAIN = 0.9  # A change of tone from which the mask is suspect.
_UNSEEN_CHANGE, _WORST_CHANGE = 0.5, 2  # Between these, a change of tone counts as harm.
_MOSTLY_NEW = 1.25  # Times the ink that was around a cell.
_CLEAR = 0.3  # The chance under which a word that is new to the mask has passed.
_AROUND_CELLS = (3, 3)


@dataclass(frozen=True)
class Proof:
    """A page that has been drawn and compared."""

    page: Layered
    found: Findings
    changes: Floats
    """As `Gauge.changes` gives them. They ask for mending too, but are never reported."""

    def harm(self) -> Floats:
        """Squared, so that many faint doubts do not outweigh one plain loss."""
        change = self.changes.clip(_UNSEEN_CHANGE, _WORST_CHANGE) - _UNSEEN_CHANGE
        return np.asarray(np.square(self.found.failure) + np.square(change) / 2)


def with_mask_redrawn(proof: Proof) -> tuple[Proof, Mask]:
    """The colour layers stay as they are, which makes it quick.

    Returns also the cells from which a shape has gone, which the background must then show.
    """
    page, old, gauge = proof.page, proof.page.layout, proof.page.targets.gauge
    was = grids.cell_means(page.targets.cover, CELL_PX)
    is_altered = proof.changes > _NEARLY_PLAIN
    is_doubted = grids.grow(proof.found.failure > DOUBT, 1)
    if not (cells := is_doubted | grids.grow(is_altered, 1)).any():
        return proof, cells
    layers = page.in_grey(is_ink=True), page.in_grey(is_ink=False)
    new = redrawn(old, cells, gauge.grey, *layers, page.targets.depth.stroke)
    page = page.aiming_at(layout=new)
    found = proof.found.of_mended(page.drawn())
    changes = np.where(cells, gauge.changes(grids.to_grey(found.copy), cells), proof.changes)
    better = cv2.blur(proof.harm() - Proof(page, found, changes).harm(), _AROUND_CELLS) > 0
    better &= ~_unfinished_words(was, grids.cell_means(page.targets.cover, CELL_PX), found)

    side = old.scale * CELL_PX
    bared = grids.cells_with_any(old.mask > grids.grow(new.mask, old.scale), side)
    # A pale accent is drawn too dark, as a speck is. Only the check can tell that it should go.
    better &= ~grids.grow(bared & ~is_doubted, 1)
    mask = np.where(grids.replicate(better, side, old.mask.shape), new.mask, old.mask)
    return Proof(
        page.aiming_at(layout=replace(old, mask=mask)),
        proof.found.with_those_of(found, better),
        np.where(better, changes, proof.changes),
    ), bared & better


def _unfinished_words(was: Grey, now: Grey, found: Findings) -> Mask:
    """A word that the mask lacked must pass whole, or ragged pieces would stand for it."""
    is_new = cv2.blur(now, _AROUND_CELLS) > _MOSTLY_NEW * cv2.blur(was, _AROUND_CELLS)
    words = Components.of(grids.grow(is_new & (now != was), 1))
    return words.only(words.maxima(words.sample(found.failure * (now != was))) > _CLEAR).mask()
