import numpy as np
import pytest
import pywt
from PIL import Image
from scipy import ndimage, optimize, signal
from skimage.filters import threshold_otsu
from skimage.restoration import denoise_tv_chambolle
from support import cli, f_measure, psnr, save, text

from mrcdoc import InputError, OptionError, decompose_page, enhance_page, segment_page
from mrcdoc.enhance import ENHANCERS, aujol_chambolle
from mrcdoc.enhance.projection import Projector
from mrcdoc.enhance.total_variation import auto_beta, regularise
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging.measures import noise_level
from mrcdoc.pipeline.masks import segmented
from mrcdoc.segment import SEGMENTERS

RNG = np.random.default_rng(0)
CLEAN = 210 - 150 * damage.blur(text((240, 640)), 0.7)


def noisy(sigma, clean=CLEAN):
    return (
        (clean + np.random.default_rng(1).normal(0, sigma, clean.shape))
        .clip(0, 255)
        .round()
        .astype(np.uint8)
    )


GREY = noisy(10)
SMALL = GREY[40:62, 30:56].copy()


def close(result, expected, levels=0.51):
    return np.abs(result - np.asarray(expected, float)).max() <= levels


@pytest.mark.parametrize("size", [3, 5, 9])
def test_mean_and_median_match_scipy(size):
    assert close(
        enhance_page(GREY, "mean", size=size), ndimage.uniform_filter(GREY * 1.0, size), 0.6
    )
    assert close(
        enhance_page(GREY, "median", size=size), ndimage.median_filter(GREY, size, mode="nearest")
    )


def test_wiener_forms():
    mean = ndimage.uniform_filter(GREY * 1.0, 5)
    variance = ndimage.uniform_filter(GREY**2.0, 5) - mean**2
    inner = np.s_[2:-2, 2:-2]
    assert close(
        enhance_page(GREY, "wiener-gamera")[inner],
        signal.wiener(GREY * 1.0, 5, np.median(variance))[inner],
        0.55,
    )
    gain = np.maximum(variance - ndimage.uniform_filter(variance, 5), 0) / variance
    assert close(enhance_page(GREY, "wiener-gatos:size=5"), mean + gain * (GREY - mean), 0.55)


def test_perona_malik_matches_the_direct_formula():
    image = SMALL * 1.0
    for _ in range(14):
        padded = np.pad(image, 1, mode="edge")
        steps = [
            padded[y : y + 22, x : x + 26] - image for y, x in ((0, 1), (2, 1), (1, 0), (1, 2))
        ]
        image = image + sum(step * np.exp(-((step / 30) ** 2)) for step in steps) / 7
    assert close(enhance_page(SMALL, "perona-malik"), image, 0.55)


@pytest.mark.parametrize("beta", [2, 20])
def test_tv_reaches_the_minimiser_within_its_tolerance(beta):
    image = SMALL[:12, :13].copy()
    identity = np.eye(image.size).reshape(*image.shape, -1)
    differences = np.vstack(
        [np.diff(identity, axis=axis).reshape(-1, image.size) for axis in (0, 1)]
    )
    # The dense solver crashes OpenBLAS 0.3.34 on Windows with AMD's Zen 4 or 5.
    settings = {"tol": 1e-12, "lsq_solver": "lsmr", "lsmr_tol": 1e-12}
    dual = optimize.lsq_linear(differences.T, image.ravel() * 1.0, (-beta, beta), **settings).x
    exact = image - (differences.T @ dual).reshape(image.shape)
    for tolerance in (2, 0.1):
        assert np.sqrt(np.mean((regularise(image, beta, tolerance) - exact) ** 2)) <= tolerance


def test_the_isotropic_projection_matches_scikit_image():
    expected = denoise_tv_chambolle(SMALL * 1.0, weight=15, eps=0, max_num_iter=4000)
    assert close(
        Projector(SMALL.shape, 15, isotropic=True).solve(SMALL.astype(np.float32), 0.05),
        expected,
        0.5,
    )


def test_auto_beta_follows_noise_and_spares_thin_faint_strokes():
    assert auto_beta(noisy(2)) < auto_beta(noisy(6)) < auto_beta(noisy(30))
    assert auto_beta(noisy(10, 210 - 0.15 * (210 - CLEAN))) < auto_beta(GREY)
    for sigma in (5, 15, 30):
        scan = noisy(sigma)
        assert psnr(enhance_page(scan, "tv:beta=auto"), noisy(0)) > psnr(scan, noisy(0)) + 4


@pytest.mark.parametrize(("h", "search", "patch"), [(2, 4, 3), (900, 2, 1), (50, 1, 0)])
def test_nlmeans_matches_the_direct_formula(h, search, patch):
    image, margin = GREY[:110, :530], search + patch  # More than one tile each way.
    padded = np.pad(image * 1.0, 2 * margin, mode="symmetric")
    sums = weights = 0
    for shift in np.ndindex(2 * search + 1, 2 * search + 1):
        if shift != (search, search):
            other = np.roll(padded, np.subtract(shift, search), (0, 1))
            distance = ndimage.convolve((padded - other) ** 2, np.ones((2 * patch + 1,) * 2))
            weight = 1 / (1 + (distance / h) ** 2)
            sums, weights = sums + weight * other, weights + weight
    by_noise = 1 / (1 + (2 * noise_level(image) ** 2 * (2 * patch + 1) ** 2 / h) ** 2)
    for centre, own in (("none", 0), ("noise", by_noise)):
        expected = ((sums + own * padded) / (weights + own))[
            2 * margin : -2 * margin, 2 * margin : -2 * margin
        ]
        assert close(
            enhance_page(image, "nlmeans", h=h, search=search, patch=patch, centre=centre), expected
        )


