"""Code one layer at a given looseness, or search for the looseness that spends a budget."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

from mrcdoc.codecs.drafts import Draft, LayerCodec
from mrcdoc.mrc.layers.targets import Target
from mrcdoc.mrc.layers.thinning import Choice, Thinner

_TIGHTEST, _LOOSEST = -6.0, 10.0  # The range of the search.
_WELL_SPENT = 0.96  # The share of a budget at which it stops.
_ESTIMATES, _ENCODINGS = 4, 7  # It first runs on estimated sizes, which are cheap.
# So near the estimate the step is held, since a change of it makes the size jump.
_HELD_STEP_LOOSENESS = 0.8
_Try = tuple[float, float]  # By how many octaves it passed the aim, and its looseness.


@dataclass(frozen=True)
class ChosenDraft(Draft):
    """It remembers its coefficients, so that a place of it can be coded again."""

    choice: Choice = field(kw_only=True)

    @classmethod
    def of(cls, codec: LayerCodec, thinner: Thinner, choice: Choice, reduction: int) -> Draft:
        draft = codec.encode(thinner.thinned(choice))
        return cls(draft.coded, draft.pixels, reduction, choice=choice)


class Trial:
    def __init__(self, codec: LayerCodec, target: Target) -> None:
        self._codec, self.target = codec, target
        self._thinner = Thinner(codec, target.image, target.reduction, target.strokes is None)

    def at(self, looseness: float) -> Draft:
        return self._draft(self._thinner.choose(self.target.weights(looseness)))

    def within(self, budget_bytes: int) -> Draft:
        """The best that fits, or the smallest if none does."""
        choice = cache(lambda looseness: self._thinner.choose(self.target.weights(looseness)))
        over, under = _tries(lambda x: choice(x).bits / 8, budget_bytes, 0.0, _ESTIMATES)
        _, guess = min(over + under, key=lambda one: abs(one[0]))

        @cache
        def draft(looseness: float, near: float) -> Draft:
            held = near if abs(looseness - near) < _HELD_STEP_LOOSENESS else looseness
            return self._draft(replace(choice(looseness), fineness=choice(held).fineness))

        def best_near(start: float) -> tuple[float, Draft]:
            _, under = _tries(lambda x: draft(x, start).size(), budget_bytes, start, _ENCODINGS)
            looseness = max(under)[1] if under else _LOOSEST
            return looseness, draft(looseness, start)

        found, best = best_near(guess)
        if best.size() > _WELL_SPENT * budget_bytes or abs(found - guess) < _HELD_STEP_LOOSENESS:
            return best
        # The size has jumped over the budget, so search again with the step that fitted.
        return max(best, best_near(found)[1], key=Draft.size)

    def _draft(self, choice: Choice) -> Draft:
        return ChosenDraft.of(self._codec, self._thinner, choice, self.target.reduction)


def _tries(
    size: Callable[[float], float], budget: int, looseness: float, attempts: int
) -> tuple[list[_Try], list[_Try]]:
    """Those over the budget and those within it.

    Secants on the size's logarithm, which falls by about one for each unit of looseness.
    """
    aim = math.log2(max(budget, 1) * (1 + _WELL_SPENT) / 2)
    over: list[_Try] = []
    under: list[_Try] = []
    for attempt in range(attempts):
        found = size(looseness)
        excess = math.log2(max(found, 1)) - aim
        (over if found > budget else under).append((excess, looseness))
        if _WELL_SPENT * budget <= found <= budget:
            break
        if over and under:
            (high, tight), (low, loose) = over[-1], under[-1]
            looseness = tight + (loose - tight) * min(max(high / (high - low), 0.15), 0.85)
        else:
            further = min(max(looseness + excess * 1.8**attempt, _TIGHTEST), _LOOSEST)
            if further == looseness:
                break
            looseness = further
    return over, under
