"""Keep the coded images that pay, write the file, and take back whatever the gate does not pass."""

import shutil
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrcdoc.errors import BudgetError, InputError
from mrcdoc.optimizer import ocr, rulings
from mrcdoc.optimizer.coding import code_image
from mrcdoc.optimizer.figures import FIGURE
from mrcdoc.optimizer.gate import Gate, Verdict
from mrcdoc.optimizer.leafing import Leaves
from mrcdoc.optimizer.plan import InPlacePlan
from mrcdoc.optimizer.relocation import Relocation
from mrcdoc.optimizer.report import DROPPED, NO_SMALLER, Outcome, growth, report_on
from mrcdoc.optimizer.rewrite import rewrite
from mrcdoc.optimizer.survey import Image, check_page
from mrcdoc.pipeline.losses import on_page as loss_on_page
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.progress import Meter, announce
from mrcdoc.pipeline.sharing import recode_masks
from mrcdoc.pipeline.sizing import SizeFitter
from mrcdoc.pipeline.store import PageStore
from mrcdoc.scans.pdf.masking import Masking
from mrcdoc.support.model import CodedPage, coded_bytes
from mrcdoc.support.wording import Loss, page_list

_WORTHWHILE = 0.9
_OBJECT_BYTES = 250  # A form's and its layers' dictionaries.
_NOT_WORTHWHILE = "it would not shrink by a tenth"


