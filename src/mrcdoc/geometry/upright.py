"""Which way up a page lies, by a small network's votes on patches of its writing."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mrcdoc.geometry import patches
from mrcdoc.geometry.sight import Sight
from mrcdoc.imaging.networks import Network
from mrcdoc.support.arrays import Floats

_PATCHES = 96
# On maps and drawings the content map often takes letters for larger than they are.
_LETTER_SHARES = (1, 0.45)
_VOTE_POWER = 3  # Of a chance, so that a patch without letters has next to no say.
_SURE_LEAD, _PLAIN_LEAD = 1.8, 3.5
_MAJORITY = 2  # Times the runner-up's votes.


@dataclass(frozen=True)
class Bearing:
    turns: tuple[int, ...] = (0, 2, 1, 3)
    """The clockwise quarter turns that might set it upright, the likeliest first."""
    lead: float = 0
    """The first one's over the second, in multiples of what chance would give."""

    @classmethod
    def of(cls, sight: Sight, skew_degrees: float) -> "Bearing":
        bearing, votes = cls(), []
        for vote in _votes(sight, skew_degrees):
            votes.append(vote)
            order = np.argsort(-np.sum(votes, axis=0), kind="stable")
            first, second = np.array(votes)[:, order[:2]].T
            lead = (first - second).sum() / np.sqrt(np.square(first - second).sum() + 0.25)
            bearing = cls(tuple(order.tolist()), lead * (first.sum() > _MAJORITY * second.sum()))
            if bearing.lead > _PLAIN_LEAD:
                break
        return bearing

    @property
    def is_sure(self) -> bool:
        return self.lead > _SURE_LEAD


def _votes(sight: Sight, skew_degrees: float) -> Iterator[Floats]:
    rng, network = np.random.default_rng(0), Network(__name__, "uprightnet.onnx")
    for share in _LETTER_SHARES:
        places = rng.permutation(patches.places(sight.content, _PATCHES, rng, share))
        for x, y, letter_px in sight.step * places:
            patch = patches.patch(sight.scan, x, y, letter_px, skew_degrees)
            # Seen all four ways, so that no way up is favoured.
            answers = (network.run_planes(np.rot90(patch, n).copy()[None]) for n in range(4))
            odds = np.mean([np.roll(one.mean((1, 2)), -n) for n, one in enumerate(answers)], axis=0)
            chances = np.exp(odds - odds.max())
            yield (chances / chances.sum()) ** _VOTE_POWER
