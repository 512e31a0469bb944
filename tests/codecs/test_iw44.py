import shutil

import numpy as np
import pytest
from skimage import data

from mrcdoc.codecs.djvu.iw44 import Iw44, decode
from mrcdoc.errors import ToolError
from mrcdoc.imaging.grids import to_grey


def rms(a, b):
    return np.sqrt(np.mean(np.square(a.astype(float) - b)))


@pytest.mark.parametrize("step", [60, 27, 11, 3])
@pytest.mark.parametrize(
    "shape", [(512, 512), (33, 113), (301, 129), (97, 450), (20, 200), (90, 60)]
)
@pytest.mark.parametrize("picture", [data.camera, data.astronaut])
def test_a_draft_shows_what_ddjvu_will(picture, shape, step):
    image = np.ascontiguousarray(picture()[-shape[0] :, -shape[1] :])
    draft = Iw44().encode(image, step)
    decoded = decode(draft.layer())
    assert rms(draft.pixels(), decoded) < 0.5 + 0.1 * rms(image, decoded)
    # IW44's luma weighs the channels a little differently from ours.
    assert rms(draft.luma(), to_grey(decoded)) < 1 + 0.1 * rms(image, decoded)


def test_so_does_one_that_ends_within_a_slice():
    for budget in range(3000, 9000, 1500):
        draft = Iw44().encode_within(data.astronaut(), budget)
        assert 0.9 * budget < draft.size() <= budget
        assert rms(draft.pixels(), decode(draft.layer())) < 1.2


def test_a_layer_with_too_few_slices_is_refused(fake_tool):
    real = shutil.which("c44")
    fake_tool("c44", f"exec {real} -slice 60 in.pnm out.djvu")
    with pytest.raises(ToolError, match="damaged layer"):
        Iw44().encode(data.camera(), 10).layer()


def test_finer_brightness_leaves_the_colour_as_it_was():
    coarse, refined, fine = (
        Iw44().encode(data.astronaut(), *steps) for steps in ((30,), (30, 0.33), (10,))
    )
    assert coarse.size() < refined.size() < 0.9 * fine.size()
    assert np.array_equal(refined.luma(), fine.luma())
    assert rms(refined.pixels(), decode(refined.layer())) < 1
