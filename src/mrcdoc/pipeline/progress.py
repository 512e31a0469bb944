"""How far a document has come: as pages for a caller's function, and as stages in a log."""

import logging
from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with the number done and the total."""

STAGES = logging.getLogger("mrcdoc.stages")


def announce(stage: str) -> None:
    STAGES.debug("%s", stage)


class Meter:
    """Spreads the pages over all the passes, so that the last is done only when the file is."""

    def __init__(
        self,
        progress: Progress | None = None,
        pages: int = 1,
        costs: dict[str, float] | None = None,
    ) -> None:
        """`costs` has the passes in order, each with its usual time as a multiple of coding's."""
        self._progress, self._pages, self._costs = progress, pages, costs or {}
        self._done = -1
        self._tell(0)

    def during(self, name: str, start: float = 0, end: float = 1) -> Progress:
        """For one pass, or a part of it."""
        announce(name)
        if name not in self._costs:
            return lambda done, total: None
        costs = list(self._costs.values())
        before, own = sum(costs[: list(self._costs).index(name)]), self._costs[name]

        def advance(done: int, total: int) -> None:
            share = (before + own * (start + (end - start) * done / max(total, 1))) / sum(costs)
            self._tell(min(int(share * self._pages + 1e-6), self._pages - 1))

        return advance

    def finish(self) -> None:
        self._tell(self._pages)

    def _tell(self, done: int) -> None:
        if self._progress and done > self._done:
            self._done = done
            self._progress(done, self._pages)
