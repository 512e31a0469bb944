"""Pixels to a coded page: the one path that every command takes."""

from dataclasses import dataclass, replace

import cv2

from mrcdoc.codecs.formats import coder_for
from mrcdoc.errors import InputError
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging import grids
from mrcdoc.imaging.bands import helpers
from mrcdoc.mrc.bilevel import as_two_tones
from mrcdoc.mrc.layers.search import Budgets, Search
from mrcdoc.mrc.layers.targets import Targets
from mrcdoc.mrc.layout.choice import Layout, lay_out
from mrcdoc.mrc.layout.depth import Depth
from mrcdoc.mrc.quality import QUALITIES
from mrcdoc.pipeline.masks import allowed_scale, measured
from mrcdoc.pipeline.options import Options
from mrcdoc.pipeline.progress import announce
from mrcdoc.pipeline.report import EXACT, Facts, layered_facts
from mrcdoc.retouch import bilevel
from mrcdoc.retouch.look import Look
from mrcdoc.support.arrays import Grey, Mask, Pixels
from mrcdoc.support.model import CodedPage, Format

_BYTES_PER_PICTURED_CELL = 10  # About what writing takes in the background.


@dataclass(frozen=True)
class Request:
    name: str
    options: Options
    output_format: Format
    mask: Mask | None = None
    """The user's or a DjVu's, which is kept exactly."""
    thrift: int = 0
    """For a cap. From 1, all writing stays in the mask; from 2, that is doubled only on request."""
    budgets: Budgets | None = None
    """In place of the options' caps."""
    coded_mask: bytes | None = None
    """From an earlier request that differed only in its budgets."""


@dataclass(frozen=True)
class PageResult:
    coded: CodedPage
    facts: Facts
    """The page's entry in the report, less its sizes."""
    grey: Grey | None = None
    """The scan at the mask's size, as evidence for `--share-glyphs`. A bilevel scan has none."""


def layer_caps(options: Options, pixels: int) -> Budgets:
    return Budgets(
        *(None if bpp is None else int(bpp * pixels / 8) for bpp in (options.qfg, options.qbg))
    )


def code_page(pixels: Pixels, dpi: float, request: Request) -> PageResult:
    options, (height, width) = request.options, pixels.shape[:2]
    coder = coder_for(request.output_format, options.pdf_layers, options.no_matching)

    def code(mask: Mask) -> bytes:
        if request.coded_mask is not None:
            return request.coded_mask
        return coder.encode_mask(mask) if mask.any() else b""

    look = Look(options.background, options.colour)
    if request.mask is None and (tones := as_two_tones(pixels)):
        tones = look.of_two_tones(tones)
        coded = CodedPage(width, height, dpi, code(tones.mask), tones.ink, tones.paper)
        return PageResult(coded, EXACT)
    announce("finding the ink")
    scan, targets = _targets(pixels, dpi, request)
    announce("coding the layers")
    layout, asked = targets.layout, targets.gauge
    size = (layout.scale * width, layout.scale * height)
    if look.colour == "bw":
        black = bilevel.drawn(asked.grey, layout.mask, layout.scale, targets.depth, asked.content)
        coded = CodedPage(*size, layout.scale * dpi, code(black), scale=layout.scale)
        damage = look.measure(scan, ~grids.share_of(black, layout.scale))
        facts = layered_facts(options, layout, damage) | {"kind": "bilevel"}
        return PageResult(coded, facts)
    with helpers(1) as start:
        mask = start(lambda: code(layout.mask))
        search = Search(targets, coder.layers, coder.stretches_foreground)
        layers = search.run(request.budgets or layer_caps(options, width * height))
        coded = CodedPage(
            *size,
            layout.scale * dpi,
            mask(),
            layers.foreground,
            layers.background,
            scale=layout.scale,
        )
    damage = layers.damage
    if asked is not scan:
        damage = damage.with_losses_of(scan.vanished(asked.scan))
    facts = layered_facts(options, layout, damage)
    if not options.share_glyphs:
        return PageResult(coded, facts)
    return PageResult(coded, facts, cv2.resize(asked.grey, size, interpolation=cv2.INTER_CUBIC))


def _targets(pixels: Pixels, dpi: float, request: Request) -> tuple[Gauge, Targets]:
    """The gauge is the scan's, and that in the targets is of the page that was asked for."""
    options = request.options
    look, quality = Look(options.background, options.colour), QUALITIES[options.quality]
    if request.mask is not None:
        gauge = look.gauge(scan := Gauge(pixels))
        depth = Depth.of(gauge.grey, gauge.content)
        return scan, Targets(gauge, depth, Layout(request.mask), quality)
    try:
        scale = allowed_scale(options, pixels.shape, dpi) or (1 if request.thrift > 1 else None)
    except ValueError as error:
        raise InputError(f"{request.name}: {error}") from error
    if look.background == "white":
        # Whitening deepens ink, and it is as soft as ever.
        quality = replace(quality, dark_bears=0)
    thrifty = replace(quality, pictured_px=0)
    is_thrifty = request.thrift or look.colour == "bw"
    scan, gauge, depth, found = measured(pixels, options)
    announce("choosing the mask")
    layout = lay_out(
        found.mask, found.confidence, depth, gauge, thrifty if is_thrifty else quality, scale
    )
    cap = layer_caps(options, gauge.grey.size).background
    if cap is not None and cap < _BYTES_PER_PICTURED_CELL * layout.pictured_cells:
        # A rough letter in the mask is better than one that the background cannot afford.
        layout = lay_out(found.mask, found.confidence, depth, gauge, thrifty, scale)
    return scan, Targets(gauge, depth, layout, quality)
