"""Recode the stored masks with dictionaries that runs of pages share.

By default no pixel changes. With `--share-glyphs`, glyphs first take their prototypes' shapes.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mrcdoc.check.findings import DOUBT, Findings
from mrcdoc.codecs.formats import symbol_coder_for
from mrcdoc.codecs.stamps import Dictionary, Stamp, draw
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import map_threads
from mrcdoc.imaging.components import Components
from mrcdoc.imaging.grids import CELL_PX
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import Plan
from mrcdoc.pipeline.progress import Meter, Progress
from mrcdoc.pipeline.store import PageStore
from mrcdoc.support.arrays import Grey, Mask
from mrcdoc.support.process import release_memory

if TYPE_CHECKING:
    from mrcdoc.glyphs.collection import Glyph
    from mrcdoc.glyphs.sharing import Replacement

PAGES_PER_DICTIONARY = 20
_SHAPES_PER_DICTIONARY = 60_000
_PAGES_AT_A_TIME = 4
_WORTH_MATCHING_BYTES = 24_000  # Fewer cannot repay the second that it takes to load the coder.
_CONTAINER_BYTES = 100
_COUNTS = ("glyphs", "shared", "prototypes", "dictionaries", "dictionary_bytes", "changed_pixels")


@dataclass
class _Page:
    index: int
    shape: tuple[int, int]
    stamps: list[Stamp]
    glyphs: "list[Glyph]" = field(default_factory=list)
    shared: int = 0
    changed_pixels: int = 0


def recode_masks(plan: Plan, store: PageStore, jobs: int, meter: Meter) -> dict[str, Any]:
    """Returns its entries in the report."""
    count, totals = len(plan.tasks), Counter[str]()
    before = sum(len(result.coded.mask) for result in store.results(count))
    if count and (plan.options.share_glyphs or _is_worth_matching(plan, before)):
        release_memory()  # For numba.
        for run in _runs(plan, store):
            span = run[0].index / count, (run[-1].index + 1) / count
            totals["glyphs"] += sum(len(page.glyphs) for page in run)
            totals += _recode(plan, run, store, jobs, meter.during("matching shapes", *span))
    if not plan.options.share_glyphs:
        return {"dictionary_bytes": totals["dictionary_bytes"]}
    from mrcdoc.glyphs.agreement import LARGEST_CHANGE_PX

    after = totals["dictionary_bytes"] + sum(len(r.coded.mask) for r in store.results(count))
    sharing = {name: totals[name] for name in _COUNTS} | {
        "largest_change_allowed_px": LARGEST_CHANGE_PX,
        "mask_bytes_unshared": before,
        "mask_bytes": after,
    }
    return {"dictionary_bytes": totals["dictionary_bytes"], "glyph_sharing": sharing}


def _is_worth_matching(plan: Plan, mask_bytes: int) -> bool:
    """Within one page, cjb2 does as well. A DjVu source may owe its size to repeated shapes."""
    if plan.options.no_matching or (len(plan.tasks) == 1 and plan.output_format == "djvu"):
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
    coded = store.get(index).coded
    page = _Page(index, (coded.height, coded.width), [])
    if not coded.mask:
        return page
    mask = symbol_coder_for(plan.output_format).decode_mask(coded.mask, page.shape, b"")
    shapes = Components.of(mask)
    # More shapes are a screen's dots. Larger boxes are frames that lie one within another.
    areas = np.prod(np.diff(shapes.boxes().reshape(-1, 2, 2), axis=1), axis=2)
    if shapes.count > _SHAPES_PER_DICTIONARY or areas.sum() > 3 * mask.size:
        return page
    page.stamps = [Stamp(*crop) for crop in shapes.crops()]
    if plan.options.share_glyphs:
        from mrcdoc.glyphs.collection import glyphs_of

        greys = store.greys(index)
        page.glyphs = list(glyphs_of(index, mask, greys.scan if greys else None, coded.scale))
    return page


def _with_prototypes(run: list[_Page], store: PageStore) -> list[Mask]:
    """Put copies in place of the glyphs that agree with one, save where the check doubts them."""
    from mrcdoc.glyphs.sharing import share

    sharing = share([glyph for page in run for glyph in page.glyphs])
    for page in run:
        if uses := sharing.by_page.get(page.index, []):
            doubted = _doubted(page, _replaced(page.stamps, uses), store)
            uses = [use for use in uses if not doubted[_box_of(use.stamp)].any()]
        page.shared, page.changed_pixels = len(uses), sum(use.changed_pixels for use in uses)
        page.stamps = _replaced(page.stamps, uses)
    return sharing.prototypes


def _replaced(stamps: list[Stamp], uses: "list[Replacement]") -> list[Stamp]:
    from mrcdoc.glyphs.collection import INK, MARGIN

    copies = {
        (use.glyph.top + MARGIN, use.glyph.left + MARGIN, own.shape, own.tobytes()): use.stamp
        for use in uses
        for own in [use.glyph.kinds[MARGIN:-MARGIN, MARGIN:-MARGIN] == INK]
    }
    return [
        copies.get((old.top, old.left, old.bitmap.shape, old.bitmap.tobytes()), old)
        for old in stamps
    ]


def _doubted(page: _Page, stamps: list[Stamp], store: PageStore) -> Mask:
    """The pixels at which the page's writing might not be the scan's, if it had those shapes."""
    scale, greys = store.get(page.index).coded.scale, store.greys(page.index)

    def cover(shapes: list[Stamp]) -> Grey:
        return grids.share_of(draw(shapes, np.zeros(page.shape, np.bool_)), scale)

    if greys is None:
        scan, copy = ~cover(page.stamps), ~cover(stamps)
    else:
        # In the page's own tones: black on white would pass for damage to pale print.
        scan = grids.cell_means(greys.scan, scale)
        ink, paper = (grids.interpolate(half, 2, scan.shape) for half in (greys.ink, greys.paper))
        copy = grids.blended(ink, paper, cover(stamps))
    cells = Findings.of(scan, copy, ["writing"]).cells(DOUBT)
    return grids.replicate(cells, scale * CELL_PX, page.shape)


def _box_of(stamp: Stamp) -> tuple[slice, slice]:
    rows, columns = stamp.bitmap.shape
    return np.s_[stamp.top : stamp.top + rows, stamp.left : stamp.left + columns]


def _recode(
    plan: Plan, run: list[_Page], store: PageStore, jobs: int, progress: Progress
) -> Counter[str]:
    """Changes nothing unless the dictionary makes these pages smaller."""
    from mrcdoc.glyphs.matching import matched

    coder, masks = symbol_coder_for(plan.output_format), dict[int, bytes]()
    prototypes = _with_prototypes(run, store) if plan.options.share_glyphs else []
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
