"""The geometry that the options ask for, carried out on a page and on all that lies on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mrcdoc.geometry.framing import Framer, Wishes
from mrcdoc.geometry.moves import Moves
from mrcdoc.geometry.resampling import moved, moved_mask
from mrcdoc.geometry.sizing import MM_PER_INCH, sized
from mrcdoc.pipeline.options import Options
from mrcdoc.scans.page import Page, PageRef, check_size
from mrcdoc.scans.reading import read_page
from mrcdoc.support.arrays import Mask
from mrcdoc.typed import MovesReport

_SAMPLED_PAGES = 7


@dataclass(frozen=True)
class Straightened:
    page: Page
    mask: Mask | None
    moves: Moves
    report: MovesReport


def wishes_of(options: Options) -> Wishes:
    split = options.split_order if options.split else None
    return Wishes(options.rotate, options.deskew, options.crop, split)


def straightened(
    ref: PageRef,
    page: Page,
    mask: Mask | None,
    framer: Framer,
    part: int,
    page_mm: tuple[float, float] | None,
    max_dpi: float | None,
) -> Straightened:
    framed = framer.framed(part)
    moves, dpi = sized(framed.moves, page_mm, max_dpi)
    check_size(ref, *moves.size)
    report = framed.done | {"matrix": moves.forwards().tolist()}
    if not moves.is_still:
        page = replace(page, pixels=moved(page.pixels, moves), layers=None)
        mask = None if mask is None else moved_mask(mask, moves)
    return Straightened(replace(page, dpi=dpi), mask, moves, report)


def page_size_mm(refs: Sequence[PageRef], options: Options) -> tuple[float, float] | None:
    """For `same`, that of the middling page among a few from all through the document."""
    if options.page_size != "same":
        return options.page_mm()
    sizes = []
    for ref in refs[:: -(-len(refs) // _SAMPLED_PAGES)]:
        page = read_page(ref, options.dpi)
        framer = Framer(page.pixels, page.dpi, wishes_of(options))
        for part in range(len(framer.parts)):
            width, height = framer.framed(part).moves.size
            sizes.append((width * MM_PER_INCH / page.dpi, height * MM_PER_INCH / page.dpi))
    is_wide = 2 * sum(width > height for width, height in sizes) > len(sizes)
    usual = sorted((s for s in sizes if (s[0] > s[1]) == is_wide), key=lambda s: s[0] * s[1])
    return usual[len(usual) // 2]
