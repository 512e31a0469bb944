"""The checks that every result of `optimize` passes, whatever the options."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pypdfium2 as pdfium

from mrcdoc.check.findings import Findings
from mrcdoc.errors import decoding
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.geometry import resampling
from mrcdoc.imaging.grids import cell_means, to_grey
from mrcdoc.optimizer import holdings, showing
from mrcdoc.optimizer.leafing import Leaves
from mrcdoc.optimizer.plan import InPlacePlan
from mrcdoc.optimizer.relocation import Relocation
from mrcdoc.optimizer.survey import Image, Sheet
from mrcdoc.retouch.look import Look
from mrcdoc.scans.colour import drop_empty_colour
from mrcdoc.scans.pdf.layout import bounds_of, filling, to_shown
from mrcdoc.scans.pdf.placing import Place
from mrcdoc.scans.pdf.resources import Edits
from mrcdoc.support.arrays import Floats, Pixels
from mrcdoc.support.model import Box
from mrcdoc.support.wording import counted, page_list

_MOST_SMEARED_PERCENT = {"small": 60, "standard": 30, "fine": 15}
_MOST_TONE_LEVELS, _PATCH_PX = 80, 24
_PAGES_PER_OPENING = 50  # PDFium's cache grows for as long as a document is open.


@dataclass(frozen=True)
class Verdict:
    """On one changed page."""

    smeared_percent: float = 0.0
    places: list[Box] = field(default_factory=list)
    """Where marks are lost or altered, the worst first."""
    harm: str = ""
    """The worst that was done there."""
    is_unlike: bool = False
    """As a whole it has changed by more than its quality allows."""
    shape: tuple[int, ...] = ()
    """Of the page, in the pixels that `places` count."""


class Gate:
    def __init__(self, plan: InPlacePlan, result: Path, leaves: Leaves) -> None:
        self._leaves = leaves
        self._plan, self._source = plan, plan.file()
        self._result = replace(self._source, path=result)

    def verdict(self, index: int, images: list[Image], moved: Relocation | None) -> Verdict:
        """Draw the page before and after. `images` are those on it that were replaced."""
        options, sheet = self._plan.options, self._plan.survey.sheets[index]
        places = [image.places[index] for image in images if index in image.places]
        has_strips = any(len(image.embedded.pieces) > 1 for image in images)
        with (
            decoding(f"{self._source.path}, page {index + 1}"),
            showing.opened_page(self._source, index, self._edits_to_find_pages) as old,
            showing.opened_page(
                self._result, self._leaves.place_of(index), self._edits_to_find_pages
            ) as new,
        ):
            turned = new.get_rotation()
            if index in self._leaves.turns:
                new.set_rotation(old.get_rotation())
            if moved:
                before, after = _as_moved(old, new, sheet, moved, has_strips)
            elif place := _changed_place(old, new, places, showing.density_of(sheet)):
                density = min(place.density, (options.max_dpi or np.inf) / 72)
                before, after = (
                    showing.drawn(page, density, place.bounds, has_strips) for page in (old, new)
                )
            else:
                return Verdict()
            new.set_rotation(turned)
            points = new.get_size()
            size = showing.size_of(points, sheet)
            to_page = to_shown(new) @ filling(np.array(points), size)
        is_retouched = any(not (image.is_bilevel or image.embedded.is_layer) for image in images)
        look = Look(options.background, options.colour) if is_retouched else Look()
        verdict = compared(before.pixels, after.pixels, look, options.quality)
        to_page = np.linalg.inv(after.to_pixels) @ to_page
        boxes = [_moved(box, to_page) for box in verdict.places]
        return replace(verdict, places=boxes, shape=(int(size[1]), int(size[0])))

    def losses(
        self,
        replaced: list[Image],
        judged: Collection[int],
        reread: Mapping[int, Counter[str]],
        moved: Collection[int],
    ) -> list[str]:
        """All else that the source has and the result lacks.

        The `judged` pages have had their verdict. `reread` has the words that were replaced.
        """
        gone = {image.owner for image in self._plan.survey.unused}
        gone.update(*(image.numbers() for image in replaced))
        with decoding(self._source.path):
            with self._source.opened() as before, self._result.opened() as after:
                lacking = holdings.missing(before, after, gone, set(self._leaves.dropped), moved)
            if not self._plan.census.loss:
                lacking["page"] += max(self._pages_in_viewer - self._plan.page_count(), 0)
            redrawn, unworded = list[int](), list[int]()
            for index, old, new in self._pairs():
                if _lacks_words(old, new, reread.get(index, Counter())):
                    unworded.append(index + 1)
                if index not in judged and showing.changed_part(old, new) is not None:
                    redrawn.append(index + 1)
        return [
            *(counted(count, kind) for kind, count in lacking.items() if count),
            *[f"words of {page_list(unworded)}"] * bool(unworded),
            *[f"the look of {page_list(redrawn)}"] * bool(redrawn),
        ]

    @cached_property
    def _pages_in_viewer(self) -> int:
        with decoding(self._source.path), self._source.viewed() as document:
            return len(document)

    @property
    def _edits_to_find_pages(self) -> Edits | None:
        """PDFium makes its own repair of a damaged file, and may then number other pages."""
        is_sure = not self._plan.census.is_damaged
        return None if is_sure and self._pages_in_viewer == self._plan.page_count() else Edits()

    def _pairs(self) -> Iterator[tuple[int, Any, Any]]:
        """The pages as PDFium itself finds them, so that no fault of qpdf's is on both sides."""
        sheets = self._plan.survey.sheets
        if self._plan.census.loss or self._pages_in_viewer != len(sheets):
            return  # They cannot be paired, and any loss has been named.
        for start in range(0, len(sheets), _PAGES_PER_OPENING):
            with self._source.viewed() as before, self._result.viewed() as after:
                for index in range(start, min(start + _PAGES_PER_OPENING, len(sheets))):
                    old, place = None, self._leaves.place_of(index)
                    if index in self._leaves.dropped or place >= len(after):
                        continue
                    with suppress(pdfium.PdfiumError):  # What it cannot load, nobody will miss.
                        old = before[index] if sheets[index].images is not None else None
                    if old is not None:
                        with closing(old), closing(after[place]) as new:
                            if index in self._leaves.turns:
                                new.set_rotation(old.get_rotation())
                            yield index, old, new


