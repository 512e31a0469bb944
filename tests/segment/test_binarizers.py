import doxapy
import numpy as np
import pytest
from scipy import ndimage
from scipy.signal import wiener
from skimage import filters
from support import f_measure, paper, scanned

from mrcdoc import segment_page
from mrcdoc.imaging.grids import to_grey
from mrcdoc.imaging.windows import mean_and_variance
from mrcdoc.segment import SEGMENTERS
from mrcdoc.segment.binarizers import envelope


@pytest.fixture(scope="module")
def grey(page):
    return to_grey(page.pixels)


def doxa(algorithm, grey, **parameters):
    binarizer = doxapy.Binarization(getattr(doxapy.Binarization.Algorithms, algorithm))
    binarizer.initialize(grey)
    result = np.empty_like(grey)
    binarizer.to_binary(result, parameters)
    return result == 0


@pytest.mark.parametrize("size", [3, 41, 301])
def test_window_statistics_match_scipy(grey, size):
    mean, variance = mean_and_variance(grey, size)
    exact = ndimage.uniform_filter(grey * 1.0, size)
    assert np.allclose(mean, exact, atol=1e-3)
    assert np.allclose(variance, ndimage.uniform_filter(grey**2.0, size) - exact**2, atol=0.05)


def test_otsu_matches_scikit_image(grey):
    assert np.array_equal(segment_page(grey, "otsu"), grey <= filters.threshold_otsu(grey))


def test_kittler_matches_a_direct_search(grey):
    def error(level):
        sides = [grey[test(grey, level)] for test in (np.less_equal, np.greater)]
        return sum(s.size * (np.log(s.std()) - np.log(s.size / grey.size)) for s in sides)

    best = min(range(*np.quantile(grey, [0.001, 0.999]).astype(int)), key=error)
    assert abs(int(grey[segment_page(grey, "kittler")].max()) - best) <= 1


def test_niblack_and_sauvola_match_scikit_image(grey):
    inner = np.s_[15:-15, 15:-15]
    niblack = (grey < filters.threshold_niblack(grey, 31, 0.2)) & (grey < 150) | (grey < 20)
    sauvola = grey < filters.threshold_sauvola(grey, 31, 0.5, 128)
    assert (segment_page(grey, "niblack:window=31") != niblack)[inner].mean() < 1e-5
    assert (segment_page(grey, "sauvola:window=31,k=0.5") != sauvola)[inner].mean() < 1e-5


def test_sauvola_and_gatos_agree_with_doxapy(grey):
    assert (
        f_measure(segment_page(grey, "sauvola:window=75"), doxa("SAUVOLA", grey, window=75, k=0.2))
        > 99.8
    )
    small = grey[:260, :400].copy()
    assert (
        f_measure(
            segment_page(small, "gatos:window=61"), doxa("GATOS", small, window=61, k=0.2, glyph=61)
        )
        > 93
    )


def test_the_envelope_step_is_equation_13(grey):
    image, reach = grey[:40, :40], 3
    pairs = [
        (np.roll(image, s, (0, 1)) / 2 + np.roll(image, np.negative(s), (0, 1)) / 2)
        for s in ((3, 3), (3, -3), (3, 0), (0, 3))
    ]
    difference = envelope._widen(image, reach, np.maximum) - np.max([image, *pairs], axis=0)
    assert np.abs(difference[3:-3, 3:-3]).max() <= 0.5


@pytest.mark.parametrize("mean", ["gaussian", "median"])
def test_wellner_is_its_threshold_and_then_loses_its_specks(grey, mean):
    calm = wiener(np.pad(grey * 1.0, 1, mode="symmetric"), 3)[1:-1, 1:-1]
    local = (
        ndimage.gaussian_filter(calm, 31 / 4)
        if mean == "gaussian"
        else filters.rank.median(calm.round().astype(np.uint8), np.ones((31, 31)))
    )
    plain = segment_page(grey, "wellner", window=31, mean=mean, despeckle=0, sharpen=0)
    assert f_measure(plain, calm < 0.85 * local) > 98
    specked = np.full((60, 60), 220, np.uint8)
    specked[10, 10] = specked[30:34, 10:50] = 0
    mask = segment_page(specked, "wellner", mean=mean)
    assert mask[31, 30] and not mask[10, 10]


@pytest.mark.parametrize("method", ["niblack", "sauvola", "gatos", "envelope", "wellner"])
def test_local_methods_see_through_stains(page, method):
    assert f_measure(segment_page(page.pixels, method), page.truth) > 60


@pytest.mark.parametrize("method", SEGMENTERS.methods)
def test_blank_black_and_tiny_pages(method):
    assert segment_page(scanned(paper((200, 300))), method).mean() < 1e-3
    for shape in ((1, 1), (1, 9), (7, 1), (2, 3), (40, 50)):
        assert not segment_page(np.full(shape, 255, np.uint8), method).any()
        black = segment_page(np.zeros(shape, np.uint8), method)
        assert black.all() or not black.any()
        noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
        assert segment_page(noise, method).shape == shape
