import pytest
from support import paper, scanned, text

from mrcdoc.evaluate.synthetic import damage


@pytest.fixture(scope="session")
def letter():
    """At 200 dpi it is 252 by 144 points."""
    shape = (400, 700)
    page = damage.paint(paper(shape), text(shape), (25, 25, 30))
    return scanned(damage.paint(page, text(shape, (40, 220)), (30, 50, 170)))
