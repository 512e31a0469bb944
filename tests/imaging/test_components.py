import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from mrcdoc.imaging import bands, grids
from mrcdoc.imaging.components import Components

sides = st.integers(1, 90)


@given(sides, sides, st.floats(0, 1), st.sampled_from([4, 8]), st.sampled_from([1, 200, 10**6]))
def test_bands_give_scipys_components(height, width, share, connectivity, band_pixels):
    mask = np.random.default_rng(width).random((height, width)) < share
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bands, "_BAND_PIXELS", band_pixels)
        found = Components.of(mask, connectivity)
    labels, count = ndimage.label(mask, np.ones((3, 3)) if connectivity == 8 else None)
    assert np.array_equal(found.pixels, np.flatnonzero(mask))
    assert set(found.labels.tolist()) == set(range(found.count))
    assert len(set(zip(found.labels, labels[mask], strict=True))) == found.count == count


@given(sides, sides)
def test_means_of_three(height, width):
    image = np.random.default_rng(width).integers(0, 256, (3 * height, 3 * width, 3), np.uint8)
    expected = image.reshape(height, 3, width, 3, 3).mean(axis=(1, 3))
    assert np.abs(grids.cell_means(image, 3) - expected).max() <= 0.5
