import numpy as np
import pikepdf
import pytest
from support import call, chunk_sizes, printed, save, stored_mask

import mrcdoc
from mrcdoc.codecs.djvu import document, jb2
from mrcdoc.codecs.jbig2.generic import encode_page
from mrcdoc.codecs.pdf.masks import decode_mask
from mrcdoc.support.model import CodedPage, Metadata


@pytest.mark.parametrize("pages", [1, 3])
def test_bookmarks_name_their_page_and_not_its_label(tmp_path, pages):
    (tmp_path / "o.txt").write_text(f"{pages} Last")
    scans = [save(printed(), tmp_path / f"{n}.png") for n in range(pages)]
    mrcdoc.compress(scans, tmp_path / "a.djvu", page_labels="1=3", outline=tmp_path / "o.txt")
    target = (
        call("djvused", tmp_path / "a.djvu", "-e", "print-outline").split(b'"#')[1].split(b'"')[0]
    )
    listed = call("djvused", tmp_path / "a.djvu", "-e", "ls").splitlines()
    assert [line.split()[0] for line in listed if target in line.split()] == [b"%d" % pages]


def test_a_page_over_16_mebibytes(tmp_path):
    # Decoders stop at the end of the code, so padding stands in for a huge mask.
    page = CodedPage(640, 240, 300, jb2.encode_mask(printed()) + b"\xff" * (1 << 24))
    document.write([page], Metadata(title="Map"), tmp_path / "a.djvu")
    assert "ANTz" in chunk_sizes(tmp_path / "a.djvu")
    assert np.array_equal(stored_mask(tmp_path / "a.djvu"), printed())
    with pytest.raises(mrcdoc.OutputError, match=r"page 1 .*16 MiB"):
        document.write([page, page], Metadata(), tmp_path / "b.djvu")


@pytest.mark.parametrize("shape", [(2, 50), (50, 7), (10, 10), (1, 1), (3, 32_767)])
def test_the_check_of_a_mask_reads_slivers(shape):
    mask = np.random.default_rng(0).random(shape) < 0.5
    assert np.array_equal(decode_mask(encode_page(mask), shape), mask)


def test_an_overlong_title_is_cut_for_pdfa(tmp_path):
    report = mrcdoc.compress(
        save(printed(), tmp_path / "a.png"), tmp_path / "a.pdf", title="𝔸" * 40_000
    )
    with pikepdf.open(tmp_path / "a.pdf") as pdf:
        assert 1000 < len(bytes(pdf.docinfo.Title)) <= 32_767
    assert "was cut" in report["warnings"][0]
