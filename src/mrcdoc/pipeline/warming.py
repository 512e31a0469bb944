"""Begin on a document's letters while its pages are still being coded."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mrcdoc.imaging.bands import helpers
from mrcdoc.pipeline.greys import Greys
from mrcdoc.pipeline.plan import Plan
from mrcdoc.pipeline.progress import Meter
from mrcdoc.pipeline.recoding import Recoded, recoded, shaped
from mrcdoc.support.arrays import Mask
from mrcdoc.support.model import Format

_LIKELY_LEARNT_PIXELS = 1_000_000  # A smaller page may have too little ink to be learnt.


class HeadStart:
    """A lone page's letters are learnt while the other core codes its layers."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.done: dict[Format, Recoded] = {}

    def learn(self, output_format: Format, mask: Mask, greys: Greys) -> None:
        plan = self._plan.in_format(output_format)
        # Under a size the page is coded several times.
        if len(plan.tasks) == 1 and plan.options.size is None and _is_likely_learnt(plan):
            run, progress = [shaped(plan, 0, mask, greys, greys.scale)], Meter()
            self.done[output_format] = recoded(
                plan, run, lambda _: greys, 1, progress.during("matching shapes")
            )


@contextmanager
def warming(plan: Plan) -> Iterator[None]:
    """Loads numba. A failure is dropped here, and met again where the letters are learnt."""
    with helpers(1) as start:
        if _is_likely_learnt(plan):
            start(load_the_learner)
        yield


def _is_likely_learnt(plan: Plan) -> bool:
    pixels = sum(task.ref.pixels for task in plan.tasks if not (task.ref.is_bilevel or task.mask))
    return pixels > _LIKELY_LEARNT_PIXELS and not plan.options.no_matching


def load_the_learner() -> None:
    """Most of the time goes on importing numba, and on the first call of any kernel."""
    import mrcdoc.pipeline.letters  # noqa: F401
    from mrcdoc.glyphs.likeness import Shapes

    Shapes.of([np.ones((1, 1), np.bool_)])
