"""Find the model that fits each glyph best: a few by their thumbnails, then those in full."""

import numpy as np

from mrcdoc.glyphs.fitting import misfit
from mrcdoc.glyphs.likeness import NONE
from mrcdoc.glyphs.patches import COLUMNS, ROWS
from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Array, Floats, Grey, Integers

TO_OTHERS, TO_LEADERS, TO_MEANS = range(3)
"""What the models are: all the other glyphs; the earlier ones that fitted none; or groups."""
Pictures = tuple[Grey, Integers, Array, Integers]
"""Their pixels, layout, sketches and sides."""
_OFFERS = 3
_SLACK_PX, _SLACK_SHARE = 2, 0.06  # By which the sides of a glyph and its model may differ.
_SKETCH_LEVELS = 45  # The mean difference of two sketches that is worth a fit.
_SMALL_GROUP_COST = 0.5  # A glyph prefers a larger group, unless the smaller fits much better.


@kernel
def join(
    glyphs: Pictures,
    models: Pictures,
    sizes: Floats,
    noise: Floats,
    limits: Floats,
    some: Integers,
    kind: int,
    numbers: Integers,
    misfits: Floats,
    shifts: Floats,
) -> None:
    """Fills the last three arrays for `some` of the glyphs. `sizes` are the models' members."""
    pixels, layout, sketches, sides = glyphs
    their_pixels, their_layout, their_sketches, their_sides = models
    side = max(layout[:, ROWS : COLUMNS + 1].max(), their_layout[:, ROWS : COLUMNS + 1].max())
    scratch, shift = np.empty((5, 4 * side * side), np.float32), np.empty(2, np.float32)
    # Those on offer are chained by their height and width.
    latest, earlier = np.full((2 * side, 2 * side), NONE), np.full(len(their_layout), NONE)
    for model in range(0 if kind == TO_LEADERS else len(their_layout)):
        rows, columns = their_sides[model]
        earlier[model], latest[rows, columns] = latest[rows, columns], model
    offers = np.empty((_OFFERS, 2), np.int64)
    for index in some:
        _nearest(sketches[index], sides[index], their_sketches, sizes, latest, earlier, offers)
        former, least, numbers[index] = numbers[index], np.inf, NONE
        for model in offers[:, 0]:
            if model != NONE and not (kind == TO_OTHERS and model == index):
                found = misfit(
                    pixels,
                    layout[index],
                    their_pixels,
                    their_layout[model],
                    noise[index],
                    scratch,
                    shift,
                )
                if kind == TO_MEANS and model == former:  # It has drawn the mean towards itself.
                    found *= sizes[model] / (sizes[model] - 1)
                cost = found * (1 + _SMALL_GROUP_COST / np.sqrt(sizes[model]))
                if found <= limits[index] and cost < least:
                    least, numbers[index], misfits[index] = cost, model, found
                    shifts[index, 0], shifts[index, 1] = shift
        if kind == TO_LEADERS and numbers[index] == NONE:
            rows, columns = sides[index]
            numbers[index], earlier[index], latest[rows, columns] = (
                index,
                latest[rows, columns],
                index,
            )


@kernel
def _nearest(
    sketch: Array,
    sides: Integers,
    sketches: Array,
    sizes: Floats,
    latest: Integers,
    earlier: Integers,
    offers: Integers,
) -> None:
    """Fills `offers` with models and their distances, the nearest first."""
    offers[:, 0], offers[:, 1] = NONE, _SKETCH_LEVELS * len(sketch)
    slack = max(_SLACK_PX, round(_SLACK_SHARE * sides.max()))
    for rows in range(max(sides[0] - slack, 0), sides[0] + slack + 1):
        for columns in range(max(sides[1] - slack, 0), sides[1] + slack + 1):
            model = latest[rows, columns]
            while model != NONE:
                other, apart, place = sketches[model], 0, len(offers)
                for cell in range(len(sketch)):
                    apart += abs(sketch[cell] - other[cell])
                if apart < offers[-1, 1]:
                    apart = int(apart * (1 + _SMALL_GROUP_COST / np.sqrt(sizes[model])))
                while place and apart < offers[place - 1, 1]:
                    place -= 1
                    if place + 1 < len(offers):
                        offers[place + 1, 0], offers[place + 1, 1] = offers[place]
                if place < len(offers):
                    offers[place, 0], offers[place, 1] = model, apart
                model = earlier[model]