def test_types_a_and_b_follow_the_flowcharts():
    regular = enhance_page(GREY, "tv:beta=20")
    near = ndimage.binary_dilation(regular <= threshold_otsu(regular), np.ones((9, 9)))
    a, b = (enhance_page(GREY, f"tv-nlmeans-{kind}") for kind in "ab")
    assert (a[~near] == 255).all()
    assert np.array_equal(a[near], enhance_page(np.where(near, regular, 255), "nlmeans")[near])
    assert np.array_equal(b, np.where(near, enhance_page(GREY, "nlmeans"), 255))


def test_otsu_ignores_the_white_that_the_combinations_leave():
    dark = noisy(5, CLEAN * 0.55)
    masked = enhance_page(dark, "tv-nlmeans-b:beta=5")
    assert f_measure(segment_page(masked, "otsu"), CLEAN < 135) < 60
    assert f_measure(segmented(dark, "otsu", ("tv-nlmeans-b:beta=5",)).mask, CLEAN < 135) > 85


def test_decomposition_adds_up_and_separates():
    y, x = np.indices((128, 128))
    shape = np.where((abs(y - 64) < 30) & (abs(x - 64) < 30), 70.0, 180.0)
    texture, noise = 20 * np.sin(x * 2 * np.pi / 14), RNG.normal(0, 6, shape.shape)
    grey = (shape + texture + noise).round().astype(np.uint8)
    layers = decompose_page(grey, mu=80)
    assert close(sum(layers.values()), grey, 1e-3)
    assert layers["residual"].std() < 1
    for name, truth in (("shape", shape), ("texture", texture), ("noise", noise)):
        assert np.corrcoef(layers[name].ravel(), truth.ravel())[0, 1] > 0.65, name


def test_the_noise_layer_is_what_soft_thresholding_removes():
    image = GREY.astype(np.float32)
    coarse, *details = pywt.wavedec2(image, "db2", "periodization", 2)
    soft = [tuple(pywt.threshold(band, 12, "soft") for band in level) for level in details]
    assert close(
        aujol_chambolle._wavelet_noise(image, 12),
        image - pywt.waverec2([coarse, *soft], "db2", "periodization"),
        0.01,
    )


def test_show_through_is_removed():
    scan = noisy(3, CLEAN - 45 * damage.blur(np.roll(text((240, 640))[:, ::-1], 22, 0), 1.2))
    assert psnr(enhance_page(scan, "aujol-chambolle"), noisy(0)) > psnr(scan, noisy(0)) + 3


@pytest.mark.parametrize("enhancer", ENHANCERS.methods)
def test_every_enhancer_combines_with_every_segmenter(enhancer):
    for segmenter in SEGMENTERS.methods:
        least = 50 if segmenter == "kittler" else 78
        assert f_measure(segmented(noisy(6), segmenter, (enhancer,)).mask, CLEAN < 145) > least, (
            segmenter
        )


@pytest.mark.parametrize("enhancer", ENHANCERS.methods)
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (7, 1), (2, 3), (40, 50)])
def test_flat_and_tiny_pages_stay_as_they_are(enhancer, shape):
    for level in (0, 180, 255):
        assert np.array_equal(
            enhance_page(np.full(shape, level, np.uint8), enhancer), np.full(shape, level)
        )


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("blur", "mean, median"),
        ("tv:b=1", "beta, tolerance"),
        ("median:size=4", "odd"),
        ("tv:beta=nan", "or auto"),
        ("tv:5", "key=value"),
    ],
)
def test_mistakes_list_what_is_right(spec, words):
    with pytest.raises(OptionError, match=words):
        enhance_page(GREY, spec)


def test_an_array_of_the_wrong_kind():
    with pytest.raises(InputError, match="uint8"):
        enhance_page(GREY / 255, "mean")


def test_commands(tmp_path):
    save(GREY, tmp_path / "a.png")
    assert (
        cli("enhance", "a.png", "-o", "b.png", "--method", "median:size=5", cwd=tmp_path).returncode
        == 0
    )
    assert np.array_equal(Image.open(tmp_path / "b.png"), enhance_page(GREY, "median", size=5))
    assert cli("decompose", "a.png", "-o", "layers", cwd=tmp_path).returncode == 0
    assert close(sum(np.load(tmp_path / "layers/layers.npz").values()), GREY, 1e-3)
    assert {path.stem for path in (tmp_path / "layers").glob("*.png")} == {
        "shape",
        "texture",
        "noise",
        "residual",
    }


def test_the_decomposition_follows_the_noise():
    scan = noisy(30)
    bare, filtered, by_tv = (
        f_measure(segmented(scan, "otsu", chain).mask, CLEAN < 145)
        for chain in ((), ("aujol-chambolle",), ("tv",))
    )
    assert filtered > max(bare + 3, by_tv - 1)
