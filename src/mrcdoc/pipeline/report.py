"""A page's entry in the report. docs/api.md lists its keys."""

from typing import Any

from mrcdoc.imaging.smear import Smear
from mrcdoc.model import Box, CodedPage, coded_bytes
from mrcdoc.mrc.separate import Separation
from mrcdoc.options import Options
from mrcdoc.scans.page import Page, PageRef

Facts = dict[str, Any]
_LISTED_PLACES = 20
_SMALL_TYPE_PX = 16


def source_facts(ref: PageRef, page: Page) -> Facts:
    """Complete for a bilevel page, which loses nothing."""
    return {
        "source": str(ref.path),
        "source_page": ref.number,
        "dpi_assumed": page.dpi_assumed,
        "kind": "bilevel",
        "rescued_marks": 0,
        "smeared_percent": 0.0,
        "lost_marks": [],
        "warnings": [f"{ref}: {warning}" for warning in page.warnings],
    }


def layered_facts(
    ref: PageRef, page: Page, options: Options, separation: Separation, smear: Smear
) -> Facts:
    places = smear.places(smear.lost(), separation.mask.shape)
    facts: Facts = source_facts(ref, page) | {
        "kind": "layered" if separation.mask.any() else "picture",
        "rescued_marks": separation.rescued_marks,
        "smeared_percent": round(smear.percent(), 2),
        "lost_marks": [list(place) for place in places[:_LISTED_PLACES]],
    }
    if (height := separation.letter_height) and height <= _SMALL_TYPE_PX:
        facts["warnings"].append(
            f"{ref}: its letters are only about {height} pixels high, so the mask may clog or "
            "break them; check its figures, or use a finer scan"
        )
    if places:
        facts["warnings"].append(f"{ref}: {_loss(places)}; {_remedy(options)}")
    return facts


def _loss(places: list[Box]) -> str:
    where = ", ".join(f"{x1 - x0}×{y1 - y0} at ({x0}, {y0})" for x0, y0, x1, y1 in places[:3])
    count = "1 place" if len(places) == 1 else f"{len(places)} places"
    return f"marks were blurred or lost in {count}, worst {where}"


def _remedy(options: Options) -> str:
    if options.background == "clean":
        return "if they are writing, use --background keep"
    if options.size or options.qbg:
        return "raise the budget to keep them"
    return "check them with mrcdoc inspect" if options.quality == "fine" else "try --quality fine"


def page_report(page: CodedPage, facts: Facts) -> Facts:
    sizes = {
        "mask": len(page.mask),
        "foreground": coded_bytes(page.foreground),
        "background": coded_bytes(page.background),
    }
    return {
        "width": page.width,
        "height": page.height,
        "dpi": round(page.dpi, 2),
        **facts,
        "bytes": sizes,
        "bpp": {name: 8 * size / (page.width * page.height) for name, size in sizes.items()},
        "words": sum(map(len, page.lines)),
    }
