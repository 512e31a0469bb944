"""A page's entry in the report. docs/api.md lists its keys."""

from typing import Any

from mrcdoc.check.findings import Findings
from mrcdoc.pipeline import losses
from mrcdoc.pipeline.analysis import Analysis
from mrcdoc.pipeline.options import Options
from mrcdoc.scans.page import Page, PageRef
from mrcdoc.scans.resolution import ASSUMED_NOTE
from mrcdoc.support.model import Box, CodedPage, coded_bytes
from mrcdoc.support.wording import counted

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


def layered_facts(
    options: Options, analysis: Analysis, found: Findings, shape: tuple[int, ...]
) -> Facts:
    """Its `loss` lacks the page's number, which only the whole document knows."""
    plan, factor, warnings = analysis.targets.plan, analysis.reduction, []
    places = [_enlarged(place, factor, shape) for place in found.lost_places()]
    if plan.is_type_too_small and options.quality != "small":
        remedy = "drop --mask-scale 1" if options.mask_scale == "1" else "raise the cap"
        warnings.append(
            f"its letters are only about {plan.type_px:.0f} pixels high, so the mask may clog "
            "or break them; check its figures"
            + (f", or {remedy}" if options.size or options.mask_scale == "1" else "")
        )
    facts = {
        "kind": "layered" if analysis.targets.layout.mask.any() else "picture",
        "rescued_marks": analysis.rescued_marks,
        "plan": plan.summary(factor),
        **fidelity_facts(found.smeared_percent(), places),
        "warnings": warnings,
    }
    if places:
        facts["loss"] = losses.described(options, places, shape[:2], found.worst_harm())
    return facts


def _enlarged(box: Box, factor: int, shape: tuple[int, ...]) -> Box:
    left, top, right, bottom = (factor * side for side in box)
    return left, top, min(right, shape[1]), min(bottom, shape[0])


def fidelity_facts(smeared_percent: float, lost: list[Box]) -> Facts:
    return {
        "smeared_percent": smeared_percent,
        "lost_marks": [list(place) for place in lost[:_LISTED_PLACES]],
    }


def page_report(page: CodedPage, facts: Facts, number: int) -> Facts:
    facts = dict(facts)
    if loss := facts.pop("loss", ""):
        facts["warnings"] = [losses.on_page(facts["source"], number, loss), *facts["warnings"]]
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


def warnings_of(pages: list[Facts]) -> list[str]:
    """That a resolution was assumed is said for the first such page alone."""
    warnings = [warning for page in pages for warning in page["warnings"]]
    assumed = [warning for warning in warnings if warning.endswith(ASSUMED_NOTE)]
    if len(assumed) < 2:
        return warnings
    others = f" assumed, as for {counted(len(assumed) - 1, 'more page')};"
    once = assumed[0].removesuffix(ASSUMED_NOTE) + ASSUMED_NOTE.replace(" assumed;", others)
    return [*(warning for warning in warnings if not warning.endswith(ASSUMED_NOTE)), once]
