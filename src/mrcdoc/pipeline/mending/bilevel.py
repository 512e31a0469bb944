"""`--colour bw`: threshold each place that fails by its own contrast."""

import numpy as np

from mrcdoc.check.findings import LIKELY, SURE, Findings
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.retouch.restoring import restored_in_bilevel
from mrcdoc.support.arrays import Grey, Mask

_ROUNDS = 2  # What comes back of a long word makes the rest of it plainer to the check.


def mended_in_bilevel(
    black: Mask, scale: int, screen: Grey, found: Findings, pictured: Mask
) -> tuple[Mask, Findings]:
    """`black` has `scale` times the size of the scan, and `found` is its check.

    A threshold spoils a screened picture, so in the `pictured` cells the check must be sure.
    """
    settled = np.zeros(found.failure.shape, np.bool_)
    for _ in range(_ROUNDS):
        seeds = found.failure > LIKELY
        if (seeds & pictured).any():
            seeds &= ~pictured | (found.certainty > SURE)
        if not (cells := grids.grow(found.around(seeds), 1) & ~settled).any():
            break
        new, broad = restored_in_bilevel(black, scale, screen, found.scan, cells)
        cells |= grids.cells_with_any(new != black, scale * CELL_PX)
        then = found.of_mended(~grids.share_of(new, scale))
        # A place is taken whole, so that no stamp is half there.
        places = Components.of(grids.grow(cells, 1))
        is_better = places.sums(places.sample(then.gain_over(found))) > 0
        # No screen or solid box looks like the grey one, and yet either is better than none.
        is_due = places.maxima(places.sample(found.failure * broad)) > LIKELY
        better = places.only(is_better | is_due).mask()
        black = np.where(grids.replicate(better, scale * CELL_PX, black.shape), new, black)
        found, settled = found.with_those_of(then, better), settled | better & broad
    return black, found
