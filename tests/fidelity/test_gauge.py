import numpy as np
from scipy.ndimage import gaussian_filter
from support import paper, scanned, text

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.fidelity.vision import pooled

SHAPE = (400, 640)
WORD, WORD_CELLS = text(SHAPE, (200, 280), 30, ["folio 38"]), np.s_[35:40, 25:38]


def test_a_wide_window_on_a_reduced_grid_is_still_that_gaussian():
    cells = np.zeros((437, 311), np.float32)
    cells[60:130, 40:200] = cells[300:303] = 1
    assert np.abs(pooled(cells, 50) - gaussian_filter(cells, 50, mode="reflect")).max() < 0.03


def test_a_fainter_mark_bears_less_error():
    printed = damage.paint(paper(SHAPE), text(SHAPE), (25, 25, 25))
    dark, pale = (
        Gauge(scanned(damage.paint(printed, WORD, (level,) * 3))).allowed_in_ink[WORD_CELLS]
        for level in (25, 185)
    )
    assert dark.max() > 2 * pale.max()