def _as_moved(
    old: Any, new: Any, sheet: Sheet, moved: Relocation, has_strips: bool
) -> tuple[showing.Shown, showing.Shown]:
    """Both whole, with the old page moved as the new one should have been."""
    before = showing.drawn(old, showing.density_of(sheet), None, has_strips)
    after = showing.drawn(new, max(moved.size) / max(new.get_size()))
    moves = showing.moves_between(
        before, after.to_pixels.T @ moved.onwards, after.pixels.shape[1::-1]
    )
    return replace(after, pixels=resampling.moved(before.pixels, moves)), after


def compared(before: Pixels, after: Pixels, look: Look, quality: str) -> Verdict:
    if before.shape != after.shape:
        return Verdict(100.0, is_unlike=True)
    if np.array_equal(before, after):
        return Verdict()
    scan = np.ascontiguousarray(drop_empty_colour(before))
    found = Findings.of(scan, after, look.harms(quality))
    asked = scan if look == Look() else look.gauge(Gauge(scan)).scan
    is_unlike = found.smeared_percent() > _MOST_SMEARED_PERCENT[quality]
    is_unlike |= _tone_has_changed(asked, after, look)
    return Verdict(found.smeared_percent(), found.lost_places(), found.worst_harm(), is_unlike)


def _tone_has_changed(asked: Pixels, after: Pixels, look: Look) -> bool:
    after = to_grey(after) if asked.ndim == 2 else after
    changes = cv2.absdiff(*(cell_means(page, _PATCH_PX) for page in (asked, after)))
    # In black and white a tint goes to either side, so only the whole page has a tone to keep.
    return bool((changes.mean() if look.colour == "bw" else changes.max()) > _MOST_TONE_LEVELS)


def _changed_place(old: Any, new: Any, places: list[Place], density: float) -> Place | None:
    """Those `places`, and whatever else differs. Typed text around them is not judged."""
    if places:
        whole = Place.around(places)
        if np.allclose(showing.shown_bounds(old, whole.bounds), [(0, 0), old.get_size()], atol=1):
            return whole
        density = whole.density
    if (part := showing.changed_part(old, new)) is not None:
        places = [*places, Place(part, density)]
    return Place.around(places) if places else None


def _lacks_words(old: Any, new: Any, replaced: Counter[str]) -> bool:
    before, after = (page.get_textpage().get_text_range() for page in (old, new))
    if before == after:
        return False
    words, kept = (
        [word.text for line in showing.lines_of(page) for word in line] for page in (old, new)
    )
    # A word that OCR added can be run together with one that was there.
    text, expected = "".join(kept), Counter(words) - replaced
    return any(text.count(word) < expected[word] for word in expected - Counter(kept))


def _moved(box: Box, transform: Floats) -> Box:
    left, top, right, bottom = np.rint(bounds_of(box, transform)).astype(int).ravel().tolist()
    return left, top, right, bottom
