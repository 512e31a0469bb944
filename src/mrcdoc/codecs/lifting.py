"""The one step that wavelets are made of: add to each sample a weighted sum of its neighbours."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from mrcdoc.support.arrays import Floats

_WORTH_COMPILING = 70_000  # Samples. A smaller layer's page may have no other need of numba.


class Step(NamedTuple):
    """Sample `n` takes `weights[k, n]` times the source's `n + first + k`, or 0 past its ends."""

    weights: Floats
    first: int

    def undone(self) -> "Step":
        return Step(-self.weights, self.first)

    def mirrored(self, sources: int) -> "Step":
        """For samples and sources that are stored in reverse."""
        taps, count = self.weights.shape
        return Step(self.weights[::-1, ::-1].copy(), sources - count - self.first - taps + 1)


def lift(samples: Floats, source: Floats, step: Step, axis: int) -> None:
    """In place. The compiled loop gives the same bits."""
    if samples.size >= _WORTH_COMPILING:
        _compiled()(samples, source, step.weights, step.first, axis)
        return
    if axis:
        samples, source = samples.T, source.T
    for shift, weights in enumerate(step.weights, step.first):
        start, stop = max(-shift, 0), max(min(len(samples), len(source) - shift), 0)
        samples[start:stop] += weights[start:stop, None] * source[start + shift : stop + shift]


def _lift(samples: Floats, source: Floats, weights: Floats, first: int, axis: int) -> None:
    for y in range(len(samples)):
        for tap in range(len(weights)):
            shift = first + tap
            if axis:
                start, stop = max(-shift, 0), min(samples.shape[1], source.shape[1] - shift)
                row, own = samples[y, start:stop], weights[tap, start:stop]
                other = source[y, start + shift : stop + shift]
                for x in range(len(row)):
                    row[x] += own[x] * other[x]
            elif 0 <= y + shift < len(source):
                row, other, weight = samples[y], source[y + shift], weights[tap, y]
                for x in range(len(row)):
                    row[x] += weight * other[x]


@cache
def _compiled() -> Callable[[Floats, Floats, Floats, int, int], None]:
    from mrcdoc.imaging.kernels import kernel

    return kernel(_lift)
