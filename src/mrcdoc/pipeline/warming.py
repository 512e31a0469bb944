"""Load numba beside the first page's work, since a document's letters will need it."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mrcdoc.imaging.bands import helpers
from mrcdoc.pipeline.plan import Plan

_LIKELY_LEARNT_PIXELS = 1_000_000  # A smaller page may have too little ink to be learnt.


@contextmanager
def warming(plan: Plan) -> Iterator[None]:
    """A failure is dropped here, and met again where the letters are learnt."""
    pixels = sum(task.ref.pixels for task in plan.tasks if not (task.ref.is_bilevel or task.mask))
    with helpers(1) as start:
        if pixels > _LIKELY_LEARNT_PIXELS and not plan.options.no_matching:
            start(load_the_learner)
        yield


def load_the_learner() -> None:
    """Most of the time goes on numba's first call, of whichever kernel."""
    import mrcdoc.pipeline.letters  # noqa: F401
    from mrcdoc.glyphs.likeness import Shapes

    Shapes.of([np.ones((1, 1), np.bool_)])
