"""Every choice that holds for a whole page. `layout` and `layers` carry them out."""

from dataclasses import dataclass

import numpy as np

from mrcdoc.imaging import grids
from mrcdoc.imaging.levels import at_rank
from mrcdoc.mrc.facts.evenness import other_inks
from mrcdoc.mrc.facts.page import PageFacts
from mrcdoc.mrc.facts.writing import likely_writing
from mrcdoc.mrc.quality import Quality
from mrcdoc.mrc.unmasking import SURE_WRITING_CHANCE, unmasked_cells
from mrcdoc.support.arrays import Mask
from mrcdoc.typed import Plan

SMALL_LETTER_PX = 13
"""Lower letters need a layer at the scan's full resolution."""
INK_CELL_PX = 4
"""The foreground's usual grid."""
PLAIN_CELL_PX = 8
"""The grid of paper that has nothing on it."""
# For the direct path, the most of each, as a share of the inked cells: marks that the mask lacks,
# and pictures; other inks; and tints, dust or grain.
_STRAY_SHARE, _OTHER_INK_SHARE, _UNEVEN_SHARE = 0.004, 0.01, 0.03
_OUTLINED_LETTER_PX = 22  # In the mask. In a lower letter, a changed pixel does more harm.
_SMOOTHED_FIRMNESS = 3  # A smoothed outline has little noise left, so a change does it more harm.
_CRISP_SHARE = 0.16  # Letters with less blur than this are crisp.
_STROKES_PER_LETTER = 4.3  # Chinese characters are high, and yet their strokes can be too fine.
_TYPE_RANK = 0.3  # A page's type is as small as this share of its writing.
# The background takes the scan's resolution for more than a word or two of sure, small writing.
_FEW_WORDS_CELLS = 20


@dataclass(frozen=True)
class Limits:
    """What the user, the format or a viewer's memory allows."""

    mask_scale: int | None = None
    """None leaves it to the page."""
    finest_cell_px: int = 1


@dataclass(frozen=True)
class PagePlan:
    type_px: float
    """The height of the small letters in the mask; 0 if there are none."""
    mask_scale: int
    is_type_too_small: bool
    """For a mask of that scale, which a limit has forced."""
    bits_per_doubt: float
    """This and the loosenesses are the `Quality`'s."""
    writing_looseness: float
    other_looseness: float
    ink_cell_px: int
    paper_cell_px: int
    """The colour layers' grids, in the scan's pixels."""
    finest_cell_px: int
    """To which mending or a budget may refine them."""
    is_flat: bool
    pictures_writing: bool
    """Whether writing may be left to the background."""
    unmasked: Mask
    """The cells whose part of the proposal is left to the background."""
    coarse: Mask
    """The regions around tiny type, where any line may be writing and needs its finest detail."""
    ruled: Mask
    """For each axis, the cells of pale rules along it, which the background must show."""

    is_direct: bool = False
    """It has one ink on even paper, so the colour layers are first tried without a search."""

    def summary(self, reduction: int) -> dict[str, float]:
        """The report's `plan`, of a scan that was reduced by that factor."""
        return {
            name: round(getattr(self, name) * (reduction if name.endswith("_px") else 1), 2)
            for name in Plan.__annotations__
        }


def plan_page(facts: PageFacts, quality: Quality, limits: Limits) -> PagePlan:
    unmasked, coarse = unmasked_cells(facts, quality)
    masked = facts.written & ~unmasked
    type_px = at_rank(facts.letter_px[masked], _TYPE_RANK) if masked.any() else 0
    is_crisp = 2 * (masked & (facts.blur < _CRISP_SHARE)).sum() > masked.sum()
    needs_doubling = 0 < type_px < (quality.crisp_doubled_px if is_crisp else quality.doubled_px)
    if masked.sum() > _TYPE_RANK * facts.inked.sum():  # A drawing's hairlines need no doubling.
        needs_doubling |= facts.written_stroke_px * _STROKES_PER_LETTER < quality.doubled_px
    needs_doubling &= bool(masked.sum() > _TYPE_RANK * facts.written.sum())
    scale = limits.mask_scale or 1 + needs_doubling
    smallness = max(_OUTLINED_LETTER_PX / (scale * type_px or np.inf), 1)
    firmness = _SMOOTHED_FIRMNESS if scale == 1 and facts.confidence is None else 1
    paper_cell_px = round(quality.coarseness * _paper_cell_px(facts, unmasked))
    ruled = facts.ruled & facts.gauge.content.holds("paper") & ~unmasked
    is_plain = quality.takes_shortcuts and quality.coarseness == 1 and not ruled.any()
    return PagePlan(
        type_px=type_px,
        mask_scale=scale,
        is_type_too_small=needs_doubling and scale == 1,
        bits_per_doubt=quality.bits_per_doubt * firmness * smallness**3,
        writing_looseness=quality.writing_looseness,
        other_looseness=quality.other_looseness,
        # An even grid can be solved at half size.
        ink_cell_px=2 * round(quality.coarseness * INK_CELL_PX / 2),
        paper_cell_px=max(paper_cell_px, limits.finest_cell_px),
        finest_cell_px=limits.finest_cell_px,
        is_flat=quality.is_flat,
        pictures_writing=quality.pictured_px > 0,
        unmasked=unmasked,
        coarse=coarse,
        ruled=ruled,
        is_direct=is_plain and paper_cell_px > 1 and _has_one_ink_on_even_paper(facts, unmasked),
    )


def _paper_cell_px(facts: PageFacts, unmasked: Mask) -> int:
    """Half the scan's resolution, or all of it if the background must show small letters."""
    content, depths = facts.gauge.content, facts.depth.of_ink_around(0)
    is_small = likely_writing(facts.gauge, depths) > SURE_WRITING_CHANCE
    is_small &= content.letter_px < SMALL_LETTER_PX
    return 1 if (_left_out(facts, unmasked) & is_small).sum() > _FEW_WORDS_CELLS else 2


def _left_out(facts: PageFacts, unmasked: Mask) -> Mask:
    """The cells with something plain in them that the mask will lack."""
    is_deep = facts.depth.of_ink_around(0) > 2 * facts.depth.faintest
    return is_deep & ~grids.grow(facts.inked & ~unmasked, 1)


def _has_one_ink_on_even_paper(facts: PageFacts, unmasked: Mask) -> bool:
    content, left, inked = facts.gauge.content, _left_out(facts, unmasked), facts.inked.sum()
    stray = left & content.holds("marks") | facts.inked & unmasked | content.holds("picture")
    return bool(
        stray.sum() < _STRAY_SHARE * inked
        and (left | content.holds("tint")).sum() < _UNEVEN_SHARE * inked
        and other_inks(facts.gauge, facts.depth, facts.inked).sum() < _OTHER_INK_SHARE * inked
    )
