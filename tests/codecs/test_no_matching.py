import djvu_rs
import numpy as np
import pikepdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import chunk_sizes, printed, render, save

import mrcdoc
from mrcdoc.codecs.djvu import jb2, symbols


@given(st.integers(1, 90), st.integers(1, 90), st.floats(0, 1), st.integers(0, 99))
def test_ddjvu_reads_any_mask(height, width, share, seed):
    mask = np.random.default_rng(seed).random((height, width)) < share**4
    assert np.array_equal(jb2.decode_mask(symbols.encode_pixels(mask), mask.shape), mask)


def segment_kinds(data):
    """Of JBIG2 segments that refer to no others."""
    while data:
        assert data[5] >> 5 == 0
        yield data[4] & 63
        data = data[11 + int.from_bytes(data[7:11]) :]


def test_repeated_letters_are_coded_anew(tmp_path):
    ink = np.tile(printed(), (9, 3))
    scans = [save(ink, tmp_path / "a.png")] * 2
    for name in ("djvu", "pdf"):
        matched = mrcdoc.compress(scans, tmp_path / f"matched.{name}")
        plain = mrcdoc.compress(scans, tmp_path / f"plain.{name}", no_matching=True)
        assert plain["bytes"] > 2 * matched["bytes"] and not plain["dictionary_bytes"]
    assert "Djbz" not in chunk_sizes(tmp_path / "plain.djvu")
    assert np.array_equal(render(tmp_path / "plain.djvu", 2)[..., 0] == 0, ink)
    other = djvu_rs.Document.open(str(tmp_path / "plain.djvu")).page(0).render().to_numpy()
    assert np.array_equal(other[..., 0] == 0, ink)
    with pikepdf.open(tmp_path / "plain.pdf") as pdf:
        assert list(segment_kinds(pdf.pages[1].Resources.XObject.I.read_raw_bytes())) == [48, 38]
    with pytest.raises(mrcdoc.OptionError, match="forbids"):
        mrcdoc.compress(scans, no_matching=True, share_glyphs=True)
