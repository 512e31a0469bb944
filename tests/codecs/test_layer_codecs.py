"""Coefficients are chosen before a codec sees an image, so each codec must keep just those."""

import io
import shutil

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.fft import dctn
from skimage import data

from mrcdoc.codecs.djvu import iw44
from mrcdoc.codecs.pdf.layers import Jpeg, Jpeg2000
from mrcdoc.codecs.transforms import BlockCosine, Cdf97, Interpolating
from mrcdoc.errors import ToolError
from mrcdoc.imaging.grids import grid_shape
from mrcdoc.mrc.layers.thinning import Thinner, Weights

CODECS = [iw44.Iw44(), Jpeg2000(), Jpeg()]


def rms(a, b):
    return np.sqrt(np.mean(np.square(a.astype(float) - b)))


def coded(codec, image, luma, chroma=None):
    """`luma` and `chroma` are the errors allowed. Returns the draft, the aim and the real look."""
    cells = np.ones(grid_shape(image.shape, 8), np.float32)
    thinner = Thinner(codec, image, 1, False)
    thinned = thinner.thinned(thinner.choose(Weights(cells / luma, cells / (chroma or luma))))
    draft = codec.encode(thinned)
    if isinstance(codec, iw44.Iw44):
        return draft, thinned.image, iw44.decode(draft.layer())
    return draft, thinned.image, np.array(Image.open(io.BytesIO(draft.layer().data)))


@pytest.mark.parametrize("transform", [Interpolating(5), Cdf97(6), BlockCosine()])
@pytest.mark.parametrize("shape", [(64, 64), (37, 101), (1, 9), (3, 2), (1, 1)])
def test_transforms_invert(transform, shape):
    plane = np.random.default_rng(0).normal(0, 50, shape).astype(np.float32)
    bands = [band.values for band in transform.analyse(plane)]
    assert rms(transform.synthesise(bands, shape), plane) < 1e-3


@pytest.mark.parametrize("transform", [Interpolating(5, from_the_bottom=True), Cdf97(6)])
@pytest.mark.parametrize("shape", [(64, 64), (37, 101), (3, 2)])
def test_compiled_lifting_gives_the_same_bits(transform, shape, monkeypatch):
    plane = np.random.default_rng(0).normal(0, 50, shape).astype(np.float32)
    plain = transform.analyse(plane)
    monkeypatch.setattr("mrcdoc.codecs.lifting._WORTH_COMPILING", 0)
    for one, other in zip(plain, transform.analyse(plane), strict=True):
        assert np.array_equal(one.values, other.values)


def test_transforms_match_other_libraries():
    plane = data.camera()[:128, :128].astype(np.float32)
    diagonal = Cdf97(6).analyse(plane)[2].values[4:-4, 4:-4]
    theirs = pywt.dwt2(plane, "bior4.4", "periodization")[1][2][4:-4, 4:-4]
    assert abs(np.corrcoef(diagonal.ravel(), theirs.ravel())[0, 1]) > 0.9999
    first_block = [band.values[0, 0] for band in BlockCosine().analyse(plane)][::-1]
    assert first_block == pytest.approx(dctn(plane[:8, :8], norm="ortho").ravel(), abs=1e-2)


@pytest.mark.parametrize("allowed", [4, 1])
@pytest.mark.parametrize("shape", [(512, 512), (33, 113), (301, 129)])
@pytest.mark.parametrize("picture", [data.camera, data.astronaut])
@pytest.mark.parametrize("codec", CODECS)
def test_a_decoder_shows_what_was_chosen(codec, picture, shape, allowed):
    image = np.ascontiguousarray(picture()[-shape[0] :, -shape[1] :] // 2 + 64)
    _, aim, decoded = coded(codec, image, allowed)
    assert rms(aim, decoded) < 0.8 + 0.4 * rms(image, aim)


@given(
    shape=st.tuples(st.integers(1, 300), st.integers(1, 300)),
    channels=st.sampled_from([(), (3,)]),
    busy=st.sampled_from([0, 0.0003, 0.02, 1]),
    allowed=st.sampled_from([0.2, 2, 12]),
)
def test_openjpeg_decodes_our_jpeg_2000_to_the_level(shape, channels, busy, allowed):
    rng = np.random.default_rng(shape)
    image = rng.integers(256, size=shape + channels, dtype=np.uint8)
    image[rng.random(shape) >= busy] = 255
    _, aim, decoded = coded(Jpeg2000(), image, allowed, 1)
    assert np.abs(aim.astype(int) - decoded).max() <= 1
    assert busy or decoded.min() == 255


@pytest.mark.parametrize("codec", CODECS)
def test_bits_go_to_the_place_and_the_channel_that_ask(codec):
    image = data.astronaut()
    left_only = np.where(np.arange(64) < 32, 0.7, 8).astype(np.float32)
    (fine, _, sharp), (half, _, mixed), (rough, _, soft) = (
        coded(codec, image, *allowed) for allowed in ((0.7, 8), (left_only, 8), (8, 8))
    )
    assert rough.size() < half.size() < 0.8 * fine.size()
    assert rms(mixed[:, :240], image[:, :240]) < 1.1 * rms(sharp[:, :240], image[:, :240])
    assert rms(mixed[:, 280:], image[:, 280:]) > 0.8 * rms(soft[:, 280:], image[:, 280:])
    hues = [x[..., 0].astype(int) - x[..., 1] for x in (image, soft, coded(codec, image, 8, 1)[2])]
    assert rms(hues[2], hues[0]) < 0.6 * rms(hues[1], hues[0])


def test_a_layer_with_too_few_slices_is_refused(fake_tool):
    fake_tool("c44", f"exec {shutil.which('c44')} -slice 60 in.pnm out.djvu")
    with pytest.raises(ToolError, match="damaged layer"):
        iw44.code(data.camera(), 90, 0)
