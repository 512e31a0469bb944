"""Which way up a page lies, by a small network's votes on patches of its writing."""

from dataclasses import dataclass

import numpy as np

from mrcdoc.geometry import patches
from mrcdoc.geometry.sight import Sight
from mrcdoc.imaging.networks import Network

_PATCHES, _FIRST_PATCHES = 96, 16
# A lead in votes, in multiples of the root of their number, which is about what chance gives.
_SURE_LEAD, _PLAIN_LEAD = 1.2, 3


@dataclass(frozen=True)
class Bearing:
    turns: tuple[int, ...]
    """The clockwise quarter turns that might set it upright, the likeliest first."""
    lead: float

    @classmethod
    def of(cls, sight: Sight, skew_degrees: float) -> "Bearing":
        rng = np.random.default_rng(0)
        places = rng.permutation(patches.places(sight.content, _PATCHES, rng))
        network, votes, seen = Network(__name__, "uprightnet.onnx"), np.zeros(4), 0
        bearing = cls((0, 2, 1, 3), 0)
        while seen < len(places) and bearing.lead < _PLAIN_LEAD:
            some = places[seen : seen + _FIRST_PATCHES]
            for x, y, letter_px in sight.step * some:
                patch = patches.patch(sight.scan, x, y, letter_px, skew_degrees)
                # Seen all four ways, so that no way up is favoured.
                odds = sum(
                    np.roll(network.run_planes(np.rot90(patch, n).copy()[None]).mean((1, 2)), -n)
                    for n in range(4)
                )
                chances = np.exp((odds - np.max(odds)) / 4)
                votes += chances / chances.sum()
            seen += len(some)
            order = np.argsort(-votes, kind="stable")
            bearing = cls(tuple(order.tolist()), (votes[order[0]] - votes[order[1]]) / seen**0.5)
        return bearing

    @property
    def is_sure(self) -> bool:
        return self.lead > _SURE_LEAD
