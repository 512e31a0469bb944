"""`--size`: share what the masks, text and container leave among the colour layers."""

from collections.abc import Callable
from dataclasses import replace

from mrcdoc.errors import BudgetError
from mrcdoc.model import coded_bytes
from mrcdoc.mrc.colour import Budgets
from mrcdoc.pipeline.page import layer_caps, recolour_page
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import Plan
from mrcdoc.pipeline.store import PageStore

_CLOSE_ENOUGH = 0.96
_ATTEMPTS = 5
_RECORDED_SIZE_BYTES = 8  # The file records its settings, and another size has other digits.


def fit_size(plan: Plan, store: PageStore, size: int, write: Callable[[], int], jobs: int) -> None:
    """Leave the file at most `size` bytes. `write` writes the stored pages and returns its size."""
    count = len(plan.tasks)
    # A page's share follows what it needed at the chosen quality.
    needs = [
        None
        if result.facts["kind"] == "bilevel"
        else (coded_bytes(result.coded.foreground), coded_bytes(result.coded.background) + 200)
        for result in store.results(count)
    ]
    total_need = sum(sum(need) for need in needs if need)

    def recolour(scale: float) -> int:
        def one_page(index: int) -> None:
            if need := needs[index]:
                earlier = store.get(index)
                caps = layer_caps(plan.options, earlier.coded.width * earlier.coded.height)
                together = int(scale * sum(need))
                # Above the need, spare bytes improve the ink too, even where one colour had done.
                ink = int(scale * need[0] if scale <= 1 else need[0] + 0.4 * (together - sum(need)))
                ink = ink if caps.foreground is None else min(ink, caps.foreground)
                result = recolour_page(
                    plan.tasks[index], earlier, Budgets(ink, caps.background, together)
                )
                facts = result.facts | {
                    key: value for key, value in earlier.facts.items() if key not in result.facts
                }
                store.put(
                    index,
                    replace(
                        result,
                        coded=replace(result.coded, dictionary=earlier.coded.dictionary),
                        facts=facts,
                        evidence=None,
                    ),
                )

        for_each(one_page, count, jobs)
        return write()

    written = write()
    if _CLOSE_ENOUGH * size <= written <= size or (written <= size and not total_need):
        return
    colour = sum(
        coded_bytes(r.coded.foreground) + coded_bytes(r.coded.background)
        for r in store.results(count)
    )
    scale = max(0.995 * size - (written - colour), 0) / max(total_need, 1)
    best: tuple[int, float] | None = None
    for _ in range(_ATTEMPTS):
        before, written = written, recolour(scale)
        if written <= size:
            best = max(best or (0, 0.0), (written, scale))
            if written >= _CLOSE_ENOUGH * size or written == before:
                break
        elif scale == 0:
            break
        scale = max(scale + 1.1 * (0.985 * size - written) / max(total_need, 1), 0)
    if best and written == best[0]:
        return
    if best or scale > 0 or written > size:
        written = recolour(best[1] if best else 0)
    if written > size:
        masks = sum(len(result.coded.mask) for result in store.results(count))
        smallest = written + _RECORDED_SIZE_BYTES
        error = BudgetError(
            f"{plan.scans()[0]}: cannot fit in {size:,} bytes: the masks, which are never "
            "degraded, "
            f"take {masks:,}; the smallest possible is --size {smallest}"
        )
        error.smallest_bytes = smallest
        raise error
