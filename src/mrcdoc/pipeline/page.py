"""One page, from its file to its coded layers. Batches and clusters run this same function."""

from dataclasses import dataclass, replace

from mrcdoc.arrays import Grey, Mask
from mrcdoc.codecs.formats import Coder, coder_for
from mrcdoc.errors import BudgetError, InputError, ToolError
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import helpers
from mrcdoc.model import CodedPage, Colour, Format, Layer, Line
from mrcdoc.mrc.bilevel import as_two_tones
from mrcdoc.mrc.colour import Budgets, code_colours
from mrcdoc.mrc.job import ColourJob
from mrcdoc.mrc.quality import QUALITIES
from mrcdoc.mrc.separate import Separation
from mrcdoc.mrc.sheet import Sheet
from mrcdoc.options import Options
from mrcdoc.pipeline.masks import separated
from mrcdoc.pipeline.report import Facts, layered_facts, source_facts
from mrcdoc.scans.page import Page, PageRef
from mrcdoc.scans.reading import as_mask, read_page
from mrcdoc.text.turning import upright
from mrcdoc.text.words import PageText


@dataclass(frozen=True)
class PageTask:
    ref: PageRef
    options: Options
    output_format: Format
    mask: PageRef | None = None
    text: PageText | None = None


@dataclass(frozen=True)
class Evidence:
    """What glyph sharing needs of a page."""

    mask: Mask
    grey: Grey | None
    """None for a bilevel scan."""


@dataclass(frozen=True)
class PageResult:
    coded: CodedPage
    facts: Facts
    """The page's entry in the report, less its sizes."""
    evidence: Evidence | None = None


def compress_page(task: PageTask) -> PageResult:
    return _named(task, None, None)


def recolour_page(task: PageTask, earlier: PageResult, budgets: Budgets) -> PageResult:
    """The same mask and text with colour layers made to fit."""
    new = _named(task, earlier.coded, budgets)
    return PageResult(
        replace(new.coded, dictionary=earlier.coded.dictionary), earlier.facts | new.facts
    )


def layer_caps(options: Options, pixels: int) -> Budgets:
    return Budgets(
        *(None if bpp is None else int(bpp * pixels / 8) for bpp in (options.qfg, options.qbg))
    )


def _named(task: PageTask, earlier: CodedPage | None, budgets: Budgets | None) -> PageResult:
    try:
        return _compress(task, earlier, budgets)
    except ToolError as error:
        raise ToolError(f"{task.ref}: {error}") from error
    except BudgetError as error:
        error.args = (f"{task.ref}: {error}; raise --qbg",)
        raise
    except MemoryError as error:
        raise InputError(f"{task.ref}: is too large for the memory here; lower --jobs") from error


def _compress(task: PageTask, earlier: CodedPage | None, budgets: Budgets | None) -> PageResult:
    options = task.options
    coder = coder_for(task.output_format, options.pdf_layers)
    # Helpers mostly wait for external tools, while this thread does the arithmetic.
    with helpers(2) as start:
        page = read_page(task.ref, options.dpi)
        height, width = page.pixels.shape[:2]
        page, text = _with_given_text(task, page)
        lines = start(lambda: earlier.lines if earlier else _text(task, page, text))

        def code(mask: Mask) -> bytes:
            return earlier.mask if earlier else coder.encode_mask(mask) if mask.any() else b""

        colours: tuple[Layer | Colour, Layer | Colour]
        if not task.mask and (tones := as_two_tones(page.pixels)):
            evidence, colours = Evidence(tones.mask, None), (tones.ink, tones.paper)
            mask, facts = code(tones.mask), source_facts(task.ref, page)
        else:
            job = _colour_job(task, page, coder)
            evidence = Evidence(job.separation.mask, job.sheet.grey)
            pending = start(lambda: code(job.separation.mask))
            layers = code_colours(job, budgets or layer_caps(options, width * height))
            mask, colours = pending(), (layers.foreground, layers.background)
            facts = layered_facts(task.ref, page, options, job.separation, layers.smear)
        coded = CodedPage(width, height, page.dpi, mask, *colours, lines())
    return PageResult(coded, facts, evidence if options.share_glyphs else None)


def _colour_job(task: PageTask, page: Page, coder: Coder) -> ColourJob:
    options, pixels = task.options, page.pixels
    quality = QUALITIES[options.quality]
    kept_blocks = None
    if task.mask:
        sheet = Sheet.of(pixels)
        separation = Separation.given(sheet, _given_mask(task.mask, task.ref, sheet.shape))
    else:
        sheet, found, separation = separated(pixels, options)
        kept_blocks = found.kept_blocks
    job = ColourJob(sheet, separation, coder.layers, quality, coder.stretches_foreground)
    if options.background == "keep":
        return job
    near_ink = grids.grow(separation.mask, round(2 * sheet.stroke))
    return replace(job, kept_blocks=near_ink | kept_blocks() if kept_blocks else near_ink)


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
            task.text, grids.to_grey(page.pixels), page.orientation, page.stored_size
        )
    except ValueError as error:
        raise InputError(f"{task.ref}: {error}") from error
    return replace(page, warnings=page.warnings + notes), text


def _text(task: PageTask, page: Page, text: PageText) -> tuple[Line, ...]:
    if task.options.ocr:
        from mrcdoc.text import tesseract

        text = tesseract.read_words(page.pixels, page.dpi, task.options.ocr)
    return text.fitted(page.pixels.shape[1], page.pixels.shape[0])
