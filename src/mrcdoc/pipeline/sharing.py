"""Give runs of stored pages a dictionary that they share, where that makes them smaller."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mrcdoc.codecs.formats import symbol_coder_for
from mrcdoc.imaging.bands import map_threads
from mrcdoc.pipeline.plan import Plan
from mrcdoc.pipeline.progress import Meter
from mrcdoc.pipeline.recoding import SHAPES_PER_DICTIONARY, Recoded, Shaped, recoded, shaped
from mrcdoc.pipeline.store import PageStore
from mrcdoc.support.process import release_memory

PAGES_PER_DICTIONARY = 20
_PAGES_AT_A_TIME = 4
# Of masks. Fewer cannot repay the time that it takes to load the coder.
_WORTH_LEARNING_BYTES, _WORTH_MATCHING_BYTES = 1_000, 24_000
_CONTAINER_BYTES = 100
_COUNTS = ("glyphs", "shared", "prototypes", "dictionaries", "dictionary_bytes", "changed_pixels")


def recode_masks(
    plan: Plan, store: PageStore, jobs: int, meter: Meter, ahead: Recoded | None = None
) -> dict[str, Any]:
    """Returns its entries in the report. `ahead` is the whole document's, if that is done."""
    count, totals = len(plan.tasks), Counter[str]()
    before = sum(len(result.coded.mask) for result in store.results(count))
    if count and (plan.options.share_glyphs or _is_worth_matching(plan, store, before)):
        for run in [ahead] if ahead else _recoded_runs(plan, store, jobs, meter):
            totals["glyphs"] += sum(page.glyphs for page in run.pages)
            totals += _adopt(run, store)
    if not plan.options.share_glyphs:
        return {"dictionary_bytes": totals["dictionary_bytes"]}
    from mrcdoc.glyphs.learning import LARGEST_CHANGE_PX

    after = totals["dictionary_bytes"] + sum(len(r.coded.mask) for r in store.results(count))
    sharing = {name: totals[name] for name in _COUNTS} | {
        "largest_change_allowed_px": LARGEST_CHANGE_PX,
        "mask_bytes_unshared": before,
        "mask_bytes": after,
    }
    return {"dictionary_bytes": totals["dictionary_bytes"], "glyph_sharing": sharing}


def _is_worth_matching(plan: Plan, store: PageStore, mask_bytes: int) -> bool:
    """A DjVu source may owe its size to repeated shapes."""
    if plan.options.no_matching:
        return False
    if any(store.has_greys(index) for index in range(len(plan.tasks))):
        return mask_bytes > _WORTH_LEARNING_BYTES
    if len(plan.tasks) == 1 and plan.output_format == "djvu":  # cjb2 does as well.
        return False
    return mask_bytes > _WORTH_MATCHING_BYTES or any(t.ref.kind == "djvu" for t in plan.tasks)


def _recoded_runs(plan: Plan, store: PageStore, jobs: int, meter: Meter) -> Iterator[Recoded]:
    """Bounded runs of about equal length keep time and memory linear in the pages."""
    release_memory()  # For numba.
    count, run = len(plan.tasks), list[Shaped]()
    length = -(-count // -(-count // PAGES_PER_DICTIONARY))
    for start in range(0, count, _PAGES_AT_A_TIME):
        some = range(start, min(start + _PAGES_AT_A_TIME, count))
        for page in map_threads(lambda index: _shaped(plan, store, index), some):
            run.append(page)
            is_full = sum(len(page.stamps) for page in run) >= SHAPES_PER_DICTIONARY
            if is_full or len(run) == length or page.index + 1 == count:
                span = run[0].index / count, (page.index + 1) / count
                yield recoded(plan, run, store.greys, jobs, meter.during("matching shapes", *span))
                run = []


def _shaped(plan: Plan, store: PageStore, index: int) -> Shaped:
    coded = store.get(index).coded
    shape = coded.height, coded.width
    if not coded.mask:
        return Shaped(index, shape)
    decode, greys = symbol_coder_for(plan.output_format).decode_mask, store.greys(index)
    mask = greys.mask(shape) if greys else decode(coded.mask, shape, b"")
    return shaped(plan, index, mask, greys, coded.scale)


def _adopt(run: Recoded, store: PageStore) -> Counter[str]:
    """Changes nothing unless the dictionary makes these pages smaller."""
    saved = {n: len(store.get(n).coded.mask) - len(mask) for n, mask in run.masks.items()}
    better = [page for page in run.pages if saved.get(page.index, 0) > 0]
    if sum(saved[page.index] for page in better) <= len(run.dictionary) + _CONTAINER_BYTES:
        return Counter()
    for page in better:
        result = store.get(page.index)
        coded = replace(result.coded, mask=run.masks[page.index], dictionary=run.dictionary)
        facts = result.facts | ({"shared_glyphs": page.shared} if page.shared else {})
        store.put(page.index, replace(result, coded=coded, facts=facts))
    return Counter(
        shared=sum(page.shared for page in better),
        changed_pixels=sum(page.changed_pixels for page in better),
        prototypes=run.prototypes,
        dictionaries=1,
        dictionary_bytes=len(run.dictionary),
    )
