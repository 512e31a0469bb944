"""Pixels to a coded page: the one path that every command takes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from mrcdoc.codecs.formats import coder_for
from mrcdoc.errors import InputError
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging.bands import map_threads
from mrcdoc.mrc.bilevel import as_two_tones
from mrcdoc.mrc.facts.page import PageFacts
from mrcdoc.mrc.layers.search import Budgets, Search
from mrcdoc.mrc.layers.targets import Targets
from mrcdoc.mrc.layout.choice import lay_out
from mrcdoc.mrc.mask import Layout
from mrcdoc.mrc.plan import plan_page
from mrcdoc.mrc.quality import NO_DOUBLING, QUALITIES, quality_at
from mrcdoc.pipeline.greys import Greys
from mrcdoc.pipeline.masks import allowed_scale, limits_of, measured
from mrcdoc.pipeline.mending.mender import Mender
from mrcdoc.pipeline.options import Options
from mrcdoc.pipeline.progress import announce
from mrcdoc.pipeline.report import EXACT, Facts, layered_facts
from mrcdoc.retouch import bilevel
from mrcdoc.retouch.look import Look
from mrcdoc.support.arrays import Mask, Pixels
from mrcdoc.support.lazy import lazy
from mrcdoc.support.model import CodedPage, Format

_BYTES_PER_PICTURED_CELL = 10  # About what writing takes in the background.


@dataclass(frozen=True)
class Fit:
    """What `--size` puts in place of `--quality`: two positions on its scale."""

    layout: float
    layers: float


@dataclass(frozen=True)
class Request:
    name: str
    options: Options
    mask: Mask | None = None
    """The user's or a DjVu's, which is kept exactly."""
    fit: Fit | None = None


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

    @lazy
    def analysis(self) -> tuple[Targets, int]:
        return _targets(self.pixels, self.dpi, self.request)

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
    targets, rescued = source.analysis
    announce("coding the layers")
    layout, asked, scale = targets.layout, targets.gauge, targets.layout.scale
    size = (scale * width, scale * height)
    mender = Mender.of(pixels, options, keeps_mask=request.mask is not None)
    if look.colour == "bw":
        screen = bilevel.line_screen(layout.mask.shape, scale * dpi)
        black = bilevel.drawn(asked.grey, layout.mask, scale, screen, targets.depth, asked.content)
        black, found = mender.bilevel(black, scale, screen, asked.content.holds("picture"))
        facts = layered_facts(options, targets, found, rescued) | {"kind": "bilevel"}
        return PageResult(CodedPage(*size, scale * dpi, code(black), scale=scale), facts)
    search = Search(targets, coder.layers, coder.stretches_foreground, _caps(options, pixels))
    page, found = mender.layered(search)
    page = page if options.qbg is not None else page.with_plain_paper_reduced()
    parts: list[Callable[[], Any]] = [
        lambda: code(page.layout.mask),
        lambda: search.coded(page.paper),
        lambda: search.coded(page.ink),
    ]
    mask, background, foreground = map_threads(lambda part: part(), parts)
    coded = CodedPage(*size, scale * dpi, mask, foreground, background, scale=scale)
    facts = layered_facts(options, page.targets, found, rescued)
    is_learnt = options.share_glyphs or not (options.no_matching or request.mask is not None)
    return PageResult(coded, facts, Greys.of(page) if is_learnt and mask else None)


def _caps(options: Options, pixels: Pixels) -> Budgets:
    foreground, background = (
        None if bpp is None else int(bpp * len(pixels) * pixels.shape[1] / 8)
        for bpp in (options.qfg, options.qbg)
    )
    return Budgets(foreground, background, are_spent=options.size is None)


def _targets(pixels: Pixels, dpi: float, request: Request) -> tuple[Targets, int]:
    """Of the page that was asked for; and how many marks were added to the segmenter's."""
    options, fit = request.options, request.fit
    quality = QUALITIES[options.quality]
    if fit:
        quality = quality_at(fit.layout).with_layers_of(quality_at(fit.layers))
    if request.mask is not None:
        gauge = Look(options.background, options.colour).gauge(Gauge(pixels))
        facts = PageFacts.of_given_mask(gauge, request.mask)
        plan = plan_page(facts, quality, limits_of(pixels.shape, 1))
        return Targets(gauge, facts.depth, Layout(request.mask), plan), 0
    try:
        scale = allowed_scale(options, pixels.shape, dpi)
    except ValueError as error:
        raise InputError(f"{request.name}: {error}") from error
    limits = limits_of(pixels.shape, scale or (1 if fit and fit.layout < NO_DOUBLING else None))
    facts, _ = measured(pixels, options)
    announce("choosing the mask")
    plan, cap = plan_page(facts, quality, limits), _caps(options, pixels).background
    needed = _BYTES_PER_PICTURED_CELL * (plan.unmasked & facts.written).sum()
    if options.colour == "bw" or (cap is not None and cap < needed):
        # A rough letter in the mask is better than one that the background cannot show.
        plan = plan_page(facts, replace(quality, pictured_px=0), limits)
    return Targets(facts.gauge, facts.depth, lay_out(facts, plan), plan), facts.rescued_marks
