"""A few pages of benchmarks/pinned.tsv. `python benchmarks/pinned.py` compares them all."""

import pinned
import pytest

TABLE = pinned.read_table()


@pytest.mark.parametrize(
    "name", ["highlight_yellow_print", "magazine_advert_es", "photo_survey_qr", "receipt_red_paid"]
)
def test_a_real_page_has_its_pinned_bytes_and_check_results(corpora, name):
    (page,) = (page for page in TABLE if name in page)
    figures = pinned.measure(corpora / page)
    assert figures.agree_with(TABLE[page]), (figures, TABLE[page])
