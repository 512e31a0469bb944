"""One page, from its file to its coded layers. Batches and clusters run this same function."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from mrcdoc.errors import BudgetError, InputError, ToolError
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import helpers
from mrcdoc.pipeline.coding import Fit, PageResult, Request, code_page
from mrcdoc.pipeline.conversion import converted
from mrcdoc.pipeline.options import Options
from mrcdoc.pipeline.progress import announce
from mrcdoc.pipeline.report import source_facts
from mrcdoc.retouch.blank import is_blank
from mrcdoc.scans.page import Page, PageRef
from mrcdoc.scans.reading import as_mask, read_page
from mrcdoc.support.arrays import Mask
from mrcdoc.support.model import Format, Line
from mrcdoc.text.turning import upright
from mrcdoc.text.words import PageText


@dataclass(frozen=True)
class PageTask:
    ref: PageRef
    options: Options
    output_format: Format
    mask: PageRef | None = None
    text: PageText | None = None
    fit: Fit | None = None


def compress_page(task: PageTask) -> PageResult:
    # Helpers mostly wait for external tools, while this thread does the arithmetic.
    with named(task.ref), helpers(1) as start:
        announce(f"reading {task.ref}")
        page, text = _with_given_text(task, read_page(task.ref, task.options.dpi))
        lines = start(lambda: _text(task, page, text))
        request = _request(task, page)
        result = converted(page, request) or code_page(page.pixels, page.dpi, request)
        scale = result.coded.scale
        placed = tuple(tuple(word.scaled(scale, scale) for word in line) for line in lines())
    facts = source_facts(task.ref, page, result.facts)
    # Text or a mask that came with the page says that someone found something on it.
    if task.options.drop_blank and not (text.lines or (task.mask and result.coded.mask)):
        facts |= {"blank": True} if is_blank(page.pixels, page.dpi) else {}
    return PageResult(replace(result.coded, lines=placed), facts, result.greys)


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


def _request(task: PageTask, page: Page) -> Request:
    mask = _given_mask(task.mask, task.ref, page.pixels.shape[:2]) if task.mask else None
    if mask is None and page.layers and not page.layers.shapes_overlap:
        mask = page.layers.mask
    return Request(str(task.ref), task.options, task.output_format, mask, task.fit)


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


def _text(task: PageTask, page: Page, text: PageText) -> tuple[Line, ...]:
    if task.options.ocr:
        from mrcdoc.text import tesseract

        text = tesseract.read_words(page.pixels, page.dpi, task.options.ocr)
    return text.fitted(page.pixels.shape[1], page.pixels.shape[0])
