"""Recode the stored masks with dictionaries that runs of pages share.

Pages that came with their greys first have their letters learnt. The coding itself is exact.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mrcdoc.codecs.formats import symbol_coder_for
from mrcdoc.codecs.stamps import Dictionary, Stamp, draw
from mrcdoc.imaging.bands import map_threads
from mrcdoc.imaging.components import Components
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import Plan
from mrcdoc.pipeline.progress import Meter, Progress
from mrcdoc.pipeline.store import PageStore
from mrcdoc.support.arrays import Mask
from mrcdoc.support.process import release_memory

if TYPE_CHECKING:
    from mrcdoc.glyphs.sheets import Sheet

PAGES_PER_DICTIONARY = 20
_SHAPES_PER_DICTIONARY = 60_000
_PAGES_AT_A_TIME = 4
# Of masks. Fewer cannot repay the second that it takes to load the coder.
_WORTH_LEARNING_BYTES, _WORTH_MATCHING_BYTES = 1_000, 24_000
_CONTAINER_BYTES = 100
_COUNTS = ("glyphs", "shared", "prototypes", "dictionaries", "dictionary_bytes", "changed_pixels")


@dataclass
class _Page:
    index: int
    shape: tuple[int, int]
    stamps: list[Stamp]
    sheet: "Sheet | None" = None
    shared: int = 0
    changed_pixels: int = 0


def recode_masks(plan: Plan, store: PageStore, jobs: int, meter: Meter) -> dict[str, Any]:
    """Returns its entries in the report."""
    count, totals = len(plan.tasks), Counter[str]()
    before = sum(len(result.coded.mask) for result in store.results(count))
    if count and (plan.options.share_glyphs or _is_worth_matching(plan, store, before)):
        release_memory()  # For numba.
        for run in _runs(plan, store):
            span = run[0].index / count, (run[-1].index + 1) / count
            totals["glyphs"] += sum(len(page.sheet.letters) for page in run if page.sheet)
            totals += _recode(plan, run, store, jobs, meter.during("matching shapes", *span))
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


def _runs(plan: Plan, store: PageStore) -> Iterator[list[_Page]]:
    """Bounded runs of about equal length keep time and memory linear in the pages."""
    count, run = len(plan.tasks), list[_Page]()
    length = -(-count // -(-count // PAGES_PER_DICTIONARY))
    for start in range(0, count, _PAGES_AT_A_TIME):
        some = range(start, min(start + _PAGES_AT_A_TIME, count))
        for page in map_threads(lambda index: _page(plan, store, index), some):
            run.append(page)
            is_full = sum(len(page.stamps) for page in run) >= _SHAPES_PER_DICTIONARY
            if is_full or len(run) == length or page.index + 1 == count:
                yield run
                run = []


def _page(plan: Plan, store: PageStore, index: int) -> _Page:
    from mrcdoc.glyphs.parting import parted

    coded = store.get(index).coded
    page = _Page(index, (coded.height, coded.width), [])
    if not coded.mask:
        return page
    decode, greys = symbol_coder_for(plan.output_format).decode_mask, store.greys(index)
    mask = greys.mask(page.shape) if greys else decode(coded.mask, page.shape, b"")
    shapes = Components.of(mask)
    # More shapes are a screen's dots. Larger boxes are frames that lie one within another.
    areas = np.prod(np.diff(shapes.boxes().reshape(-1, 2, 2), axis=1), axis=2)
    if shapes.count > _SHAPES_PER_DICTIONARY or areas.sum() > 3 * mask.size:
        return page
    page.stamps = parted([Stamp(*crop) for crop in shapes.crops()])
    if greys or plan.options.share_glyphs:
        from mrcdoc.pipeline.letters import sheet_of

        page.sheet = sheet_of(mask, page.stamps, greys, int(greys.scale) if greys else coded.scale)
    return page


def _learn(run: list[_Page], store: PageStore, substitutes: bool) -> list[Mask]:
    """Gives the pages their new shapes, and returns the models."""
    if not (sheets := {page.index: page.sheet for page in run if page.sheet}):
        return []
    from mrcdoc.pipeline.letters import learn

    outcomes, models = learn(sheets, store.greys, substitutes)
    for page in run:
        page.sheet = None
        if new := outcomes.get(page.index):
            page.stamps, page.changed_pixels = new.stamps, new.changed_pixels
            page.shared = new.shared if substitutes else 0
    return models


def _recode(
    plan: Plan, run: list[_Page], store: PageStore, jobs: int, progress: Progress
) -> Counter[str]:
    """Changes nothing unless the dictionary makes these pages smaller."""
    from mrcdoc.glyphs.matching import matched

    coder, masks = symbol_coder_for(plan.output_format), dict[int, bytes]()
    prototypes = _learn(run, store, plan.options.share_glyphs)
    progress(1, 3)
    dictionary = Dictionary(matched([(page.shape, page.stamps) for page in run], prototypes))
    if not dictionary.shapes:
        return Counter()
    coded_dictionary = coder.encode_dictionary(dictionary)

    def one_page(number: int) -> None:
        page = run[number]
        if any(stamp.reference is not None for stamp in page.stamps):
            coded = coder.encode_page(page.shape, page.stamps, dictionary)
            expected = draw(page.stamps, np.zeros(page.shape, np.bool_))
            # A page that another decoder reads otherwise keeps the plain mask that it has.
            if np.array_equal(coder.decode_mask(coded, page.shape, coded_dictionary), expected):
                masks[page.index] = coded

    for_each(one_page, len(run), jobs, lambda done, total: progress(2 * total + done, 3 * total))
    saved = {index: len(store.get(index).coded.mask) - len(mask) for index, mask in masks.items()}
    better = [page for page in run if saved.get(page.index, 0) > 0]
    if sum(saved[page.index] for page in better) <= len(coded_dictionary) + _CONTAINER_BYTES:
        return Counter()
    for page in better:
        result = store.get(page.index)
        coded = replace(result.coded, mask=masks[page.index], dictionary=coded_dictionary)
        facts = result.facts | ({"shared_glyphs": page.shared} if page.shared else {})
        store.put(page.index, replace(result, coded=coded, facts=facts))
    return Counter(
        shared=sum(page.shared for page in better),
        changed_pixels=sum(page.changed_pixels for page in better),
        prototypes=len(prototypes),
        dictionaries=1,
        dictionary_bytes=len(coded_dictionary),
    )
