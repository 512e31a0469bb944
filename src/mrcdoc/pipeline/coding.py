"""Pixels to a coded page: the one path that every command takes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from mrcdoc.codecs.formats import coder_for
from mrcdoc.imaging.bands import map_threads
from mrcdoc.mrc.bilevel import as_two_tones
from mrcdoc.mrc.layers.search import Search
from mrcdoc.pipeline.analysis import Analysis, Request, analysed, caps_of
from mrcdoc.pipeline.greys import Greys
from mrcdoc.pipeline.mending.mender import Mender
from mrcdoc.pipeline.progress import announce
from mrcdoc.pipeline.report import EXACT, Facts, layered_facts
from mrcdoc.retouch import bilevel
from mrcdoc.retouch.look import Look
from mrcdoc.support.arrays import Mask, Pixels
from mrcdoc.support.lazy import lazy
from mrcdoc.support.model import CodedPage, Format

Meanwhile = Callable[[Format, Mask, Greys], None]
"""Work on a settled mask, to be done while the page's three parts are coded."""


@dataclass(frozen=True)
class PageResult:
    coded: CodedPage
    facts: Facts
    """The page's entry in the report, less its sizes."""
    greys: Greys | None = None
    """None if the mask must stay as it is."""


@dataclass(frozen=True)
class PageCoder:
    """It analyses its page once, for however many formats."""

    pixels: Pixels
    dpi: float
    request: Request
    meanwhile: Meanwhile | None = None

    @lazy
    def analysis(self) -> Analysis:
        return analysed(self.pixels, self.dpi, self.request)

    def coded(self, output_format: Format) -> PageResult:
        return _coded(self, output_format)


def _coded(source: PageCoder, output_format: Format) -> PageResult:
    pixels, dpi, request = source.pixels, source.dpi, source.request
    options, (height, width) = request.options, pixels.shape[:2]
    coder = coder_for(output_format, options.pdf_layers, options.no_matching)

    def code(mask: Mask) -> bytes:
        return coder.encode_mask(mask) if mask.any() else b""

    look = Look(options.background, options.colour)
    if request.mask is None and (tones := as_two_tones(pixels)):
        tones = look.of_two_tones(tones)
        coded = CodedPage(width, height, dpi, code(tones.mask), tones.ink, tones.paper)
        return PageResult(coded, EXACT)
    announce("finding the ink")
    analysis = source.analysis
    announce("coding the layers")
    targets = analysis.targets
    layout, asked, scale = targets.layout, targets.gauge, targets.layout.scale // analysis.reduction
    size = (scale * width, scale * height)
    mender = Mender.of(analysis.scan, options, keeps_mask=request.mask is not None)
    if look.colour == "bw":
        screen = bilevel.line_screen(layout.mask.shape, scale * dpi)
        black = bilevel.drawn(asked.grey, layout.mask, scale, screen, targets.depth, asked.content)
        black, found = mender.bilevel(black, scale, screen, asked.content.holds("picture"))
        facts = layered_facts(options, analysis, found, pixels.shape) | {"kind": "bilevel"}
        return PageResult(CodedPage(*size, scale * dpi, code(black), scale=scale), facts)
    search = Search(targets, coder.layers, coder.stretches_foreground, caps_of(options, pixels))
    page, found = mender.layered(search)
    page = page if options.qbg is not None else page.with_plain_paper_reduced()
    mask = page.layout.mask[: size[1], : size[0]]
    is_learnt = options.share_glyphs or not (options.no_matching or request.mask is not None)
    greys = Greys.of(page) if is_learnt and mask.any() else None
    parts: list[Callable[[], Any]] = [
        lambda: greys and source.meanwhile and source.meanwhile(output_format, mask, greys),
        lambda: code(mask),
        lambda: search.coded(page.paper),
        lambda: search.coded(page.ink),
    ]
    _, coded_mask, background, foreground = map_threads(lambda part: part(), parts)
    coded = CodedPage(*size, scale * dpi, coded_mask, foreground, background, scale=scale)
    facts = layered_facts(options, replace(analysis, targets=page.targets), found, pixels.shape)
    return PageResult(coded, facts, greys)
