"""`--size`: the finest position on the scale of qualities at which the document fits."""

import math
from collections.abc import Callable
from dataclasses import replace

from mrcdoc.errors import BudgetError
from mrcdoc.mrc.quality import HIGHEST, LOWEST, POSITIONS
from mrcdoc.pipeline.analysis import Fit
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import Plan
from mrcdoc.pipeline.progress import Meter
from mrcdoc.pipeline.store import PageStore

_CLOSE_ENOUGH = 0.96
_AIM = 0.985
_TRIES, _NARROWEST = 6, 0.01  # For each search; and between positions that are worth telling apart.
_OCTAVES_PER_STEP = 0.55  # Of a usual file's size.
_NEAR_A_SETTING = 0.2
_RECORDED_SIZE_BYTES = 8  # The file records its settings, and another size has other digits.


class SizeFitter:
    """`write` writes the stored pages, which have just been made, and returns the file's size."""

    def __init__(
        self, plan: Plan, store: PageStore, write: Callable[[], int], jobs: int, meter: Meter
    ) -> None:
        self._meter, self._share_left = meter, 1.0
        self._plan, self._store, self._write, self._jobs = plan, store, write, jobs
        self._stored = Fit(*[POSITIONS[plan.options.quality]] * 2)
        self._sizes: dict[Fit, int] = {}

    def fit(self, size: int, written: int) -> None:
        """`written` is the file's size with the pages as they are."""
        self._sizes[self._stored] = written
        pages = self._store.results(len(self._plan.tasks))
        is_exact = self._plan.options.colour != "bw" and all(
            page.facts["kind"] == "bilevel" for page in pages
        )
        if not is_exact:
            self._search(size, lambda position: Fit(position, position), self._stored.layers)
        if (best := self._best(size)) is None:
            raise self._too_small(size)
        if not is_exact and self._plan.options.colour != "bw":
            # A mask that doubles makes the size leap. The colours can take what is left.
            layout = best.layout
            self._search(size, lambda position: Fit(layout, position), best.layers)
        if (best := self._best(size)) and best != self._stored:
            self._make(best)

    def _best(self, size: int) -> Fit | None:
        fitting = (fit for fit, found in self._sizes.items() if found <= size)
        return max(fitting, key=lambda fit: (fit.layout, fit.layers), default=None)

    def _search(self, size: int, fit_at: Callable[[float], Fit], position: float) -> None:
        """By secants on the logarithm of the size, until one lies just under `size`."""
        over = under = None
        for attempt in range(_TRIES):
            fit = fit_at(position)
            found = self._sizes.get(fit) or self._make(fit)
            # The lowest has one ink, so even a few spare bytes are worth another try.
            if _CLOSE_ENOUGH * size <= found <= size and position > LOWEST:
                return
            excess = math.log2(found / (_AIM * size))
            over, under = (
                ((position, excess), under) if found > size else (over, (position, excess))
            )
            if over and under:
                if over[0] - under[0] < _NARROWEST:
                    return
                share = min(max(under[1] / (under[1] - over[1]), 0.1), 0.9)
                further = under[0] + share * (over[0] - under[0])
            else:
                step = max(abs(excess) / _OCTAVES_PER_STEP, _NARROWEST) * 1.7**attempt
                further = position - math.copysign(step, excess)
                further = LOWEST if attempt == _TRIES - 2 and over else further
            further = self._snapped(min(max(further, LOWEST), HIGHEST), fit_at)
            if further == position:
                return
            position = further

    def _snapped(self, position: float, fit_at: Callable[[float], Fit]) -> float:
        """A named setting nearby is tried first, so that a cap of its size gives it."""
        for named in POSITIONS.values():
            if abs(named - position) < _NEAR_A_SETTING and fit_at(named) not in self._sizes:
                return named
        return position

    def _make(self, fit: Fit) -> int:
        def one_page(index: int) -> None:
            task, earlier = self._plan.tasks[index], self._store.get(index).coded
            new = self._plan.coded(replace(task, options=replace(task.options, ocr=None), fit=fit))
            ratio = new.coded.scale / earlier.scale
            lines = tuple(tuple(word.scaled(ratio, ratio) for word in n) for n in earlier.lines)
            self._store.put(
                index,
                replace(new, coded=replace(new.coded, lines=lines, text_turns=earlier.text_turns)),
            )

        # Nobody knows how many rounds it will take, so each gets half of what is left.
        left, self._share_left = self._share_left, self._share_left / 2
        progress = self._meter.during("fitting the size", 1 - left, 1 - self._share_left)
        for_each(one_page, len(self._plan.tasks), self._jobs, progress)
        self._stored, self._sizes[fit] = fit, self._write()
        return self._sizes[fit]

    def _too_small(self, size: int) -> BudgetError:
        masks = sum(len(page.coded.mask) for page in self._store.results(len(self._plan.tasks)))
        smallest = min(self._sizes.values()) + _RECORDED_SIZE_BYTES
        error = BudgetError(
            f"{self._plan.scans()[0]}: cannot fit in {size:,} bytes, since masks are never "
            f"degraded and take {masks:,}; the smallest possible is --size {smallest}"
        )
        error.smallest_bytes = smallest
        return error
