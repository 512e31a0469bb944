import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from support import f_measure

from mrcdoc.codecs.djvu.jb2 import encode_mask
from mrcdoc.mrc.layout.cheap_mask import cheapen


def topology(mask):
    """Label images of the strokes and of the paper between them."""
    mask = np.pad(mask, 1)
    return ndimage.label(mask, np.ones((3, 3)))[0], ndimage.label(~mask)[0]


@given(st.integers(0, 10_000), st.floats(0.5, 2.5))
def test_no_stroke_is_broken_joined_or_filled_even_when_every_pixel_is_in_doubt(seed, scale):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(60, 70)), scale)
    mask = field < 0
    cheap = cheapen(mask, np.full(mask.shape, 128, np.uint8), 0)
    assert (cheap != mask).any()
    for before, after in zip(topology(mask), topology(cheap), strict=True):
        assert before.max() == after.max()


def test_it_saves_bytes_and_stays_on_the_truth(page):
    grey = page.pixels[..., 1]
    noisy = np.clip(np.where(page.truth, 40.0, 220.0), 0, 255)
    grey = (
        (ndimage.gaussian_filter(noisy, 1.2) + np.random.default_rng(0).normal(0, 9, grey.shape))
        .clip(0, 255)
        .astype(np.uint8)
    )
    mask = grey < 140
    cheap = cheapen(mask, ((230 - grey.clip(50, 230)) * (255 / 180)).astype(np.uint8), 22)
    assert len(encode_mask(cheap)) < 0.9 * len(encode_mask(mask))
    assert f_measure(cheap, page.truth) > f_measure(mask, page.truth) - 0.5


def test_certain_pixels_never_change():
    mask = np.random.default_rng(0).random((50, 50)) < 0.4
    darkness = np.where(mask, 255, 0).astype(np.uint8)
    assert np.array_equal(cheapen(mask, darkness, 0), mask)
