"""What counts as paper, and so is evened out."""

import numpy as np
import pytest
from support import paper, scanned, text

from mrcdoc.content.map import Content
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging import grids
from mrcdoc.retouch.light import Light

SHAPE, PATCH, MIDDLE = (640, 800), np.s_[320:400, 360:440], np.s_[340:380, 380:420]


def share_kept(colour, edge_px, **chances):
    """Of a patch's contrast once the page is levelled, if the map takes it for paper."""
    cover = np.zeros(SHAPE, np.float32)
    cover[PATCH] = 1
    page = damage.dye(paper(SHAPE, (235,) * 3), damage.blur(cover, edge_px), colour)
    pixels = scanned(damage.paint(page, text(SHAPE), (25,) * 3))
    half = grids.cell_means(pixels, 2)
    content = Content.of(grids.to_grey(pixels), half)
    for kind in ("picture", "tint", "surround", "light", "writing"):
        getattr(content, kind)[30:] = 0
    for kind, (around, inside) in chances.items():
        getattr(content, kind)[34:56, 40:75] = around
        getattr(content, kind)[34:56, 62:75] = inside
    levelled = Light.of(half, content).levelled(pixels)
    before, after = (
        np.abs(one[MIDDLE].mean(axis=(0, 1)) - 235).max() for one in (pixels, levelled)
    )
    return after / before


@pytest.mark.parametrize("colour", [(170, 170, 170), (255, 240, 190)])
def test_a_patch_with_sharp_edges_is_a_mark_and_with_soft_ones_a_stain(colour):
    assert share_kept(colour, 0.5) > 0.9
    assert share_kept(colour, 16) < 0.3


def test_a_vivid_patch_is_a_mark_however_soft():
    assert share_kept((255, 250, 60), 16) > 0.7


def test_a_doubtful_part_of_a_picture_is_kept_with_the_rest():
    assert share_kept((200,) * 3, 16, picture=(0.3, 0.9)) > 0.7
    assert share_kept((200,) * 3, 16, picture=(0.3, 0.3)) < 0.3
