"""Copies of a scan: by the real coders, by an ideal one that knows the marks, and none at all."""

from dataclasses import replace

import cv2
import numpy as np
from content_pages.sheet import PICTURE, SURROUND, TINT
from numpy.random import Generator
from type_cases import log_uniform

from check_pairs.traced import Traced
from mrcdoc.codecs.formats import coder_for
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.mrc.layers.composing import composed
from mrcdoc.mrc.layers.targets import Targets
from mrcdoc.mrc.layers.trial import Trial
from mrcdoc.mrc.layout.choice import lay_out
from mrcdoc.mrc.plan import Limits, plan_page
from mrcdoc.mrc.quality import QUALITIES
from mrcdoc.pipeline.masks import measured
from mrcdoc.pipeline.options import Options
from mrcdoc.retouch import bilevel
from mrcdoc.retouch.restoring import restored_in_bilevel
from mrcdoc.support.arrays import Floats, Mask, Pixels

_LOOKS = (
    {"background": "clean"},
    {"background": "white"},
    {"background": "white", "colour": "grey"},
    *[{"colour": "bw"}] * 2,
)


def coded(rng: Generator, scan: Pixels, cleaned_share: float) -> Pixels:
    """Before any check, and on the grids that a whole page would get."""
    options = Options(**_LOOKS[rng.integers(len(_LOOKS))] if rng.random() < cleaned_share else {})
    quality = QUALITIES[rng.choice(["small", "standard", "standard", "fine"])]
    if options.colour == "bw" or rng.random() < 0.6:
        quality = replace(quality, pictured_px=0)
    facts, _ = measured(scan, options)
    plan = plan_page(facts, quality, Limits())
    gauge, depth, layout = facts.gauge, facts.depth, lay_out(facts, plan)
    if options.colour == "bw":
        screen = bilevel.line_screen(layout.mask.shape, 300 * layout.scale)
        black = bilevel.drawn(gauge.grey, layout.mask, layout.scale, screen, depth, gauge.content)
        if rng.random() < 0.5:  # As it looks once it is mended, with screens and solid boxes.
            cells = damage.smooth_noise(rng, gauge.plain_change.shape, 30) > 0
            black, _ = restored_in_bilevel(black, layout.scale, screen, scan, cells)
        return ~grids.share_of(black, layout.scale)
    codec = coder_for(*[("djvu",), ("pdf",), ("pdf", "jpeg")][rng.choice(3, p=(0.5, 0.4, 0.1))])
    targets = Targets(gauge, depth, layout, plan)
    looseness = rng.normal(0, 0.4) + rng.uniform(0, 2.5) * (rng.random() < 0.25)
    is_pictured = (plan.unmasked & facts.written).sum() > 200
    grid = rng.choice([1, 1, 2] if is_pictured else [2, 2, 3, 3, 4])
    ink, paper = (
        Trial(codec.layers, target).at(looseness)
        for target in (targets.ink()[0], targets.paper(int(grid)))
    )
    return composed(targets.cover, ink.pixels(), ink.reduction, paper.pixels(), paper.reduction)


