"""Pixels to a mask: the enhancers, a segmenter, then the choice of layer for each mark."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from mrcdoc.codecs.formats import coder_for
from mrcdoc.enhance import ENHANCERS
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging.bands import both
from mrcdoc.imaging.grids import fill_smoothly, grow, to_grey
from mrcdoc.imaging.windows import to_levels
from mrcdoc.mrc.bilevel import as_two_tones
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.mrc.facts.page import PageFacts
from mrcdoc.mrc.layers.search import Budgets, Search
from mrcdoc.mrc.layers.targets import Targets
from mrcdoc.mrc.layout.choice import lay_out
from mrcdoc.mrc.plan import Limits, plan_page
from mrcdoc.mrc.quality import QUALITIES
from mrcdoc.pipeline.mending.mender import Mender
from mrcdoc.pipeline.options import Options
from mrcdoc.retouch.look import Look
from mrcdoc.scans.page import MAX_PIXELS, MAX_SIDE_PX
from mrcdoc.scans.resolution import HIGHEST_DPI
from mrcdoc.segment import SEGMENTERS
from mrcdoc.segment.result import Segmentation
from mrcdoc.support import tools
from mrcdoc.support.arrays import Array, Grey, Pixels

# A larger page takes too much memory to show with a doubled mask, or a full-resolution layer.
_MOST_FINE_PIXELS = 40_000_000


def enhanced(pixels: Pixels, specs: Iterable[str]) -> Grey:
    grey = to_grey(pixels)
    for spec in specs:
        grey = ENHANCERS.resolve(spec)(grey)
    return grey


def segmented(
    pixels: Pixels, spec: str, enhancers: tuple[str, ...] = (), /, **parameters: object
) -> Segmentation:
    if not enhancers:
        return _segment(pixels, spec, parameters)
    grey = enhanced(pixels, enhancers)
    found = segmented_after(grey, spec, enhancers)
    return replace(found, stages={"enhanced": lambda: grey, **found.stages})


def segmented_after(grey: Grey, spec: str, enhancers: tuple[str, ...]) -> Segmentation:
    """Segment what `enhancers` gave. Where they made white, its edge must not pass for ink."""
    if not any(ENHANCERS.method(enhancer).saturates for enhancer in enhancers):
        return _segment(grey, spec, {})
    if spec == "otsu":
        return _segment(grey, spec, {"saturated": "ignore"})
    white = grey == 255
    shore = (grow(white, 2) & ~white).astype(np.float32)
    if shore.any():
        grey = np.where(white, to_levels(fill_smoothly(grey.astype(np.float32), shore)), grey)
    return _segment(grey, spec, {})


def _segment(pixels: Pixels, spec: str, parameters: dict[str, object]) -> Segmentation:
    segmenter = SEGMENTERS.resolve(spec, **parameters)
    result = segmenter(pixels if SEGMENTERS.method(spec).sees_colour else to_grey(pixels))
    return result if isinstance(result, Segmentation) else Segmentation(result)


def measured(pixels: Pixels, options: Options) -> tuple[PageFacts, Segmentation]:
    """Of the page that was asked for. The segmenter's own result comes too."""
    look = Look(options.background, options.colour)

    def with_depth(gauge: Gauge) -> tuple[Gauge, Depth]:
        return gauge, Depth.of(gauge.grey, gauge.content)

    asked = None if look == Look() else look.gauge(Gauge(pixels))
    measures, found = both(
        lambda: with_depth(asked or Gauge(pixels)),
        lambda: segmented(asked.scan if asked else pixels, options.segmenter, options.enhance),
    )
    return PageFacts.of(*measures, found.mask, found.confidence), found


def limits_of(shape: tuple[int, ...], mask_scale: int | None) -> Limits:
    return Limits(mask_scale, 1 if shape[0] * shape[1] <= _MOST_FINE_PIXELS else 2)


def allowed_scale(options: Options, shape: tuple[int, ...], dpi: float) -> int | None:
    """None leaves the choice to the page. Raises ValueError if 2 is asked for and is too large."""
    height, width = shape[:2]
    fits = 2 * max(height, width) <= MAX_SIDE_PX and 4 * height * width <= MAX_PIXELS
    fits &= 2 * dpi <= HIGHEST_DPI
    if options.mask_scale == "auto":
        return None if fits and height * width <= _MOST_FINE_PIXELS else 1
    if options.mask_scale == "2" and not fits:
        raise ValueError(
            f"doubled, it would pass the limit of {MAX_SIDE_PX:,} pixels a side, "
            f"{MAX_PIXELS // 10**6} megapixels or {HIGHEST_DPI:g} dpi; drop --mask-scale 2"
        )
    return int(options.mask_scale)


def mask_stages(
    pixels: Pixels, options: Options, raw: bool, scale: int | None = None
) -> dict[str, Callable[[], Array]]:
    """Pictures of each step. The last, `mask`, is the segmenter's if `raw`, else the stored one.

    A doubled mask is reduced to the scan's size, unless `scale` is 2.
    """
    grey = {"grey": lambda: to_grey(pixels)}
    if raw:
        found = segmented(pixels, options.segmenter, options.enhance)
        return {**grey, **found.stages, "mask": lambda: found.mask}
    if tones := as_two_tones(pixels):
        return {**grey, "mask": lambda: tones.mask}
    facts, found = measured(pixels, options)
    plan = plan_page(facts, QUALITIES[options.quality], limits_of(pixels.shape, scale))
    # What needs mending depends a little on the layers' codec, and PDF's needs no tool.
    coder = coder_for("pdf" if tools.missing_programs(tools.DJVULIBRE) else "djvu")
    targets = Targets(facts.gauge, facts.depth, lay_out(facts, plan), plan)
    search = Search(targets, coder.layers, coder.stretches_foreground, Budgets())
    layout = Mender.of(pixels, options).layered(search)[0].layout
    return {
        **grey,
        **found.stages,
        "segmented": lambda: found.mask,
        "mask": lambda: layout.mask if scale == 2 else layout.cover() > 100,
    }
