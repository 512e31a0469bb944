import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrcdoc.segment import wave_atoms
from mrcdoc.segment.shadow import TILE_PX, Directions, exact_shadow, shadow


@given(st.integers(1, 180), st.integers(1, 180))
def test_any_size_is_rebuilt_exactly_and_keeps_its_energy(height, width):
    image = np.random.default_rng(height).normal(size=(height, width))
    atoms = wave_atoms.forward(image)
    assert np.abs(wave_atoms.inverse(atoms) - image).max() < 1e-11
    assert sum(np.square(block).sum() for block in atoms.coefficients) == pytest.approx(
        np.square(image).sum()
    )


def test_the_frame_is_real_parabolic_and_twice_redundant():
    atoms = wave_atoms.forward(np.random.default_rng(0).normal(size=(192, 192)))
    tiling = [(corona.width, corona.low, corona.high) for corona in atoms.coronae]
    assert tiling == [(1, 0, 2), (2, 2, 4), (4, 4, 24), (8, 24, 80), (16, 80, 288)]
    assert all(np.isrealobj(block) for block in atoms.coefficients)
    assert sum(np.count_nonzero(block) for block in atoms.coefficients) == 2 * 192**2


@pytest.mark.parametrize("sign", [1, -1])
def test_a_plane_wave_lands_in_one_orientation(sign):
    y, x = np.indices((128, 128))
    atoms = wave_atoms.forward(np.cos(2 * np.pi * (36 * x + sign * 20 * y) / 128))
    energy = sum(np.square(block).sum(axis=(1, 2, 3, 4)) for block in atoms.coefficients)
    assert energy[int(sign < 0)] > 0.999 * energy.sum()


def test_the_multiplier_of_all_cells_is_one():
    assert np.allclose(wave_atoms.multiplier(64, lambda angles: np.ones(angles.shape, bool)), 1)


def test_the_fast_shadow_agrees_with_the_full_transform(page):
    core = page.pixels[250 : 250 + 224, 100 : 100 + 224, 1]
    tile = np.pad(core, (TILE_PX - 224) // 2, mode="symmetric")
    exact = exact_shadow(tile, Directions())[16:-16, 16:-16]
    assert (shadow(core, Directions()) - exact).std() < 0.2 * (core - exact).std()


def stroke_depth(lean_degrees, directions):
    image = np.full((224, 224), 200, np.uint8)
    reach = 90 * np.array([np.sin(np.radians(lean_degrees)), -np.cos(np.radians(lean_degrees))])
    cv2.line(image, (112 - reach).astype(int), (112 + reach).astype(int), 80, 2, cv2.LINE_AA)
    core = image < 100
    return (200 - shadow(image, directions)[core].mean()) / (200 - image[core].mean())


@pytest.mark.parametrize("lean", [35, 45, 55])
def test_right_leaning_strokes_stay_and_their_mirror_image_fades(lean):
    assert stroke_depth(lean, Directions()) > 0.9
    assert stroke_depth(-lean, Directions()) < 0.35


def test_angles_sigma_and_xi_choose_what_stays():
    assert stroke_depth(-45, Directions(angles=(25, 50, 75))) > 0.9
    assert stroke_depth(-45, Directions(sigma=5000)) > 0.9
    assert stroke_depth(45, Directions(xi=0.9)) < 0.35
