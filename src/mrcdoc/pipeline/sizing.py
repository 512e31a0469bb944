"""`--size`: share what the masks, text and container leave among the colour layers."""

from collections.abc import Callable
from dataclasses import replace

from mrcdoc.errors import BudgetError
from mrcdoc.mrc.layers.search import Budgets
from mrcdoc.pipeline.coding import layer_caps
from mrcdoc.pipeline.page import compress_page, recolour_page
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import Plan
from mrcdoc.pipeline.progress import Meter
from mrcdoc.pipeline.store import PageStore
from mrcdoc.support.model import coded_bytes

_CLOSE_ENOUGH = 0.96
_ATTEMPTS = 5
_AFFORDED_COLOURS = 0.7  # With less of what they need, writing in the background would suffer.
_SHARED_MASKS = 0.65
_PLAIN_PAPER_BYTES = 200
_RECORDED_SIZE_BYTES = 8  # The file records its settings, and another size has other digits.


def with_thrift(plan: Plan, store: PageStore, size: int, jobs: int) -> Plan:
    """Remake the stored pages with the layouts that so small a file can afford."""
    mask_share = _SHARED_MASKS if plan.options.share_glyphs else 1
    for thrift in (1, 2):
        pages = [
            (
                mask_share * len(page.mask),
                coded_bytes(page.foreground) + coded_bytes(page.background),
                page.scale,
            )
            for page in (result.coded for result in store.results(len(plan.tasks)))
        ]
        masks, colours = (sum(page[part] for page in pages) for part in (0, 1))
        if masks + (_AFFORDED_COLOURS * colours if thrift == 1 else size / 6) <= size:
            break
        plan = replace(plan, tasks=tuple(replace(task, thrift=thrift) for task in plan.tasks))
        changed = [
            n
            for n, page in enumerate(pages)
            if (page[1] or page[2] > 1 if thrift == 1 else page[2] > 1)
        ]
        _remake(plan, store, changed, jobs)
    return plan


def _remake(plan: Plan, store: PageStore, pages: list[int], jobs: int) -> None:
    def one_page(number: int) -> None:
        index = pages[number]
        task, earlier = plan.tasks[index], store.get(index).coded
        new = compress_page(replace(task, options=replace(task.options, ocr=None)))
        ratio = new.coded.scale / earlier.scale
        lines = tuple(tuple(word.scaled(ratio, ratio) for word in line) for line in earlier.lines)
        store.put(index, replace(new, coded=replace(new.coded, lines=lines)))

    for_each(one_page, len(pages), jobs)


class SizeFitter:
    """`write` writes the stored pages and returns the file's size."""

    def __init__(
        self, plan: Plan, store: PageStore, write: Callable[[], int], jobs: int, meter: Meter
    ) -> None:
        self._meter, self._share_left = meter, 1.0
        self._plan, self._store, self._write, self._jobs = plan, store, write, jobs
        # A page's share follows what its ink and its paper needed at the chosen quality.
        self._needs = {
            index: (coded_bytes(result.coded.foreground), coded_bytes(result.coded.background))
            for index, result in enumerate(store.results(len(plan.tasks)))
            if result.facts["kind"] != "bilevel"
        }

    def fit(self, size: int, written: int) -> None:
        """`written` is the file's size with the pages as they are."""
        if self._needs and not _CLOSE_ENOUGH * size <= written <= size:
            written = self._search(size, written)
        if written > size:
            raise self._too_small(size, written)

    def _search(self, size: int, written: int) -> int:
        """For the factor on every page's need that brings the file just under `size`."""
        colour = sum(map(sum, self._needs.values()))
        total_need = colour + _PLAIN_PAPER_BYTES * len(self._needs)
        scale = max(0.995 * size - (written - colour), 0) / total_need
        best_size, best_scale = 0, 0.0
        for _ in range(_ATTEMPTS):
            before, written = written, self._recolour(scale)
            if best_size < written <= size:
                best_size, best_scale = written, scale
            is_settled = written >= _CLOSE_ENOUGH * size or written == before
            if is_settled if written <= size else scale == 0:
                return written
            scale = max(scale + 1.1 * (0.985 * size - written) / total_need, 0)
        return written if written == best_size else self._recolour(best_scale)

    def _recolour(self, scale: float) -> int:
        pages = list(self._needs)
        # Nobody knows how many rounds it will take, so each gets half of what is left.
        left, self._share_left = self._share_left, self._share_left / 2
        progress = self._meter.during("fitting the size", 1 - left, 1 - self._share_left)
        for_each(lambda n: self._recolour_page(pages[n], scale), len(pages), self._jobs, progress)
        return self._write()

    def _recolour_page(self, index: int, scale: float) -> None:
        earlier, (ink_need, paper_need) = self._store.get(index), self._needs[index]
        caps = layer_caps(
            self._plan.options, earlier.coded.width * earlier.coded.height // earlier.coded.scale**2
        )
        need = ink_need + paper_need + _PLAIN_PAPER_BYTES
        # Above the need, spare bytes improve the ink too, even where one colour had done.
        ink = int(min(scale, 1) * ink_need + 0.4 * max(scale - 1, 0) * need)
        ink = ink if caps.foreground is None else min(ink, caps.foreground)
        budgets = Budgets(ink, caps.background, int(scale * need))
        self._store.put(index, recolour_page(self._plan.tasks[index], earlier, budgets))

    def _too_small(self, size: int, written: int) -> BudgetError:
        masks = sum(len(page.coded.mask) for page in self._store.results(len(self._plan.tasks)))
        smallest = written + _RECORDED_SIZE_BYTES
        error = BudgetError(
            f"{self._plan.scans()[0]}: cannot fit in {size:,} bytes, since masks are never "
            f"degraded and take {masks:,}; the smallest possible is --size {smallest}"
        )
        error.smallest_bytes = smallest
        return error
