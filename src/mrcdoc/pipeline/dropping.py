"""Which of the tasks' pages a document has: a spread's two halves, and no blank ones if asked."""

import re
from dataclasses import replace

from mrcdoc.pipeline.plan import Plan
from mrcdoc.pipeline.report import Facts
from mrcdoc.pipeline.store import PageStore
from mrcdoc.text import page_ranges


def kept_pages(plan: Plan, store: PageStore) -> tuple[Plan, PageStore, list[Facts]]:
    """Returns also the report's entry for each blank page that goes."""
    return _without_blanks(*_with_halves(plan, store))


def _with_halves(plan: Plan, store: PageStore) -> tuple[Plan, PageStore]:
    if not plan.options.split:
        return plan, store
    results = store.results(len(plan.tasks))
    kept = [index for index, page in enumerate(results) if "absent" not in page.facts]
    metadata = plan.metadata.for_halves([index // 2 for index in kept]).fit_for(plan.output_format)
    tasks = tuple(plan.tasks[index] for index in kept)
    return replace(plan, tasks=tasks, metadata=metadata), store.only(kept)


def _without_blanks(plan: Plan, store: PageStore) -> tuple[Plan, PageStore, list[Facts]]:
    count = len(plan.tasks) if plan.options.drop_blank else 0
    blank = {n: page.facts for n, page in enumerate(store.results(count)) if "blank" in page.facts}
    if not blank:
        return plan, store, []
    if len(blank) == count:
        warning = f"{plan.scans()[0]}: every page is blank, so none was dropped"
        return replace(plan, warnings=(*plan.warnings, warning)), store, []
    kept = [index for index in range(count) if index not in blank]
    # `inspect` needs them to pair each page with its scan.
    settings = f"{plan.metadata.settings} dropped={page_ranges.written(n + 1 for n in blank)}"
    metadata = plan.metadata.for_pages(kept, moves_bookmarks=True)
    metadata = replace(metadata, settings=settings).fit_for(plan.output_format)
    plan = replace(plan, tasks=tuple(plan.tasks[index] for index in kept), metadata=metadata)
    dropped = [
        {key: facts[key] for key in ("source", "source_page")}
        | ({"half": facts["moves"]["half"]} if plan.options.split else {})
        for facts in blank.values()
    ]
    return plan, store.only(kept), dropped


def dropped_indices(settings: str, count: int) -> list[int]:
    """Among the `count` pages that a document with these settings was made from."""
    match = re.search(r" dropped=([0-9,-]*[0-9])", settings)
    return page_ranges.indices(match[1], count) if match else []
