"""A clean shape made from several glyphs, with their mean scan."""

from dataclasses import dataclass

import cv2
import numpy as np

from mrcdoc.glyphs.agreement import BARE, FULL, SIMPLE, Strictness, judge
from mrcdoc.glyphs.collection import CROWDED, INK, MARGIN, Collection, centre_of
from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Array, Floats, Grey, Integers

_SQUARE = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class Prototype:
    """On a canvas with room for any patch that could match."""

    ink: Grey
    levels: Floats
    centre: Floats

    @classmethod
    def mean_of(cls, glyphs: Collection, members: Integers) -> "Prototype":
        shape = glyphs.layout[members, 1:].max(axis=0) + 4 * MARGIN
        centre = glyphs.centres[members[0]] + 2 * MARGIN
        votes, levels, seen = np.zeros((3, *shape), np.float32)
        corners = np.clip(
            np.rint(centre - glyphs.centres[members]).astype(np.int64),
            0,
            shape - glyphs.layout[members, 1:],
        )
        _accumulate(
            glyphs.kinds, glyphs.levels, glyphs.layout[members], corners, votes, levels, seen
        )
        mean = levels / np.maximum(seen, 1)
        # The scan breaks ties between votes.
        ink = (votes + (mean - 128) / 512 > len(members) / 2).view(np.uint8)
        return cls(ink, mean, np.array(centre_of(ink.view(np.bool_))))

    def judge(
        self, glyphs: Collection, candidates: Integers, strictness: Strictness
    ) -> tuple[Integers, Integers]:
        """Per candidate: the pixels that would change, or REJECTED, and its patch's corner here."""
        level = self.levels
        low, high = (
            np.clip(level + strictness.edge_shift_px * (side(level, _SQUARE) - level), BARE, FULL)
            + slack
            for side, slack in (
                (cv2.erode, -strictness.grey_slack),
                (cv2.dilate, strictness.grey_slack),
            )
        )
        outline = cv2.morphologyEx(self.ink, cv2.MORPH_GRADIENT, _SQUARE)
        changed, corners = (
            np.empty(len(candidates), np.int64),
            np.empty((len(candidates), 2), np.int64),
        )
        limits = np.array(
            [strictness.least_added, strictness.most_removed, strictness.changed_share], np.float64
        )
        offsets = self.centre - glyphs.centres[candidates]
        judge(
            glyphs.kinds,
            glyphs.levels,
            glyphs.layout[candidates],
            offsets,
            self.ink,
            outline,
            low,
            high,
            limits,
            SIMPLE,
            changed,
            corners,
        )
        return changed, corners


@kernel
def _accumulate(
    kinds: Array,
    levels: Array,
    layout: Integers,
    corners: Integers,
    votes: Floats,
    sums: Floats,
    seen: Floats,
) -> None:
    for index in range(len(layout)):
        place, top, left = layout[index, 0], corners[index, 0], corners[index, 1]
        for y in range(top, top + layout[index, 1]):
            for x in range(left, left + layout[index, 2]):
                votes[y, x] += kinds[place] == INK
                if kinds[place] != CROWDED:
                    sums[y, x] += levels[place]
                    seen[y, x] += 1
                place += 1