class Assembly:
    def __init__(
        self, plan: InPlacePlan, store: PageStore, path: Path, jobs: int, meter: Meter
    ) -> None:
        self._plan, self._store, self._path = plan, store, path
        self._jobs, self._meter, leaves = jobs, meter, Leaves.of(plan, jobs)
        self._gate = Gate(plan, path, leaves)
        self._images = [image for image in plan.survey.images if not image.reason]
        self._outcome = Outcome(
            [r.facts.get("reason", "") for r in store.results(len(plan.tasks))], leaves
        )
        self._texts = PageStore(store.folder, tuple(f"t{n}" for n in range(plan.page_count())))
        self._spared: dict[int, Verdict] = {}
        """The pages that keep their images lest they lose marks."""
        self._masks: dict[str, Any] = {}
        self._read_as_moved: set[int] | None = None

    def run(self) -> dict[str, Any]:
        options, outcome = self._plan.options, self._outcome
        self._check_the_others()
        gone = set(outcome.leaves.dropped)
        self._leave(
            {n for n, image in enumerate(self._images) if gone.issuperset(image.pages)}, DROPPED
        )
        if options.size is None:
            self._leave(set(self._taken()) - set(self._shrinking()), _NOT_WORTHWHILE)
        self._masks = recode_masks(*self._scans(), self._jobs, self._meter)
        self._read_text()
        self._fit()
        while self._take_back():
            self._read_text()
            self._fit()
        self._leave(set(self._taken()) - set(outcome.new_bytes), _NOT_WORTHWHILE)
        if not outcome.is_copy and self._path.stat().st_size >= self._plan.source_bytes():
            self._give_up_unless_asked()
        if not outcome.is_copy:
            self._account()
        outcome.warnings += self._page_warnings()
        outcome.image_facts = [page.facts for page in self._store.results(len(self._images))]
        report = report_on(self._plan, outcome, self._path.stat().st_size)
        return report | {key: self._masks[key] for key in self._masks.keys() & {"glyph_sharing"}}

    def _check_the_others(self) -> None:
        """Whoever keeps only the result must not learn later that a page never could be read."""
        decoded = {number for image in self._images for number in image.numbers()}
        sheets = self._plan.survey.sheets
        pages = [n for n in sorted(self._plan.pages) if (sheets[n].images or set()) - decoded]
        for_each(lambda n: check_page(self._plan.file(), pages[n], decoded), len(pages), self._jobs)

    def _taken(self) -> list[int]:
        return [index for index, reason in enumerate(self._outcome.reasons) if not reason]

    def _scans(self, among: list[int] | None = None) -> tuple[InPlacePlan, PageStore]:
        """Of those, or of all that are taken, the ones with a mask and layers of our own making."""
        among = self._taken() if among is None else among
        own = [index for index in among if not self._images[index].embedded.is_layer]
        tasks = tuple(self._plan.tasks[index] for index in own)
        return replace(self._plan, tasks=tasks), self._store.only(own)

    def _leave(self, indices: set[int], reason: str) -> None:
        for index in indices:
            self._outcome.reasons[index] = reason

    def _shrinking(self) -> dict[int, int]:
        """With the bytes that each now takes."""
        sizes = {}
        for index in self._taken():
            image, coded = self._images[index], self._store.get(index).coded
            is_blank = image.is_bilevel and not coded.mask  # It has no JBIG2 to store.
            size = _bytes(image, coded)
            if not is_blank and (coded.moves or size <= _WORTHWHILE * image.stored_bytes):
                sizes[index] = size
        return sizes

    def _moved(self) -> dict[int, Relocation]:
        """By page, those whose new scan is levelled or cropped."""
        moved = {}
        for index in (
            self._shrinking() if self._plan.options.deskew or self._plan.options.crop else ()
        ):
            result, page = self._store.get(index), self._images[index].pages[0]
            if any(result.facts.get("moves", {}).get(key) for key in ("deskewed", "cropped")):
                moved[page] = Relocation.of(self._plan.survey.sheets[page], result.coded)
        return moved

    def _read_text(self) -> None:
        """And again if a page no longer moves, since its words are placed on the moved one."""
        if not self._plan.options.ocr or (moved := self._moved()).keys() == self._read_as_moved:
            return
        self._read_as_moved = set(moved)
        outcome, progress = self._outcome, self._meter.during("reading the text")
        plan = replace(self._plan, pages=self._plan.pages.difference(outcome.leaves.dropped))
        figures = [i for i, why in zip(self._images, outcome.reasons, strict=True) if why == FIGURE]
        outcome.words, outcome.passed_over = ocr.read_all(
            plan, figures, moved, self._texts, self._jobs, progress
        )

    def _fit(self) -> None:
        size, written = self._plan.options.size, self._write()
        if size is None or written <= size:
            return

        def write() -> int:
            self._masks = recode_masks(*self._scans(), self._jobs, self._meter)
            return self._write()

        try:
            SizeFitter(*self._scans(), write, self._jobs, self._meter).fit(size, written)
        except BudgetError as error:
            cause = "masks and all that is not a scan are kept; the smallest possible is"
            cause += f" --size {error.smallest_bytes}"
            if self._spared:
                pages = page_list([page + 1 for page in sorted(self._spared)])
                cause = (
                    f"{pages} would lose marks, and --in-place forbids that; raise it, or use -o"
                )
            error.args = (f"{self._plan.source}: cannot fit in {size:,} bytes, since {cause}",)
            raise

    def _write(self) -> int:
        announce("writing")
        plan, outcome = self._plan, self._outcome
        outcome.new_bytes, outcome.moved = self._shrinking(), self._moved()
        outcome.is_copy = not (outcome.new_bytes or plan.survey.unused or self._is_asked_for())
        if outcome.is_copy:
            shutil.copyfile(plan.source, self._path)
        else:
            images = ((self._images[i], self._store.get(i).coded) for i in outcome.new_bytes)
            rewrite(
                plan,
                self._path,
                images,
                lambda: map(self._texts.get, sorted(outcome.words)),
                outcome.moved,
                outcome.leaves,
            )
        return self._path.stat().st_size

    def _is_asked_for(self) -> bool:
        """Whether a new file is wanted even if it is no smaller."""
        is_linearized_now = self._plan.linearize and not self._plan.is_linearized
        return bool(self._outcome.words or self._outcome.has_moved() or is_linearized_now)

    def _give_up_unless_asked(self) -> None:
        outcome = self._outcome
        if self._is_asked_for():
            if not self._plan.replaces_source:
                return
            outcome.warnings.append(
                f"{self._plan.source}: was left as it is, since {growth(outcome)} would make it "
                "larger; use -o"
            )
        self._leave(set(outcome.new_bytes), NO_SMALLER)
        outcome.new_bytes, outcome.verdicts, outcome.words, outcome.is_copy = {}, {}, {}, True
        outcome.moved, outcome.leaves = {}, Leaves()
        shutil.copyfile(self._plan.source, self._path)

    def _written_by_page(self) -> dict[int, list[int]]:
        """An annotation or a glyph can show an image too."""
        on_page, written = defaultdict[int, set[int]](set), self._outcome.new_bytes
        by_number = {number: i for i in written for number in self._images[i].numbers()}
        for page, sheet in enumerate(self._plan.survey.sheets):
            own = {by_number[number] for number in sheet.images or () if number in by_number}
            on_page[page] = {index for index in own if not self._images[index].join}
        for index in written:
            for page in self._images[index].pages:
                on_page[page].add(index)
        return {
            page: sorted(indices)
            for page, indices in on_page.items()
            if indices and page not in self._outcome.leaves.dropped
        }

    def _take_back(self) -> bool:
        """Judge each changed page. True if any failed, so that the file must be written again."""
        outcome, on_page = self._outcome, self._written_by_page()
        earlier = outcome.verdicts if self._plan.options.size is None else {}
        outcome.verdicts = {page: earlier[page] for page in on_page.keys() & earlier.keys()}
        pages = [page for page in on_page if page not in earlier]

        def one_page(number: int) -> None:
            images = [self._images[index] for index in on_page[pages[number]]]
            page = pages[number]
            outcome.verdicts[page] = self._gate.verdict(page, images, outcome.moved.get(page))

        for_each(one_page, len(pages), self._jobs, self._meter.during("checking"))
        failed = {page: why for page in pages if (why := self._objection(page, on_page[page]))}
        again = {i for page in failed for i in on_page[page] if self._may_be_finer(i)}
        for page, reason in failed.items():
            if again.isdisjoint(on_page[page]):
                self._leave(set(on_page[page]), reason)
                if self._plan.replaces_source:
                    self._spared[page] = outcome.verdicts[page]
        if again:
            self._code_finely(sorted(again))
        for page in (page for page, own in on_page.items() if not again.isdisjoint(own)):
            del outcome.verdicts[page]
        return bool(failed)

    def _may_be_finer(self, index: int) -> bool:
        """An original takes many times the bytes of even a fine page, so that is tried first."""
        options = self._plan.tasks[index].options
        return self._plan.replaces_source and options.size is None and options.quality != "fine"

    def _code_finely(self, indices: list[int]) -> None:
        tasks = list(self._plan.tasks)
        for index in indices:
            tasks[index] = replace(
                tasks[index], options=replace(tasks[index].options, quality="fine")
            )
        self._plan = replace(self._plan, tasks=tuple(tasks))
        for_each(
            lambda n: self._store.put(indices[n], code_image(tasks[indices[n]])),
            len(indices),
            self._jobs,
        )
        recode_masks(*self._scans(indices), self._jobs, self._meter)

    def _objection(self, page: int, images: list[int]) -> str:
        has_lost = any(self._store.get(index).facts["lost_marks"] for index in images)
        return rulings.objection(self._plan, page, self._outcome.verdicts[page], has_lost)

    def _account(self) -> None:
        outcome, source = self._outcome, self._plan.source
        reread = {
            p: Counter[str](self._texts.get(p).facts["replaced_words"]) for p in outcome.words
        }
        replaced = [self._images[index] for index in outcome.new_bytes]
        replaced += [
            i for i in self._plan.survey.images if set(outcome.leaves.dropped) >= set(i.pages)
        ]
        if lacking := ", ".join(
            self._gate.losses(replaced, outcome.verdicts, reread, outcome.moved)
        ):
            if self._plan.replaces_source:
                raise InputError(
                    f"{source}: was left as it is, since the result would lack {lacking}; use -o"
                )
            lack = f"{source}: the result lacks {lacking}; keep the original"
            outcome.warnings.append(Loss(lack))

    def _page_warnings(self) -> list[str]:
        options, source, warnings = self._plan.options, self._plan.source, list[str]()
        verdicts = self._outcome.verdicts
        lost = {page: rulings.loss_on_changed(options, one) for page, one in verdicts.items()}
        for index in self._outcome.new_bytes:
            facts = self._store.get(index).facts
            warnings += facts["warnings"]
            for page in self._images[index].pages if "loss" in facts else ():
                lost[page] = lost.get(page) or f"in an image's {facts['loss']}"
        warnings += [
            loss_on_page(source, page + 1, lost[page]) for page in sorted(lost) if lost[page]
        ]
        return warnings + [
            f"{source}, page {page + 1}: {rulings.note_on_spared(options, self._spared[page])}"
            for page in sorted(self._spared)
        ]


def _bytes(image: Image, coded: CodedPage) -> int:
    layers = len(coded.mask) + coded_bytes(coded.foreground) + coded_bytes(coded.background)
    keeps_mask = not coded.mask if image.embedded.is_layer else image.masking is Masking.WINDOW
    if image.is_bilevel:
        return layers + image.mask_bytes
    return layers + _OBJECT_BYTES + image.mask_bytes * keeps_mask
