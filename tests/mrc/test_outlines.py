"""The weight and the edges of the strokes in the mask."""

import numpy as np
import pytest
from scipy import ndimage
from support import text

from mrcdoc.codecs.djvu.jb2 import encode_mask
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.mrc.layout.cheap_mask import cheapen
from mrcdoc.mrc.layout.outlines import darkness_of, reweighted
from mrcdoc.mrc.layout.straightening import with_rules_joined

SHAPE, CELLS = (200, 640), (25, 80)


def depth_of(ink, stroke, blur=0.9, noise=12):
    levels = ndimage.gaussian_filter(
        180 * ink + np.random.default_rng(0).normal(0, noise, SHAPE), blur
    )
    return Depth(stroke, levels.clip(0, 255).astype(np.uint8), 0, np.zeros(CELLS, bool))


def redrawn(mask, depth, penned=0):
    darkness = darkness_of(mask, depth, np.full(CELLS, penned, np.float32))
    return cheapen(reweighted(mask, darkness, depth.stroke), darkness, 30)


@pytest.mark.parametrize("penned", [0, 1])
def test_bold_print_takes_the_scans_weight_and_handwriting_keeps_its_own(penned):
    cover = text(SHAPE, size=44)
    depth = depth_of(cover, 4)
    bold = depth.levels > 40
    assert bold.sum() > 1.25 * cover.sum()
    wanted = bold if penned else cover
    assert redrawn(bold, depth, penned).sum() == pytest.approx(wanted.sum(), rel=0.15)


def test_pale_hairlines_are_hardly_smoothed_away():
    cover, upright = text(SHAPE, size=24), np.ones((3, 1))
    bars = (cover > 0.5) & ~ndimage.binary_opening(cover > 0.5, upright)
    depth = depth_of(cover * np.where(ndimage.binary_dilation(bars, upright), 0.45, 1), 2)
    mask = depth.levels > 45
    assert redrawn(mask, depth)[bars & mask].mean() > 0.965  # Unguarded, it is 0.89.


def test_a_pinhole_is_filled_and_a_small_counter_is_not():
    mask = np.zeros(SHAPE, bool)
    mask[50:80, 50:58] = mask[50:58, 100:108] = True
    mask[60, 54] = mask[52:55, 102:105] = False
    result = redrawn(mask, depth_of(mask, 5, blur=0.3))
    assert result[60, 54] and not result[53, 103]


def test_a_rough_skewed_rule_gets_smooth_edges():
    y, x = np.indices(SHAPE)
    rough = np.random.default_rng(1).normal(0, 0.7, SHAPE)
    rule = (2 - np.abs((y + x / 40) % 25 - 12 + rough)).clip(0, 1)
    depth = depth_of(rule, 3, blur=0.6)
    mask = depth.levels > 70
    assert len(encode_mask(redrawn(mask, depth))) < 0.46 * len(encode_mask(mask))  # Or else 0.52.


@pytest.mark.parametrize("gap_ink", [0, 0.5])
def test_a_rule_is_joined_only_where_the_scan_shows_it(gap_ink):
    ink = np.zeros(SHAPE)
    ink[100:102] = np.where(np.arange(SHAPE[1]) % 24 < 16, 1, gap_ink)
    joined = with_rules_joined(ink > 0.7, depth_of(ink, 2), np.ones(CELLS, bool))
    assert ndimage.label(joined)[1] == (1 if gap_ink else 27)