def ideal(rng: Generator, page: Traced, ink: Floats) -> Pixels:
    """It keeps every mark of `ink`, however faint, and drops all dirt, however strong."""
    bare = page.bare.astype(np.float32)
    paper = _bare_paper(rng, page.bare).astype(np.float32)
    printed = page.flags & (PICTURE | TINT | SURROUND * (rng.random() < 0.5)) > 0
    share = damage.blur(grids.grow(printed, 3).astype(np.float32), 1.5)
    ground = cv2.blendLinear(damage.blur(bare, log_uniform(rng, 0.6, 3)), paper, share, 1 - share)
    depth = damage.blur(np.maximum.reduce(cv2.split(np.abs(ink))), 0.4)
    side = (rng.choice([3, 5, 5, 7, 13]),) * 2
    peak, is_near = cv2.dilate(depth, np.ones(side)), grids.grow(page.writing | page.lines > 50, 1)
    cut = (depth - np.float32(rng.uniform(0.33, 0.58)) * peak) / (peak + 1)
    cover = np.clip(0.5 + np.float32(log_uniform(rng, 3, 40)) * cut, 0, 1)
    cover *= (depth > np.maximum(40, 0.45 * cv2.dilate(depth, np.ones((13, 13))))) | is_near
    cover *= peak > rng.uniform(4, 12)
    kind = rng.random()
    if kind < 0.16:
        is_dark = (grids.to_grey(ground) < rng.uniform(60, 150)) & printed
        is_ink = cover > 0.5
        if rng.random() < 0.6:
            is_ink = _with_broad_marks_screened(page, depth, is_ink)
        return (is_dark == is_ink) * np.uint8(255)
    if rng.random() < 0.7:  # In a mask, with one ink for its neighbourhood.
        spread = log_uniform(rng, 1, 3)
        colours, weights = (damage.blur(one, spread) for one in (ink * cover[..., None], cover))
        ink = colours * (cover * np.float32(rng.uniform(0.95, 1.4)) / (weights + 1e-3))[..., None]
    else:
        ink = damage.blur(ink, log_uniform(rng, 0.3, 1))
    printed &= rng.random() < 0.7  # A tint can be taken for the paper.
    if kind < 0.4:  # On white paper, where light writing must turn dark.
        gain = 255 / np.maximum(_lit_paper(paper, printed), 30) * np.float32(rng.uniform(1, 1.3))
        own, level = (grids.to_grey(one)[..., None] for one in (ink, ground))
        hue = ink - own - own / (level + 1) * (ground - level)
        deepened = np.where(own > 0, -own, own + hue) * grids.to_grey(gain)[..., None].clip(0, 3)
        ink = np.where(printed[..., None], ink * gain, deepened * np.float32(rng.uniform(1, 1.3)))
        share *= printed.any()
        ground = cv2.blendLinear(np.minimum(ground * gain, 255), ground * 0 + 255, share, 1 - share)
    copy = (ground + ink).clip(0, 255).astype(np.uint8)
    if rng.random() < 0.25:
        copy = damage.through_jpeg(copy, int(rng.integers(20, 80)))
    return grids.to_grey(copy) if rng.random() < 0.1 else copy


def _with_broad_marks_screened(page: Traced, depth: Floats, is_ink: Mask) -> Mask:
    under = cv2.morphologyEx(depth, cv2.MORPH_OPEN, np.ones((13, 13)))
    shapes = Components.of((under > 15) & (under < 140) & (page.writing > 100))
    is_large = np.ptp(shapes.boxes().reshape(-1, 2, 2), axis=1).max(axis=1, initial=0) > 60
    broad, strokes = shapes.only(is_large).mask(), depth - under > 45
    lines = (np.arange(len(depth)) % 4 == 0)[:, None] & ~grids.grow(strokes, 1)
    return np.where(broad, strokes | lines, is_ink | shapes.only(~is_large).mask())


def uncoded(page: Traced, ink: Floats) -> Pixels:
    """Without these, the network learns that where the grain has stayed, nothing is lost."""
    return (page.bare + ink).clip(0, 255).astype(np.uint8)


def blank(rng: Generator, page: Traced) -> Pixels:
    usual = np.median(page.scan[::16, ::16], axis=(0, 1))
    return np.full_like(page.scan, 255 if rng.random() < 0.3 else usual)


def viewed(rng: Generator, copy: Pixels) -> Pixels:
    """Viewers place and smooth a page each in their own way."""
    shift = np.column_stack([np.eye(2), rng.uniform(-0.6, 0.6, 2)])
    return cv2.warpAffine(copy, shift, copy.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)


def _bare_paper(rng: Generator, bare: Pixels) -> Pixels:
    cell = int(rng.choice([2, 4, 8]))
    small = cv2.medianBlur(grids.cell_means(bare, cell), int(rng.choice([3, 5, 11])))
    return grids.interpolate(small, cell, bare.shape)


def _lit_paper(paper: Floats, printed: Floats) -> Floats:
    known = (~printed[::8, ::8]).astype(np.float32) + np.float32(1e-4)
    return grids.interpolate(grids.fill_smoothly(paper[::8, ::8].copy(), known), 8, paper.shape)
