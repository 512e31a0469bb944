"""A stored document's pages beside the scans that they were made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mrcdoc.arrays import Pixels
from mrcdoc.codecs.stored import StoredDocument
from mrcdoc.errors import InputError
from mrcdoc.evaluate.metrics import psnr
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging.grids import cell_means
from mrcdoc.model import Box
from mrcdoc.scans.reading import list_pages, read_page

_WORST_AREAS = 8


@dataclass(frozen=True)
class Pair:
    scan: Pixels
    drawn: Pixels
    """Twice the scan's size where the mask is."""

    def result(self) -> Pixels:
        return cell_means(self.drawn, len(self.drawn) // len(self.scan))

    def changes(self) -> dict[str, Any]:
        damage = Gauge(self.scan).measure(result := self.result())
        return {
            "psnr": round(psnr(self.scan, result), 2),
            "smeared_percent": round(damage.smeared_percent(), 2),
            "lost_marks": [list(box) for box in damage.lost_places()[:_WORST_AREAS]],
            "worst_areas": [list(box) for box in damage.worst_places(_WORST_AREAS)],
        }

    def around(self, place: Sequence[int], width: int, height: int) -> Box:
        """A box of that size, or of the page's, about the middle of `place`."""
        sizes, page = (width, height), self.scan.shape[1::-1]
        left, top = (
            max(min((place[n] + place[n + 2] - sizes[n]) // 2, page[n] - sizes[n]), 0)
            for n in (0, 1)
        )
        return left, top, min(left + width, page[0]), min(top + height, page[1])


def cropped(picture: Pixels, box: Box, scale: int = 1) -> Pixels:
    left, top, right, bottom = (scale * side for side in box)
    return picture[top:bottom, left:right]


class Comparison:
    def __init__(self, name: Path, stored: StoredDocument, scans: Sequence[Path]) -> None:
        self._stored, self.refs = stored, list_pages(scans, rasterise=True)
        if len(self.refs) != len(stored.pages):
            raise InputError(
                f"{name}: has {len(stored.pages)} pages but the scans have {len(self.refs)}; give "
                "all its scans, in order"
            )

    def pair(self, index: int) -> Pair:
        page, ref = self._stored.pages[index], self.refs[index]
        # What `optimize` wrote is compared page for page, as a viewer shows both.
        if (draw := getattr(self._stored, "same_page_of", None)) and ref.kind == "pdf":
            scan = draw(ref.path, ref.index)
        else:
            scan = read_page(ref, page.dpi).pixels
        if scan.shape[:2] != (page.height, page.width):
            raise InputError(
                f"{ref}: is {scan.shape[1]}×{scan.shape[0]} but page {index + 1} is "
                f"{page.width}×{page.height}; give the scans that the document was made from"
            )
        return Pair(scan, self._stored.render(index))
