"""The bits that a shape takes when it is coded from a model, in JB2's refinement context.

JBIG2's has two more pixels of the model, so the same choices serve it.
"""

import numpy as np

from mrcdoc.codecs.contexts import JB2_MODEL, JB2_REFINED, code_lengths
from mrcdoc.glyphs.likeness import COLUMNS, LARGEST_PX, NONE, ROWS, START, Shapes
from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Array, Floats, Integers

_STATES, _SIDE = 1 << 12, 2 * LARGEST_PX + 16
_TEMPLATE, _MODEL_BIT = np.array(((0, 0), *JB2_REFINED, *JB2_MODEL)), 1 + len(JB2_REFINED)


class Prices:
    """Learnt from one choice of models."""

    def __init__(self, shapes: Shapes, models: Shapes, chosen: Integers) -> None:
        self._sets = shapes.pixels, shapes.facts, models.pixels, models.facts
        counts = np.zeros(_STATES)
        _count(*self._sets, chosen, counts)
        self._bits = code_lengths(counts)

    def of(self, offers: Integers, some: slice) -> Floats:
        """For each of `Shapes.nearest`'s, of some of the shapes."""
        (pixels, facts, *models), bits = self._sets, np.full(offers[some].shape[:2], np.inf)
        _price(pixels, facts[some], models[0], models[1], offers[some], self._bits, bits)
        return bits

    def savings(self, chosen: Integers) -> Floats:
        """For each pixel of each model, the bits that its followers would save if it changed."""
        saved = np.zeros(len(self._sets[2]))
        _add_savings(*self._sets, chosen, self._bits, saved)
        return saved


@kernel
def _contexts(
    pixels: Array, own: Integers, models: Array, model: Integers, offer: Integers, scratch: Array
) -> tuple[Array, int]:
    """Over the box that holds both, with a margin of one pixel; and the model's start there."""
    top, left = max(-offer[1], 0) + 1, max(-offer[2], 0) + 1
    rows = top + max(own[ROWS], offer[1] + model[ROWS]) + 1
    columns = left + max(own[COLUMNS], offer[2] + model[COLUMNS]) + 1
    size, start = rows * columns, (top + offer[1]) * columns + left + offer[2]
    ours, theirs, contexts = (
        scratch[0, : size + columns + 2],
        scratch[1, : size + columns + 2],
        scratch[2, :size],
    )
    ours[:], theirs[:], contexts[:] = 0, 0, 0
    _paste(pixels, own, ours[top * columns + left :], columns)
    _paste(models, model, theirs[start:], columns)
    inner = contexts[columns + 1 :]
    for bit in range(len(_TEMPLATE)):
        skipped = (_TEMPLATE[bit, 0] + 1) * columns + _TEMPLATE[bit, 1] + 1
        source, weight = scratch[int(bit >= _MODEL_BIT), skipped:], np.uint16(1 << bit)
        for place in range(len(inner)):
            inner[place] += source[place] * weight
    return contexts.reshape(rows, columns), start


@kernel
def _paste(pixels: Array, facts: Integers, frame: Array, columns: int) -> None:
    for y in range(facts[ROWS]):
        source, target = pixels[facts[START] + y * facts[COLUMNS] :], frame[y * columns :]
        for x in range(facts[COLUMNS]):
            target[x] = source[x]


@kernel
def _count(
    pixels: Array, facts: Integers, models: Array, their: Integers, chosen: Integers, counts: Floats
) -> None:
    scratch = np.empty((3, _SIDE**2), np.uint16)
    for index in range(0, len(facts), 1 + len(facts) // 4000):
        if chosen[index, 0] != NONE:
            model = their[chosen[index, 0]]
            contexts, _ = _contexts(pixels, facts[index], models, model, chosen[index], scratch)
            for y in range(1, len(contexts) - 1):
                for context in contexts[y, 1:-1]:
                    counts[context] += 1


@kernel
def _price(
    pixels: Array,
    facts: Integers,
    models: Array,
    their: Integers,
    offers: Integers,
    prices: Floats,
    bits: Floats,
) -> None:
    scratch = np.empty((3, _SIDE**2), np.uint16)
    for place in range(bits.size):
        index, rank = divmod(place, bits.shape[1])
        offer = offers[index, rank]
        if offer[0] != NONE:
            contexts, _ = _contexts(pixels, facts[index], models, their[offer[0]], offer, scratch)
            total = 0.0
            for y in range(1, len(contexts) - 1):
                for context in contexts[y, 1:-1]:
                    total += prices[context]
            bits[index, rank] = total if offer[3] else 0  # A copy is only named.


@kernel
def _add_savings(
    pixels: Array,
    facts: Integers,
    models: Array,
    their: Integers,
    chosen: Integers,
    prices: Floats,
    saved: Floats,
) -> None:
    scratch = np.empty((3, _SIDE**2), np.uint16)
    for index in np.flatnonzero(chosen[:, 0] != NONE):
        model = their[chosen[index, 0]]
        contexts, start = _contexts(pixels, facts[index], models, model, chosen[index], scratch)
        top, left = divmod(start, contexts.shape[1])
        for place in range(model[ROWS] * model[COLUMNS]):
            y, x = divmod(place, model[COLUMNS])
            if 0 < contexts[top + y, left + x] < _STATES - 1:
                for bit in range(_MODEL_BIT, len(_TEMPLATE)):
                    context = contexts[top + y - _TEMPLATE[bit, 0], left + x - _TEMPLATE[bit, 1]]
                    change = prices[context] - prices[context ^ (1 << bit)]
                    saved[model[START] + place] += change
