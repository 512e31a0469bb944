"""Pixels to a mask: the enhancers, a segmenter, then the choice of layer for each mark."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from mrcdoc.arrays import Array, Grey, Pixels
from mrcdoc.enhance import ENHANCERS
from mrcdoc.imaging.bands import both
from mrcdoc.imaging.grids import fill_smoothly, grow, to_grey
from mrcdoc.imaging.windows import to_levels
from mrcdoc.mrc.bilevel import as_two_tones
from mrcdoc.mrc.quality import QUALITIES
from mrcdoc.mrc.separate import Separation, separate
from mrcdoc.mrc.sheet import Sheet
from mrcdoc.options import Options
from mrcdoc.segment import SEGMENTERS
from mrcdoc.segment.result import Segmentation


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


def separated(pixels: Pixels, options: Options) -> tuple[Sheet, Segmentation, Separation]:
    sheet, found = both(
        lambda: Sheet.of(pixels), lambda: segmented(pixels, options.segmenter, options.enhance)
    )
    # A plain threshold turns a photograph into blots, which say nothing of its roughness.
    strokes = (
        found.mask
        if SEGMENTERS.method(options.segmenter).follows_strokes
        else segmented(pixels, "su").mask
    )
    quality = QUALITIES[options.quality]
    separation = separate(sheet, found.mask, strokes, found.confidence, quality)
    if found.confidence is not None and separation.faint.any():
        # The network takes faint, blurred print for bleed-through, so it gets a second opinion.
        mask = found.mask | segmented(pixels, "directional", options.enhance).mask
        separation = separate(sheet, mask, mask, None, quality)
    return sheet, found, separation


def mask_stages(pixels: Pixels, options: Options, raw: bool) -> dict[str, Callable[[], Array]]:
    """Pictures of each step. The last, `mask`, is the segmenter's if `raw`, else the stored one."""
    grey = {"grey": lambda: to_grey(pixels)}
    if raw:
        found = segmented(pixels, options.segmenter, options.enhance)
        return {**grey, **found.stages, "mask": lambda: found.mask}
    if tones := as_two_tones(pixels):
        return {**grey, "mask": lambda: tones.mask}
    _, found, separation = separated(pixels, options)
    return {
        **grey,
        **found.stages,
        "segmented": lambda: found.mask,
        "mask": lambda: separation.mask,
    }
