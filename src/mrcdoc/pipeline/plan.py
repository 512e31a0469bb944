"""From inputs and options to a list of page tasks, with every check that needs no pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mrcdoc.codecs.formats import coder_for
from mrcdoc.errors import InputError
from mrcdoc.model import Bookmark, Format, Metadata
from mrcdoc.options import Options
from mrcdoc.pipeline.page import PageTask
from mrcdoc.scans.page import PageRef
from mrcdoc.scans.reading import list_pages, source_metadata
from mrcdoc.text import contents
from mrcdoc.text.words import PageText, printable
from mrcdoc.version import __version__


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


def require_tools(options: Options, output_format: Format) -> None:
    coder_for(output_format, options.pdf_layers)
    if options.ocr:
        from mrcdoc.text import tesseract

        tesseract.require(options.ocr)


def plan_document(sources: Sequence[Path], options: Options, output_format: Format) -> Plan:
    refs = list_pages(sources, options.rasterise)
    masks: Sequence[PageRef | None] = (
        list_pages(options.mask) if options.mask else [None] * len(refs)
    )
    texts, warnings = _given_text(options.hocr) if options.hocr else ([None] * len(refs), ())
    for name, given, flag in (
        (options.mask and options.mask[0], masks, "--mask"),
        (options.hocr and options.hocr[0], texts, "--hocr"),
    ):
        if len(given) != len(refs):
            raise InputError(
                f"{name}: {flag} has {len(given)} pages but the scans have {len(refs)}; give one "
                "for each"
            )
    metadata = _inherited(refs)
    if options.outline:
        outline, more = contents.read_outline(options.outline, len(refs))
        metadata, warnings = replace(metadata, outline=outline), warnings + more
    metadata = replace(
        metadata,
        producer=f"mrcdoc {__version__}",
        settings=printable(options.settings()),
        title=printable(metadata.title if options.title is None else options.title),
        author=printable(metadata.author if options.author is None else options.author),
        labels=contents.page_labels(options.page_labels, len(refs))
        if options.page_labels
        else metadata.labels,
    )
    tasks = tuple(
        PageTask(ref, options, output_format, mask, text)
        for ref, mask, text in zip(refs, masks, texts, strict=True)
    )
    return Plan(tasks, options, output_format, metadata, warnings)


def _given_text(paths: Sequence[Path]) -> tuple[list[PageText | None], tuple[str, ...]]:
    from mrcdoc.text.hocr import read_hocr

    files = [read_hocr(path) for path in paths]
    return [page for pages, _ in files for page in pages], tuple(
        note for _, notes in files for note in notes
    )


def _inherited(refs: Sequence[PageRef]) -> Metadata:
    """The first title and author among source PDFs, and all their labels and outlines."""
    merged, labels = Metadata(), [""] * len(refs)
    for start, ref in enumerate(refs):
        if ref.kind == "pdf" and ref.number == 1:
            own = source_metadata(ref.path)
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
