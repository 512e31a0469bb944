"""A stored document's pages beside the scans that they were made from."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mrcdoc.check.features import HARMS
from mrcdoc.check.findings import Findings
from mrcdoc.codecs.stored import StoredDocument
from mrcdoc.errors import InputError, OptionError
from mrcdoc.evaluate.metrics import psnr
from mrcdoc.geometry.cuts import cut_writing
from mrcdoc.geometry.moves import Moves
from mrcdoc.geometry.resampling import moved
from mrcdoc.imaging.grids import cell_means
from mrcdoc.optimizer.stored import OptimizedDocument
from mrcdoc.pipeline.dropping import dropped_indices
from mrcdoc.pipeline.options import Options
from mrcdoc.retouch.look import Look
from mrcdoc.scans.reading import list_pages, read_page
from mrcdoc.support.arrays import Pixels
from mrcdoc.support.model import Box
from mrcdoc.text import page_ranges

_WORST_AREAS = 8


@dataclass(frozen=True)
class Pair:
    scan: Pixels
    drawn: Pixels
    """Twice the scan's size where the mask is."""
    harms: tuple[str, ...] = HARMS
    cut: list[Box] | None = None
    """If `scan` has been moved as the page was: the writing that this left out."""

    def result(self) -> Pixels:
        return cell_means(self.drawn, len(self.drawn) // len(self.scan))

    def changes(self) -> dict[str, Any]:
        found = Findings.of(self.scan, result := self.result(), self.harms)
        return {
            "psnr": round(psnr(self.scan, result), 2),
            "smeared_percent": found.smeared_percent(),
            "lost_marks": [list(box) for box in found.lost_places()[:_WORST_AREAS]],
            "worst_areas": [list(box) for box in found.worst_places(_WORST_AREAS)],
        } | ({} if self.cut is None else {"cut_writing": [list(box) for box in self.cut]})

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
        options, refs = Options.recorded(stored.settings()), list_pages(scans, rasterise=True)
        self._stored = stored
        self._harms = Look(options.background, options.colour).harms(options.quality)
        try:
            self._moves = [Moves.read(page.moves) if page.moves else None for page in stored.pages]
        except ValueError as error:
            raise InputError(
                f"{name}: its record of a page's moves is damaged; make it again"
            ) from error
        places = [moves.scan for moves in self._moves if moves and moves.scan is not None]
        if isinstance(stored, OptimizedDocument):
            places = stored.source_pages
        if len(places) == len(stored.pages) and max(places) < len(refs):
            refs = [refs[place] for place in places]
        elif len(refs) > len(stored.pages):
            with suppress(OptionError):  # Then these are not its scans, as is said below.
                refs = [refs[index] for index in page_ranges.indices(options.pages, len(refs))]
                for index in dropped_indices(stored.settings(), len(refs))[::-1]:
                    del refs[index]
        self.refs = refs
        if len(self.refs) != len(stored.pages):
            raise InputError(
                f"{name}: has {len(stored.pages)} pages but the scans have {len(self.refs)}; give "
                "all its scans, in order"
            )

    def pair(self, index: int) -> Pair:
        page, ref, moves = self._stored.pages[index], self.refs[index], self._moves[index]
        # What `optimize` wrote is compared page for page, as a viewer shows both.
        if isinstance(self._stored, OptimizedDocument) and ref.kind == "pdf":
            scan, moves = self._stored.source_of(index, ref.path, ref.index)
        else:
            scan = read_page(ref, moves.scan_dpi if moves else page.dpi).pixels
        size = page.width, page.height
        width, height = moves.scan_size if moves else size
        if scan.shape[:2] != (height, width) or (moves and moves.size != size):
            raise InputError(
                f"{ref}: is {scan.shape[1]}×{scan.shape[0]} but page {index + 1} "
                f"{'was made from' if moves else 'is'} {width}×{height}; give the scans that the "
                "document was made from"
            )
        if not moves:
            return Pair(scan, self._stored.render(index), self._harms)
        cut = cut_writing(scan, moves)
        return Pair(moved(scan, moves), self._stored.render(index), self._harms, cut)
