"""Keep the coded images that pay, write the file, and take back whatever it shows to be wrong."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrcdoc.errors import BudgetError, decoding
from mrcdoc.inplace import showing
from mrcdoc.inplace.plan import InPlacePlan
from mrcdoc.inplace.rewrite import rewrite
from mrcdoc.inplace.survey import Image, check_page
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.progress import Meter, announce
from mrcdoc.pipeline.report import Facts, fidelity_facts, loss_warning
from mrcdoc.pipeline.sharing import recode_masks
from mrcdoc.pipeline.sizing import SizeFitter, with_thrift
from mrcdoc.pipeline.store import PageStore
from mrcdoc.retouch.look import Look
from mrcdoc.support.model import CodedPage, coded_bytes

_WORTHWHILE = 0.9
_OBJECT_BYTES = 250  # A form's and its layers' dictionaries.
_MOST_SMEARED_PERCENT = {"small": 60, "standard": 30, "fine": 15}
_SMEARED_BY_DRAWING_PERCENT = 10
_MOST_TONE_LEVELS = 80
_UNCHANGED: Facts = {"changed": False, "smeared_percent": 0.0, "lost_marks": []}


class Assembly:
    def __init__(
        self, plan: InPlacePlan, store: PageStore, path: Path, jobs: int, meter: Meter
    ) -> None:
        self._plan, self._store, self._path, self._jobs, self._meter = (
            plan,
            store,
            path,
            jobs,
            meter,
        )
        self._images = [image for image in plan.survey.images if not image.reason]
        self._reasons = [r.facts.get("reason", "") for r in store.results(len(self._images))]
        self._texts = PageStore(
            store.folder, tuple(f"t{n}" for n in range(len(plan.survey.sheets)))
        )
        self._words: dict[int, int] = {}
        self._pages: dict[int, Facts] = {}
        self._warnings: dict[int, str] = {}
        self._written: list[int] = []
        self._is_copy = False

    def run(self) -> dict[str, Any]:
        plan, options = self._plan, self._plan.options
        self._check_the_others()
        if options.size is None:
            self._leave(
                set(self._taken()) - set(self._shrinking()), "it would not shrink by a tenth"
            )
        else:
            going = [*(self._images[index] for index in self._taken()), *plan.survey.unused]
            rest = plan.source_bytes() - sum(image.stored_bytes for image in going)
            own, store = self._subset()
            thrifty = with_thrift(own, store, max(options.size - rest, 1), self._jobs)
            thrift = max((task.thrift for task in thrifty.tasks), default=0)
            self._plan = replace(plan, tasks=tuple(replace(t, thrift=thrift) for t in plan.tasks))
        masks = recode_masks(*self._subset(), self._jobs, self._meter)
        if options.ocr:
            self._read_text(options.ocr)
        self._fit()
        while self._take_back():
            self._fit()
        self._leave(set(self._taken()) - set(self._written), "it would not shrink by a tenth")
        if self._path.stat().st_size >= plan.source_bytes() and not (self._words or self._is_copy):
            self._leave(set(self._written), "the file would not shrink")
            self._written, self._is_copy = [], True
            shutil.copyfile(plan.source, self._path)
        return self._report() | {key: masks[key] for key in masks.keys() & {"glyph_sharing"}}

    def _check_the_others(self) -> None:
        """Whoever keeps only the result must not learn later that a page never could be read."""
        decoded = {piece[0] for image in self._images for piece in image.embedded.pieces}
        sheets = self._plan.survey.sheets
        pages = [n for n in sorted(self._plan.pages) if (sheets[n].images or set()) - decoded]
        for_each(
            lambda n: check_page(self._plan.file(), pages[n], decoded),
            len(pages),
            self._jobs,
            lambda done, total: None,
        )

    def _taken(self) -> list[int]:
        return [index for index, reason in enumerate(self._reasons) if not reason]

    def _subset(self) -> tuple[InPlacePlan, PageStore]:
        tasks = tuple(self._plan.tasks[index] for index in self._taken())
        return replace(self._plan, tasks=tasks), self._store.only(self._taken())

    def _leave(self, indices: set[int], reason: str) -> None:
        for index in indices:
            self._reasons[index] = reason

    def _shrinking(self) -> list[int]:
        def shrinks(image: Image, coded: CodedPage) -> bool:
            is_blank = image.is_bilevel and not coded.mask  # It has no JBIG2 to store.
            return not is_blank and _bytes(image, coded) <= _WORTHWHILE * image.stored_bytes

        return [i for i in self._taken() if shrinks(self._images[i], self._store.get(i).coded)]

    def _read_text(self, languages: str) -> None:
        sheets = self._plan.survey.sheets
        bare = [n for n in sorted(self._plan.pages) if sheets[n].density and not sheets[n].has_text]

        def one_page(number: int) -> None:
            page = bare[number]
            text = showing.recognised(self._plan.file(), page, sheets[page], languages)
            if text.coded.lines:
                self._texts.put(page, text)
                self._words[page] = sum(map(len, text.coded.lines))

        for_each(one_page, len(bare), self._jobs, self._meter.during("reading the text"))

    def _fit(self) -> None:
        size, written = self._plan.options.size, self._write()
        if size is not None and written > size:
            try:
                SizeFitter(*self._subset(), self._write, self._jobs, self._meter).fit(size, written)
            except BudgetError as error:
                error.args = (
                    f"{self._plan.source}: cannot fit in {size:,} bytes, since masks and all that "
                    "is not a scan are kept; the smallest possible is "
                    f"--size {error.smallest_bytes}",
                )
                raise

    def _write(self) -> int:
        announce("writing")
        plan, self._written = self._plan, self._shrinking()
        self._is_copy = not (self._written or self._words or plan.survey.unused)
        if not self._is_copy:
            images = ((self._images[i], self._store.get(i).coded) for i in self._written)
            texts = map(self._texts.get, sorted(self._words))
            rewrite(plan, self._path, images, texts)
        else:
            shutil.copyfile(plan.source, self._path)
        return self._path.stat().st_size

    def _take_back(self) -> bool:
        """Draw each changed page before and after. True if any then got its originals back."""
        on_page: dict[int, list[int]] = {}
        for index in self._written:
            for page in self._images[index].pages:
                on_page.setdefault(page, []).append(index)
        is_refitted = self._plan.options.size is not None
        pages = [page for page in on_page if is_refitted or page not in self._pages]

        def one_page(number: int) -> None:
            if reason := self._disagreement(pages[number], on_page[pages[number]]):
                self._leave(set(on_page[pages[number]]), reason)

        for_each(one_page, len(pages), self._jobs, self._meter.during("checking"))
        return any(self._reasons[index] for index in self._written)

    def _disagreement(self, page: int, images: list[int]) -> str:
        plan, options = self._plan, self._plan.options
        with decoding(f"{plan.source}, page {page + 1}"):
            before, after = (
                showing.shown(
                    replace(plan.file(), path=path), page, plan.survey.sheets[page]
                ).pixels
                for path in (plan.source, self._path)
            )
        look = Look(options.background, options.colour)
        damage, tone = showing.difference(before, after, look)
        self._pages[page] = fidelity_facts(damage, places := damage.lost_places())
        self._warnings[page] = (places and loss_warning(options, damage, places)) or ""
        allowed = _MOST_SMEARED_PERCENT[options.quality]
        is_asked = options.size is not None or look != Look()
        if is_asked:  # These give up marks on purpose, and the coder has counted how many.
            known = max(self._store.get(index).facts["smeared_percent"] for index in images)
            allowed = max(allowed, known + _SMEARED_BY_DRAWING_PERCENT)
        if self._pages[page]["smeared_percent"] > allowed or tone > _MOST_TONE_LEVELS * (
            1 + is_asked
        ):
            return f"page {page + 1} would have changed by more than --quality allows"
        return ""

    def _report(self) -> dict[str, Any]:
        plan, size = self._plan, self._path.stat().st_size
        changed = {page for index in self._written for page in self._images[index].pages}
        pages = [
            {"source": str(plan.source), "source_page": page + 1, "words": self._words.get(page, 0)}
            | (self._pages[page] | {"changed": True} if page in changed else _UNCHANGED)
            for page in range(len(plan.survey.sheets))
        ]
        warnings = [*plan.warnings]
        warned = set[int]()
        for index in self._written:
            facts = self._store.get(index).facts
            warnings += facts["warnings"]
            warned.update(self._images[index].pages if facts["lost_marks"] else ())
        warnings += [
            f"{plan.source}, page {page + 1}: {self._warnings[page]}"
            for page in sorted(changed - warned)
            if self._warnings[page]
        ]
        if plan.is_signed and not self._is_copy:
            warnings.append(f"{plan.source}: its digital signatures were removed")
        if size > plan.source_bytes():
            warnings.append(f"{plan.source}: the text that --ocr added has made it larger")
        return {
            "format": "pdf",
            "bytes": size,
            "source_bytes": plan.source_bytes(),
            "saved_bytes": plan.source_bytes() - size,
            "options": plan.options.changed(),
            "images": list(self._image_reports()),
            "pages": pages,
            "warnings": warnings,
        }

    def _image_reports(self) -> Iterator[Facts]:
        indices = iter(range(len(self._images)))
        for image in self._plan.survey.images:
            reason = image.reason or self._reasons[index := next(indices)]
            yield {
                "pages": [page + 1 for page in image.pages],
                "width": image.embedded.width,
                "height": image.embedded.height,
                "source_bytes": image.stored_bytes,
                "bytes": image.stored_bytes
                if reason
                else _bytes(image, self._store.get(index).coded),
                "changed": not reason,
                "reason": reason,
            }
        for image in self._plan.survey.unused:
            yield {
                "pages": [],
                "width": image.embedded.width,
                "height": image.embedded.height,
                "source_bytes": image.stored_bytes,
                "bytes": image.stored_bytes * self._is_copy,
                "changed": not self._is_copy,
                "reason": "the file would not shrink" * self._is_copy,
            }


def _bytes(image: Image, coded: CodedPage) -> int:
    layers = len(coded.mask) + coded_bytes(coded.foreground) + coded_bytes(coded.background)
    return layers + _OBJECT_BYTES * (not image.is_bilevel)
