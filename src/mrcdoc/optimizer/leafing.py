"""`--rotate` and `--drop-blank` in a PDF. They go by whole pages, and change nothing on one."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import pikepdf

from mrcdoc.errors import decoding
from mrcdoc.geometry.framing import Framer, Wishes
from mrcdoc.optimizer import showing
from mrcdoc.optimizer.plan import InPlacePlan
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.retouch.blank import is_blank
from mrcdoc.scans.colour import drop_empty_colour
from mrcdoc.scans.pdf.annotations import annotations_of
from mrcdoc.scans.pdf.census import reachable
from mrcdoc.support.pdf_entries import entry

SOURCE_PAGE_KEY = "/MRCD_SourcePage"


@dataclass
class Leaves:
    """Pages count from 0, in the source."""

    turns: dict[int, int] = field(default_factory=dict)
    """In degrees clockwise."""
    dropped: list[int] = field(default_factory=list)
    kept_blanks: dict[int, str] = field(default_factory=dict)
    """With the reason."""

    @classmethod
    def of(cls, plan: InPlacePlan, jobs: int) -> "Leaves":
        options, pages, leaves = plan.options, sorted(plan.pages), cls()
        if options.rotate not in (None, "auto"):
            leaves.turns = dict.fromkeys(pages, int(options.rotate or 0))
        if options.rotate == "auto" or options.drop_blank:
            for_each(lambda n: leaves._look_at(plan, pages[n]), len(pages), jobs)
        if len(leaves.dropped) == plan.page_count():
            leaves.kept_blanks, leaves.dropped = dict.fromkeys(pages, "every page is blank"), []
        leaves.dropped.sort()
        leaves.turns = {n: turn for n, turn in leaves.turns.items() if n not in leaves.dropped}
        return leaves

    def place_of(self, page: int) -> int:
        """In the result."""
        return page - bisect_left(self.dropped, page)

    def carry_out(self, pdf: pikepdf.Pdf) -> None:
        for index, degrees in self.turns.items():
            own = pdf.pages[index].obj.get("/Rotate", 0)
            pdf.pages[index].obj.Rotate = ((own if isinstance(own, int) else 0) + degrees) % 360
        if not self.dropped:
            return
        kept = sorted(set(range(len(pdf.pages))) - set(self.dropped))
        for index in kept:
            pdf.pages[index].obj[SOURCE_PAGE_KEY] = index + 1
        _keep_labels(pdf, kept)
        heirs = {
            pdf.pages[n].obj.objgen: pdf.pages[kept[min(self.place_of(n), len(kept) - 1)]].obj
            for n in self.dropped
        }
        for item in reachable([pdf.Root]):
            is_destination = isinstance(item, pikepdf.Array) and len(item) > 1
            if (
                is_destination
                and isinstance(item[1], pikepdf.Name)
                and isinstance(item[0], pikepdf.Dictionary)
            ):
                item[0] = heirs.get(item[0].objgen, item[0])
        for index in reversed(self.dropped):
            del pdf.pages[index]

    def _look_at(self, plan: InPlacePlan, index: int) -> None:
        sheet, options = plan.survey.sheets[index], plan.options
        if sheet.images is None:  # The survey warns of it.
            return
        with decoding(f"{plan.source}, page {index + 1}"):
            with showing.opened_page(plan.file(), index) as page:
                shown, has_words = (
                    showing.drawn(page, showing.density_of(sheet)),
                    any(showing.lines_of(page)),
                )
            pixels = drop_empty_colour(shown.pixels)
            if options.rotate == "auto" and (
                turns := Framer(pixels, shown.dpi, Wishes("auto")).turns
            ):
                self.turns[index] = 90 * turns
            if options.drop_blank and is_blank(pixels, shown.dpi):
                if reason := "it has text" if has_words else _held_by(plan, index):
                    self.kept_blanks[index] = reason
                else:
                    self.dropped.append(index)


def _held_by(plan: InPlacePlan, index: int) -> str:
    """What a page can have that no picture of it shows."""
    if plan.census.is_damaged or plan.census.loss:
        return "the file is damaged"
    with plan.file().opened() as pdf:
        page = pdf.pages[index].obj
        if annotations_of(page) or "/AF" in page:
            return "it has annotations or attachments"
        if "/StructParents" in page or entry(pdf.Root, "/OCProperties") is not None:
            return "it is tagged, or may have hidden layers"
    return ""


def _keep_labels(pdf: pikepdf.Pdf, kept: Collection[int]) -> None:
    """Each page keeps the label that it had."""
    if not isinstance(tree := pdf.Root.get("/PageLabels"), pikepdf.Dictionary):
        return
    styles: dict[int, Any] = dict(pikepdf.NumberTree(pdf.make_indirect(tree)).items())
    starts, entries, before = sorted(styles), list[Any](), None
    for place, index in enumerate(kept):
        if starts and starts[0] <= index and (index in styles or index - 1 != before):
            start = starts[bisect_right(starts, index) - 1]
            style = pikepdf.Dictionary(dict(styles[start].items()))
            style.St = int(style.get("/St", 1)) + index - start
            entries += [place, style]
        before = index
    pdf.Root.PageLabels = pikepdf.Dictionary(Nums=entries)
