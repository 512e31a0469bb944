"""Code a run of masks with one dictionary.

Pages that came with their greys first have their letters learnt. The coding itself is exact.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from mrcdoc.codecs.formats import symbol_coder_for
from mrcdoc.codecs.stamps import Dictionary, Stamp, draw
from mrcdoc.imaging.components import Components
from mrcdoc.pipeline.greys import Greys
from mrcdoc.pipeline.parallel import for_each
from mrcdoc.pipeline.plan import Plan
from mrcdoc.pipeline.progress import Progress
from mrcdoc.support.arrays import Mask

if TYPE_CHECKING:
    from mrcdoc.glyphs.sheets import Sheet

SHAPES_PER_DICTIONARY = 60_000
GreysOf = Callable[[int], Greys | None]


@dataclass
class Shaped:
    """A page's mask, as shapes."""

    index: int
    shape: tuple[int, ...]
    stamps: list[Stamp] = field(default_factory=list)
    sheet: "Sheet | None" = None
    glyphs: int = 0
    shared: int = 0
    changed_pixels: int = 0


@dataclass(frozen=True)
class Recoded:
    pages: list[Shaped]
    prototypes: int = 0
    dictionary: bytes = b""
    masks: dict[int, bytes] = field(default_factory=dict)
    """Of those pages that use the dictionary."""


def shaped(plan: Plan, index: int, mask: Mask, greys: Greys | None, scale: int) -> Shaped:
    from mrcdoc.glyphs.parting import parted

    page, shapes = Shaped(index, mask.shape), Components.of(mask)
    # More shapes are a screen's dots. Larger boxes are frames that lie one within another.
    areas = np.prod(np.diff(shapes.boxes().reshape(-1, 2, 2), axis=1), axis=2)
    if shapes.count > SHAPES_PER_DICTIONARY or areas.sum() > 3 * mask.size:
        return page
    page.stamps = parted([Stamp(*crop) for crop in shapes.crops()])
    if greys or plan.options.share_glyphs:
        from mrcdoc.pipeline.letters import sheet_of

        page.sheet = sheet_of(mask, page.stamps, greys, int(greys.scale) if greys else scale)
        page.glyphs = len(page.sheet.letters)
    return page


def recoded(
    plan: Plan, run: list[Shaped], greys_of: GreysOf, jobs: int, progress: Progress
) -> Recoded:
    from mrcdoc.glyphs.matching import matched

    coder, masks = symbol_coder_for(plan.output_format), dict[int, bytes]()
    prototypes = _learn(run, greys_of, plan.options.share_glyphs)
    progress(1, 3)
    dictionary = Dictionary(matched([(page.shape, page.stamps) for page in run], prototypes))
    if not dictionary.shapes:
        return Recoded(run)
    coded_dictionary = coder.encode_dictionary(dictionary)

    def one_page(number: int) -> None:
        page = run[number]
        if any(stamp.reference is not None for stamp in page.stamps):
            coded = coder.encode_page(page.shape, page.stamps, dictionary)
            expected = draw(page.stamps, np.zeros(page.shape, np.bool_))
            # A page that another decoder reads otherwise keeps the plain mask that it has.
            if np.array_equal(coder.decode_mask(coded, page.shape, coded_dictionary), expected):
                masks[page.index] = coded

    for_each(one_page, len(run), jobs, lambda done, total: progress(2 * total + done, 3 * total))
    return Recoded(run, len(prototypes), coded_dictionary, masks)


def _learn(run: list[Shaped], greys_of: GreysOf, substitutes: bool) -> list[Mask]:
    """Gives the pages their new shapes, and returns the models."""
    if not (sheets := {page.index: page.sheet for page in run if page.sheet}):
        return []
    from mrcdoc.pipeline.letters import learn

    outcomes, models = learn(sheets, greys_of, substitutes)
    for page in run:
        page.sheet = None
        if new := outcomes.get(page.index):
            page.stamps, page.changed_pixels = new.stamps, new.changed_pixels
            page.shared = new.shared if substitutes else 0
    return models
