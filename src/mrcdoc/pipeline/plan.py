"""From inputs and options to a list of page tasks, with every check that needs no pixels.

Only `--page-size same` reads a few pages.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from mrcdoc.codecs.formats import coder_for
from mrcdoc.errors import InputError
from mrcdoc.pipeline.coding import PageResult
from mrcdoc.pipeline.options import Options
from mrcdoc.pipeline.page import PageTask, compress_page
from mrcdoc.pipeline.straightening import page_size_mm
from mrcdoc.scans.page import PageRef
from mrcdoc.scans.reading import list_pages, source_metadata
from mrcdoc.support.memory import available_bytes
from mrcdoc.support.model import LONGEST_FACT, Bookmark, Format, Metadata
from mrcdoc.support.version import __version__
from mrcdoc.text import contents, facts, page_ranges
from mrcdoc.text.words import PageText, printable

T = TypeVar("T")

# The least that a page has been measured to take; only what cannot fit is refused.
_BYTES_PER_PIXEL, _BYTES_PER_BILEVEL_PIXEL = 12, 5
_ALWAYS_FITS_BYTES = 300_000_000


@dataclass(frozen=True)
class Plan:
    tasks: tuple[PageTask, ...]
    options: Options
    output_format: Format
    metadata: Metadata
    warnings: tuple[str, ...]

    def scans(self) -> list[Path]:
        return list(dict.fromkeys(task.ref.path for task in self.tasks))

    def inputs(self) -> list[Path]:
        masks = [task.mask.path for task in self.tasks if task.mask]
        return [*self.scans(), *masks, *self.options.hocr]

    def page_count(self) -> int:
        """Of the scans."""
        return sum(not task.half for task in self.tasks)

    def coded(self, task: PageTask) -> PageResult:
        return compress_page(task)

    def in_format(self, output_format: Format) -> "Plan":
        tasks = tuple(replace(task, output_format=output_format) for task in self.tasks)
        plan = replace(self, tasks=tasks, output_format=output_format)
        if (shortened := self.metadata.fit_for(output_format)) == self.metadata:
            return plan
        warning = (
            f"{self.scans()[0]}: a title, label or other fact was cut to {LONGEST_FACT:,} "
            "characters, since PDF/A limits their length"
        )
        return replace(plan, metadata=shortened, warnings=(*self.warnings, warning))

    def source_bytes(self) -> int:
        return sum(scan.stat().st_size for scan in self.scans())

    def pass_costs(self) -> dict[str, float]:
        """For a `Meter`."""
        return {
            "coding": 1,
            "matching shapes": 0 if self.options.no_matching else 0.4,
            "fitting the size": 3 * (self.options.size is not None),
        }

    def fitting_jobs(self, jobs: int) -> int:
        """No more pages at a time than the memory holds. Raises if it does not hold one."""
        largest = max((task.ref for task in self.tasks), key=_least_bytes, default=None)
        if not largest or _least_bytes(largest) < _ALWAYS_FITS_BYTES:
            return jobs
        if _least_bytes(largest) > (available := available_bytes()):
            raise InputError(
                f"{largest}: its {largest.pixels / 1e6:.0f} megapixels need at least "
                f"{_least_bytes(largest) / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB is "
                "available; split or reduce it, or use a larger machine"
            )
        return min(jobs, max(available // (2 * _least_bytes(largest)), 1))


def _least_bytes(ref: PageRef) -> int:
    return ref.pixels * (_BYTES_PER_BILEVEL_PIXEL if ref.is_bilevel else _BYTES_PER_PIXEL)


def require_tools(options: Options, output_format: Format) -> None:
    coder_for(output_format, options.pdf_layers)
    if options.ocr:
        from mrcdoc.text import tesseract

        tesseract.require(options.ocr)


def plan_document(sources: Sequence[Path], options: Options) -> Plan:
    """For DjVu, which limits nothing; see `Plan.in_format`."""
    warnings: list[str] = []
    spans = page_ranges.spans(options.pages or "1-")
    refs = list_pages(
        sources,
        options.rasterise,
        warnings,
        options.containers,
        options.password,
        lambda number: any(first <= number <= (last or number) for first, last in spans),
    )
    taken = page_ranges.indices(options.pages, len(refs))

    def for_taken(given: Sequence[T], files: tuple[Path, ...], flag: str) -> Sequence[T]:
        if len(given) not in (len(refs), len(taken)):
            raise InputError(
                f"{files[0]}: {flag} has {len(given)} pages but the scans have {len(refs)}; give "
                "one for each"
            )
        return given if len(given) == len(taken) else [given[index] for index in taken]

    none = [None] * len(taken)
    masks = for_taken(list_pages(options.mask), options.mask, "--mask") if options.mask else none
    texts = _given_text(options.hocr, warnings) if options.hocr else none
    texts = for_taken(texts, options.hocr, "--text (or --hocr)")
    metadata = _inherited(refs, warnings)
    if options.outline:
        outline, more = contents.read_outline(options.outline, len(refs))
        metadata = replace(metadata, outline=outline or metadata.outline)
        warnings += more
    given = facts.by_name(options.meta)
    title, author = given.pop("Title", metadata.title), given.pop("Author", metadata.author)
    metadata = replace(
        metadata,
        extra={key: value for key, value in (metadata.extra | given).items() if value},
        producer=f"mrcdoc {__version__}",
        settings=printable(options.settings()),
        title=printable(title if options.title is None else options.title),
        author=printable(author if options.author is None else options.author),
        labels=contents.page_labels(options.page_labels, len(refs))
        if options.page_labels
        else metadata.labels,
    ).for_pages(taken)
    page_mm = page_size_mm([refs[index] for index in taken], options)
    tasks = tuple(
        PageTask(
            refs[index],
            options,
            "djvu",
            mask,
            text,
            None,
            page_mm,
            index if options.split else None,
            half,
        )
        for index, mask, text in zip(taken, masks, texts, strict=True)
        for half in range(1 + options.split)
    )
    return Plan(tasks, options, "djvu", metadata, tuple(warnings))


def _given_text(paths: Sequence[Path], warnings: list[str]) -> Sequence[PageText | None]:
    from mrcdoc.text.reading import read_pages

    files = [read_pages(path) for path in paths]
    warnings += [note for _, notes in files for note in notes]
    return [page for pages, _ in files for page in pages]


def _inherited(refs: Sequence[PageRef], warnings: list[str]) -> Metadata:
    """The first title and author among source documents, and all their labels and outlines."""
    merged, labels = Metadata(), [""] * len(refs)
    for start, ref in enumerate(refs):
        if ref.kind in ("pdf", "djvu") and ref.number == 1:
            own, notes = source_metadata(ref)
            warnings += notes
            labels[start : start + len(own.labels)] = map(printable, own.labels)
            merged = replace(
                merged,
                title=merged.title or own.title,
                author=merged.author or own.author,
                outline=merged.outline + _shifted(own.outline, start),
                extra={key: printable(value) for key, value in own.extra.items()} | merged.extra,
            )
    if any(labels):
        return replace(merged, labels=tuple(label or str(n) for n, label in enumerate(labels, 1)))
    return merged


def _shifted(outline: tuple[Bookmark, ...], pages: int) -> tuple[Bookmark, ...]:
    return tuple(
        Bookmark(mark.title, mark.page + pages, _shifted(mark.children, pages)) for mark in outline
    )
