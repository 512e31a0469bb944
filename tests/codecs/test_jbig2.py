"""Our JBIG2, through four other decoders."""

import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from support import jbig2_readings, printed

import mrcdoc
from mrcdoc.codecs.jbig2.generic import encode_page, generic_region
from mrcdoc.codecs.mq import MqEncoder
from mrcdoc.codecs.pdf.masks import encode_mask
from mrcdoc.support.model import CodedPage


@pytest.mark.parametrize("compiled", [False, True])
def test_the_standards_own_test_sequence(compiled):
    """T.88, Annex H.2."""
    data = bytes.fromhex("00020051000000C00352872AAAAAAAAA82C02000FCD79EF6BF7FED904F46A3BF")
    coder = MqEncoder(1, compiled)
    coder.code(np.unpackbits(np.frombuffer(data, np.uint8)).astype(np.uint32))
    expected = "84C73BFCE1A1430402200000410DBB86F4317FFF88FF37471ADB6ADFFFAC"
    assert coder.finish() == bytes.fromhex(expected)


@settings(max_examples=12)
@given(st.integers(12, 700), st.integers(12, 700), st.sampled_from([0, 1, 4]), st.floats(-1, 1))
def test_any_bitmap_decodes_exactly(tmp_path_factory, height, width, smoothing, bias):
    field = ndimage.gaussian_filter(
        np.random.default_rng(width).normal(size=(height, width)), smoothing
    )
    mask = field > 3 * bias * field.std()
    assert generic_region(mask, 1, compiled=False) == generic_region(mask, 1, compiled=True)
    page = CodedPage(width, height, 288, encode_page(mask))
    for decoder, decoded in jbig2_readings(page, tmp_path_factory.mktemp("jbig2")).items():
        assert np.array_equal(decoded, mask), decoder


def test_jbig2enc_is_used_without_symbol_mode_and_is_checked(fake_tool, tmp_path):
    (tmp_path / "right").write_bytes(encode_page(printed()))
    fake_tool("jbig2", f'[ "$*" = "-p in.png" ] && cat {tmp_path}/right')
    assert encode_mask(printed()) == (tmp_path / "right").read_bytes()
    with pytest.raises(mrcdoc.ToolError, match="other pixels"):
        encode_mask(~printed())


@pytest.mark.skipif(not shutil.which("jbig2"), reason="jbig2enc is not installed")
def test_real_jbig2enc(tmp_path):
    page = CodedPage(640, 240, 288, encode_mask(printed()))
    assert all(
        np.array_equal(decoded, printed()) for decoded in jbig2_readings(page, tmp_path).values()
    )
