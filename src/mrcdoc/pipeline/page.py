"""One page, from its file to its coded layers. Batches and clusters run this same function."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from mrcdoc.errors import BudgetError, InputError, ToolError
from mrcdoc.geometry.framing import Anchors, Framer
from mrcdoc.geometry.moves import Moves
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import helpers
from mrcdoc.pipeline.analysis import Fit, Request
from mrcdoc.pipeline.coding import Meanwhile, PageCoder, PageResult
from mrcdoc.pipeline.conversion import converted
from mrcdoc.pipeline.ocr import Reading, read_upright
from mrcdoc.pipeline.options import Options
from mrcdoc.pipeline.progress import announce
from mrcdoc.pipeline.report import Facts, source_facts
from mrcdoc.pipeline.straightening import straightened, wishes_of
from mrcdoc.retouch.blank import is_blank
from mrcdoc.scans.page import Page, PageRef
from mrcdoc.scans.reading import as_mask, read_page
from mrcdoc.support.arrays import Mask
from mrcdoc.support.model import CodedPage, Format
from mrcdoc.text.turning import turns_of, upright
from mrcdoc.text.words import PageText

NO_PAGE = PageResult(CodedPage(1, 1, 1, b""), {"absent": True})
"""The second half of a scan that is no spread."""


@dataclass(frozen=True)
class PageTask:
    ref: PageRef
    options: Options
    output_format: Format
    mask: PageRef | None = None
    text: PageText | None = None
    fit: Fit | None = None
    page_mm: tuple[float, float] | None = None
    scan: int | None = None
    half: int = 0
    """Under `--split` each scan has two tasks: these are its place among all, and which this is."""


def compress_page(task: PageTask, anchors: Anchors | None = None) -> PageResult:
    return compress_for(task, [task.output_format], anchors)[0]


def compress_for(
    task: PageTask,
    formats: Sequence[Format],
    anchors: Anchors | None = None,
    meanwhile: Meanwhile | None = None,
) -> list[PageResult]:
    """In each format, from one analysis and one OCR."""
    # Helpers mostly wait for external tools, while this thread does the arithmetic.
    with named(task.ref), helpers(1) as start:
        announce(f"reading {task.ref}")
        if not (asked := _as_asked(task, anchors or Anchors())):
            return [NO_PAGE] * len(formats)
        page, request = asked.page, Request(str(task.ref), task.options, asked.mask, task.fit)
        reading, coder = (
            start(lambda: _text(task, asked)),
            PageCoder(page.pixels, page.dpi, request, meanwhile),
        )
        results = [converted(page, request, one) or coder.coded(one) for one in formats]
        text, facts = reading(), dict(asked.facts)
    # Text or a mask that came with the page says that someone found something on it.
    if task.options.drop_blank and not (asked.text.lines or (task.mask and results[0].coded.mask)):
        facts |= {"blank": True} if is_blank(page.pixels, page.dpi) else {}

    def finished(result: PageResult) -> PageResult:
        scale = result.coded.scale
        coded = replace(
            result.coded,
            lines=tuple(tuple(word.scaled(scale, scale) for word in line) for line in text.lines),
            text_turns=text.turns,
            moves=asked.moves.written() if asked.moves else "",
        )
        return PageResult(coded, source_facts(task.ref, page, result.facts) | facts, result.greys)

    return list(map(finished, results))


@contextmanager
def named(name: object) -> Iterator[None]:
    """Failures in coding a page say which."""
    try:
        yield
    except ToolError as error:
        raise ToolError(f"{name}: {error}") from error
    except BudgetError as error:
        error.args = (f"{name}: {error}; raise --qbg",)
        raise
    except MemoryError as error:
        raise InputError(f"{name}: is too large for the memory here; lower --jobs") from error


@dataclass(frozen=True)
class _Asked:
    """A page, with the mask and the text that came with it, after any moves."""

    page: Page
    mask: Mask | None
    text: PageText
    facts: Facts
    moves: Moves | None = None


def _as_asked(task: PageTask, anchors: Anchors) -> _Asked | None:
    options = task.options
    page, text = _with_given_text(task, read_page(task.ref, options.dpi))
    height, width = page.pixels.shape[:2]
    mask = _given_mask(task.mask, task.ref, (height, width)) if task.mask else None
    if mask is None and page.layers and not page.layers.shapes_overlap:
        mask = page.layers.mask
    if not options.moves_pages:
        return _Asked(page, mask, text, {})
    announce("straightening")
    framer = Framer(page.pixels, page.dpi, wishes_of(options), anchors)
    if task.half >= len(framer.parts):
        return None
    page = replace(page, warnings=()) if task.half else page
    new = straightened(task.ref, page, mask, framer, task.half, task.page_mm, options.max_dpi)
    text = PageText(new.moves.moved_lines(text.fitted(width, height)))
    is_recorded = task.scan is not None or not new.moves.is_still or new.page.dpi != page.dpi
    moves = replace(new.moves, scan=task.scan) if is_recorded else None
    return _Asked(new.page, new.mask, text, {"moves": new.report}, moves)


def _given_mask(ref: PageRef, scan: PageRef, shape: tuple[int, ...]) -> Mask:
    mask = as_mask(read_page(ref))
    if mask.shape != shape:
        raise InputError(
            f"{ref}: the mask is {mask.shape[1]}×{mask.shape[0]} but {scan} is "
            f"{shape[1]}×{shape[0]}; make them the same size"
        )
    return mask


def _with_given_text(task: PageTask, page: Page) -> tuple[Page, PageText]:
    """The page with any warning about its text, and that text the right way up."""
    if not task.text:
        return page, PageText(page.lines)
    try:
        text, notes = upright(
            task.text.in_pixels(page.dpi),
            grids.to_grey(page.pixels),
            page.orientation,
            page.stored_size,
        )
    except ValueError as error:
        raise InputError(f"{task.ref}: {error}") from error
    return replace(page, warnings=page.warnings + notes), text


def _text(task: PageTask, asked: _Asked) -> Reading:
    pixels = asked.page.pixels
    if task.options.ocr:
        return read_upright(pixels, asked.page.dpi, task.options.ocr)
    lines = asked.text.fitted(pixels.shape[1], pixels.shape[0])
    return Reading(lines, turns_of(lines))
