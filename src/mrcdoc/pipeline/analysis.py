"""Pixels to the mask, and to what the colour layers must show. It serves every format."""

from dataclasses import dataclass, replace

from mrcdoc.errors import InputError
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging import grids
from mrcdoc.imaging.colourless import grey_if_colourless
from mrcdoc.imaging.measures import stroke_width
from mrcdoc.mrc.facts.page import PageFacts
from mrcdoc.mrc.layers.search import Budgets
from mrcdoc.mrc.layers.targets import Targets
from mrcdoc.mrc.layout.choice import lay_out
from mrcdoc.mrc.mask import Layout
from mrcdoc.mrc.plan import plan_page
from mrcdoc.mrc.quality import NO_DOUBLING, QUALITIES, Quality, quality_at
from mrcdoc.pipeline.masks import allowed_scale, limits_of, measured
from mrcdoc.pipeline.options import Options
from mrcdoc.pipeline.progress import announce
from mrcdoc.retouch.look import Look
from mrcdoc.support.arrays import Mask, Pixels

_BYTES_PER_PICTURED_CELL = 10  # About what writing takes in the background.
_FINE_DPI, _FINE_STROKE_PX = 550, 5  # The strokes too, since a tag may be wrong.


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
class Analysis:
    scan: Pixels
    """As it was worked: in grey if it has no colour, and reduced if it is fine."""
    targets: Targets
    rescued_marks: int = 0
    reduction: int = 1


def analysed(pixels: Pixels, dpi: float, request: Request) -> Analysis:
    options, fit = request.options, request.fit
    quality = QUALITIES[options.quality]
    if fit:
        quality = quality_at(fit.layout).with_layers_of(quality_at(fit.layers))
    if quality.takes_shortcuts:
        pixels = grey_if_colourless(pixels)
    if request.mask is not None:
        gauge = Look(options.background, options.colour).gauge(Gauge(pixels))
        facts = PageFacts.of_given_mask(gauge, request.mask)
        plan = plan_page(facts, quality, limits_of(pixels.shape, 1))
        return Analysis(pixels, Targets(gauge, facts.depth, Layout(request.mask), plan))
    try:
        scale = allowed_scale(options, pixels.shape, dpi)
    except ValueError as error:
        raise InputError(f"{request.name}: {error}") from error
    if _may_be_halved(dpi, options, quality) and (half := _at_half_size(pixels, options, quality)):
        return half
    limits = limits_of(pixels.shape, scale or (1 if fit and fit.layout < NO_DOUBLING else None))
    facts, _ = measured(pixels, options)
    announce("choosing the mask")
    plan, cap = plan_page(facts, quality, limits), caps_of(options, pixels).background
    needed = _BYTES_PER_PICTURED_CELL * (plan.unmasked & facts.written).sum()
    if options.colour == "bw" or (cap is not None and cap < needed):
        # A rough letter in the mask is better than one that the background cannot show.
        plan = plan_page(facts, replace(quality, pictured_px=0), limits)
    targets = Targets(facts.gauge, facts.depth, lay_out(facts, plan), plan)
    return Analysis(pixels, targets, facts.rescued_marks)


def caps_of(options: Options, pixels: Pixels) -> Budgets:
    foreground, background = (
        None if bpp is None else int(bpp * len(pixels) * pixels.shape[1] / 8)
        for bpp in (options.qfg, options.qbg)
    )
    return Budgets(foreground, background, are_spent=options.size is None)


def _may_be_halved(dpi: float, options: Options, quality: Quality) -> bool:
    """Not under options that are given, or make promises, in the scan's own pixels."""
    usual = Options()
    named = ("segmenter", "enhance", "mask_scale", "share_glyphs", "size", "qfg", "qbg")
    return (
        dpi >= _FINE_DPI
        and quality.takes_shortcuts
        and options.colour != "bw"
        and all(getattr(options, name) == getattr(usual, name) for name in named)
    )


def _at_half_size(pixels: Pixels, options: Options, quality: Quality) -> Analysis | None:
    """None if some of its writing would then be too small."""
    if stroke_width(grey := grids.to_grey(pixels)) < _FINE_STROKE_PX:
        return None
    half = grids.cell_means(pixels, 2)
    facts, _ = measured(half, options)
    plan = plan_page(facts, quality, limits_of(half.shape, None))
    if plan.mask_scale > 1 or plan.paper_cell_px == 1:
        return None
    announce("choosing the mask")
    layout = lay_out(facts, plan, grey)
    return Analysis(half, Targets(facts.gauge, facts.depth, layout, plan), facts.rescued_marks, 2)
