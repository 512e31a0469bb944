"""A page's entry in the report. docs/api.md lists its keys."""

from typing import Any

from mrcdoc.fidelity.damage import Damage
from mrcdoc.mrc.layout.choice import Layout
from mrcdoc.pipeline.options import Options
from mrcdoc.scans.page import Page, PageRef
from mrcdoc.support.model import Box, CodedPage, coded_bytes

Facts = dict[str, Any]
EXACT: Facts = {
    "kind": "bilevel",
    "rescued_marks": 0,
    "smeared_percent": 0.0,
    "lost_marks": [],
    "warnings": [],
}
_LISTED_PLACES = 20


def source_facts(ref: PageRef, page: Page, coding: Facts) -> Facts:
    return {
        "source": ref.file_name(),
        "source_page": ref.number,
        "dpi_assumed": page.dpi_assumed,
        **coding,
        "warnings": [f"{ref}: {warning}" for warning in (*page.warnings, *coding["warnings"])],
    }


def layered_facts(options: Options, layout: Layout, damage: Damage) -> Facts:
    places, warnings = damage.lost_places(), []
    if layout.clogged_height and options.quality != "small":
        remedy = "drop --mask-scale 1" if options.mask_scale == "1" else "raise the cap"
        warnings.append(
            f"its letters are only about {layout.clogged_height} pixels high, so the mask may clog "
            "or break them; check its figures"
            + (f", or {remedy}" if options.size or options.mask_scale == "1" else "")
        )
    if places:
        warnings.append(loss_warning(options, places, damage.is_in_writing(places[0])))
    return {
        "kind": "layered" if layout.mask.any() else "picture",
        "rescued_marks": layout.rescued_marks,
        **fidelity_facts(damage.smeared_percent(), places),
        "warnings": warnings,
    }


def fidelity_facts(smeared_percent: float, lost: list[Box]) -> Facts:
    return {
        "smeared_percent": round(smeared_percent, 2),
        "lost_marks": [list(place) for place in lost[:_LISTED_PLACES]],
    }


def loss_warning(options: Options, places: list[Box], is_writing: bool) -> str:
    where = ", ".join(f"{x1 - x0}×{y1 - y0} at ({x0}, {y0})" for x0, y0, x1, y1 in places[:3])
    count = "1 place" if len(places) == 1 else f"{len(places)} places"
    what = "writing was" if is_writing else "marks were"
    return f"{what} blurred, altered or lost in {count}, worst {where}; {remedy(options)}"


def remedy(options: Options) -> str:
    if options.colour == "bw":
        return "try --colour grey"
    if options.size or options.qbg:
        return "raise the budget to keep them"
    if options.background != "keep":
        return "try --background keep"
    return "check them with mrcdoc inspect" if options.quality == "fine" else "try --quality fine"


def page_report(page: CodedPage, facts: Facts) -> Facts:
    width, height = page.width // page.scale, page.height // page.scale
    sizes = {
        "mask": len(page.mask),
        "foreground": coded_bytes(page.foreground),
        "background": coded_bytes(page.background),
    }
    return {
        "width": width,
        "height": height,
        "dpi": round(page.dpi / page.scale, 2),
        "mask_scale": page.scale,
        **facts,
        "bytes": sizes,
        "bpp": {name: 8 * size / (width * height) for name, size in sizes.items()},
        "words": sum(map(len, page.lines)),
    }
