"""`--share-glyphs`: recode the stored masks with dictionaries that runs of pages share."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mrcdoc.codecs.formats import SymbolCoder, symbol_coder_for
from mrcdoc.errors import MrcdocError
from mrcdoc.glyphs.agreement import LARGEST_CHANGE_PX
from mrcdoc.glyphs.collection import Glyph, glyphs_of
from mrcdoc.glyphs.sharing import Sharing, share, without_replaced
from mrcdoc.imaging.stamps import Dictionary, draw
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import Plan
from mrcdoc.pipeline.progress import Meter
from mrcdoc.pipeline.store import PageStore

PAGES_PER_DICTIONARY = 20
_GLYPHS_PER_DICTIONARY = 60_000


def recode_masks(plan: Plan, store: PageStore, jobs: int, meter: Meter) -> dict[str, Any]:
    if not plan.options.share_glyphs or not plan.tasks:
        return {"dictionary_bytes": 0}
    report = share_glyphs(plan, store, jobs)
    return {"dictionary_bytes": report["dictionary_bytes"], "glyph_sharing": report}


def share_glyphs(plan: Plan, store: PageStore, jobs: int) -> dict[str, Any]:
    coder, count = symbol_coder_for(plan.output_format), len(plan.tasks)
    before = sum(len(result.coded.mask) for result in store.results(count))
    report = dict.fromkeys(
        ("glyphs", "shared", "prototypes", "dictionaries", "dictionary_bytes", "changed_pixels"), 0
    )
    for glyphs in _runs(store, count):
        report["glyphs"] += len(glyphs)
        sharing = share(glyphs)
        if sharing.prototypes and (dictionary := _recode(plan, sharing, store, coder, jobs)):
            uses = [use for page in sharing.by_page.values() for use in page]
            report["shared"] += len(uses)
            report["prototypes"] += len(sharing.prototypes)
            report["dictionaries"] += 1
            report["dictionary_bytes"] += len(dictionary)
            report["changed_pixels"] += sum(use.changed_pixels for use in uses)
    after = report["dictionary_bytes"] + sum(
        len(result.coded.mask) for result in store.results(count)
    )
    return report | {
        "largest_change_allowed_px": LARGEST_CHANGE_PX,
        "mask_bytes_unshared": before,
        "mask_bytes": after,
    }


def _runs(store: PageStore, count: int) -> Iterator[list[Glyph]]:
    """Bounded runs of about equal length keep time and memory linear in the pages."""
    length = -(-count // -(-count // PAGES_PER_DICTIONARY))
    glyphs: list[Glyph] = []
    for page in range(count):
        evidence = store.evidence(page)
        glyphs += glyphs_of(page, evidence.mask, evidence.grey)
        if (page + 1) % length == 0 or page + 1 == count or len(glyphs) >= _GLYPHS_PER_DICTIONARY:
            yield glyphs
            glyphs = []


def _recode(plan: Plan, sharing: Sharing, store: PageStore, coder: SymbolCoder, jobs: int) -> bytes:
    """Returns the dictionary, or nothing if sharing would not make these pages smaller."""
    dictionary, pages = Dictionary(sharing.prototypes), sorted(sharing.by_page)
    coded_dictionary, masks = coder.encode_dictionary(dictionary), {}

    def one_page(index: int) -> None:
        page = pages[index]
        rest = without_replaced(store.evidence(page, with_grey=False).mask, sharing.by_page[page])
        copies = [use.stamp for use in sharing.by_page[page]]
        masks[page] = coder.encode_page(
            rest.shape, [*copies, *dictionary.stamps_of(rest)], dictionary
        )
        if not np.array_equal(
            coder.decode_mask(masks[page], rest.shape, coded_dictionary), draw(copies, rest)
        ):
            raise MrcdocError(
                f"{plan.tasks[page].ref}: its shared mask does not decode exactly; drop "
                "--share-glyphs and report it"
            )

    for_each(one_page, len(pages), jobs)
    if len(coded_dictionary) + sum(map(len, masks.values())) >= sum(
        len(store.get(page).coded.mask) for page in pages
    ):
        return b""
    for page in pages:
        result = store.get(page)
        coded = replace(result.coded, mask=masks[page], dictionary=coded_dictionary)
        store.put(
            page,
            replace(
                result,
                coded=coded,
                facts=result.facts | {"shared_glyphs": len(sharing.by_page[page])},
            ),
        )
    return coded_dictionary
