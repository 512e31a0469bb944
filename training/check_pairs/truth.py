"""Where a copy fails, as someone who knows every mark would say.

Each measure has a limit from which a cell has surely failed, and a milder one from which nothing
is said. Between the two, readers would not agree.
"""

from functools import cached_property

import cv2
import numpy as np
from content_pages.sheet import PICTURE, SCREEN, SURROUND, TINT, UNSURE

from check_pairs.traced import Traced
from mrcdoc.check.features import OUTPUTS
from mrcdoc.imaging import grids
from mrcdoc.imaging.components import Components
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels

CELL_PX, UNKNOWN = 8, 255
Verdict = tuple[Mask, Mask]
"""Cells that have surely failed, and those that may have."""


def _blurred(image: Floats, sigma: float) -> Floats:
    return cv2.GaussianBlur(image, (0, 0), sigma)


def _seen(pixels: Pixels) -> list[Floats]:
    """Luma and two chromas, as a lens would leave them."""
    pixels = pixels if pixels.ndim == 3 else cv2.merge([pixels] * 3)
    planes = cv2.split(cv2.cvtColor(pixels, cv2.COLOR_RGB2YCrCb))
    return [cv2.GaussianBlur(plane.astype(np.float32), (3, 3), 0.6) for plane in planes]


def _size(planes: list[Floats]) -> Floats:
    return cv2.magnitude(planes[0], cv2.magnitude(*planes[1:]))


def _sums(plane: Floats, sigma_cells: float = 0) -> Floats:
    cells = grids.cell_means(plane.astype(np.float32), CELL_PX) * CELL_PX**2
    return _blurred(cells, sigma_cells) if sigma_cells else cells


def _peaks(plane: Floats, side: int) -> Floats:
    return cv2.dilate(plane, np.ones((side, side), np.uint8))


class Examiner:
    def __init__(self, page: Traced) -> None:
        self._page, self._scan, self._bare = page, _seen(page.scan), _seen(page.bare)
        self._ink = [a - b for a, b in zip(self._scan, self._bare, strict=True)]
        self._depth, cover = _size(self._ink), np.maximum(page.writing, page.lines)
        self._is_clear = ~grids.grow(cover > 40, 1)
        self._letter_px = grids.cell_maxima(page.letter_px, CELL_PX).clip(6, 36).astype(np.float32)
        self._contrasts = self._against_ground(self._scan)
        self._contrast = _size(self._contrasts)
        ridges = cv2.morphologyEx(self._depth, cv2.MORPH_TOPHAT, np.ones((3, 3), np.uint8))
        self._cores = (cover > 190) | (cover > 64) & (ridges > 0.15 * self._depth)
        self._cores &= self._depth > 3
        rough = np.abs(self._bare[0] - _blurred(self._bare[0], 3))
        grain = grids.interpolate(_sums(rough, 1.5) / CELL_PX**2, CELL_PX, rough.shape)
        self._is_plain = (
            self._depth > np.maximum(0.045 * self._bare[0].clip(130), 3.2 * grain)
        ) & self._cores
        self._is_plain &= self._contrast > 0.6 * self._depth
        self._is_writing = page.writing >= np.maximum(page.lines, 1)

    def truth(self, copy: Pixels) -> Grey:
        """(rows, columns, outputs): 0, 1 or UNKNOWN."""
        seen = _seen(copy)
        contrasts = self._against_ground(seen)
        contrast = _size(contrasts)
        # A screen of lines shows a large pale mark, and solid black shows a shaded box.
        boxes, large = self._broad
        contrast = np.where(large, _blurred(contrast, 2.5), contrast)
        gain = _sums(contrast * self._cores, 2) / (_sums(self._contrast * self._cores, 2) + 1)
        gain = grids.interpolate(gain.clip(0.7, 3), CELL_PX, contrast.shape)
        kept = contrast / np.minimum(self._depth * gain + 1, 255)
        lines = self._cores & ~self._is_writing
        writing = self._lost(kept, self._cores & self._is_writing, self._is_plain, 1)
        reshaped = _either(
            self._smudged(seen), self._invented(seen[0], gain), self._counters_changed(contrast)
        )
        is_bilevel = np.isin(copy[::7, ::7], (0, 255)).mean() > 0.9
        is_free = _sums(boxes | grids.grow(large & (contrast < 190) & is_bilevel, 2)) == 0
        verdicts = {
            "writing": _either(writing, (reshaped[0] & is_free, reshaped[1] & is_free)),
            # Pale stationery may go soft.
            "line": self._lost(kept, lines & (self._depth > 12), self._depth > 35, 3),
            "picture": self._flattened(seen),
            "hue": self._recoloured(contrasts, seen),
            "marked": (_sums(self._is_plain) > 1, _sums(self._cores) > 0),
        }
        # Which kind of thing was lost matters little, so no wrong guess at that is punished.
        lost = _either(*(verdicts[name] for name in ("writing", "line", "picture")))
        planes = []
        for name in OUTPUTS:
            sure, possible = verdicts[name]
            if name != "marked":
                possible = possible | grids.grow(sure | lost[0], 1)
            if name == "writing":
                possible = possible | lost[1] & (_sums(self._cores) > 0)
            planes.append(np.where(sure, 1, (possible | self._is_unlabelled) * UNKNOWN))
        return np.dstack(planes).astype(np.uint8)

    @cached_property
    def _broad(self) -> tuple[Mask, Mask]:
        """Marks far broader than their letters' strokes: the compact ones, and the large."""
        solid = cv2.morphologyEx(
            (self._page.writing > 150).view("u1"), cv2.MORPH_OPEN, np.ones((9, 9))
        )
        shapes = Components.of(solid.view(np.bool_))
        sides = np.sort(np.diff(shapes.boxes().reshape(-1, 2, 2), axis=1)[:, 0], axis=1)
        is_box = (sides[:, 1] < np.minimum(90, 1.5 * sides[:, 0])) & (
            shapes.areas() > 0.68 * sides.prod(axis=1)
        )
        return shapes.only(is_box).mask(), shapes.only(sides[:, 1] >= 50).only(~is_box).mask()

    def _against_ground(self, planes: list[Floats]) -> list[Floats]:
        known = grids.cell_means(self._is_clear.astype(np.float32), 2)
        sums = cv2.merge([grids.cell_means(plane * self._is_clear, 2) for plane in planes])
        means = sums / np.maximum(known, 0.1)[..., None]
        ground = cv2.split(grids.fill_smoothly(means, known))
        return [
            plane - grids.interpolate(under, 2, plane.shape)
            for plane, under in zip(planes, ground, strict=True)
        ]

    def _enough(self, sure: Mask, possible: Mask, times: float) -> Verdict:
        """By their area, against that of a full stop in the type there."""
        stop = times * np.maximum(0.017 * self._letter_px**2, 2.5)
        own, maybe = _sums(sure), _sums(possible)
        near, maybe_near = (cv2.blur(one, (3, 3)) * 9 for one in (own, maybe))
        is_sure = (own >= np.minimum(0.3 * near, stop / 2)) & (near >= stop)
        return is_sure, (maybe > 0) & (maybe_near >= 0.6 * stop)

    def _lost(self, kept: Floats, cores: Mask, is_plain: Mask, times: float) -> Verdict:
        gone = cores & is_plain & self._is_plain & (kept < 0.27)
        # The tip of a serif is no loss, so a pixel counts only away from what has stayed.
        gone &= ~grids.grow(cores & (kept > 0.6), 1)
        return self._enough(gone, cores & (kept < 0.36), times)

    def _invented(self, luma: Floats, gain: Floats) -> Verdict:
        """Ink among writing where the scan has none, such as a speck made a full stop."""
        written = self._cores & self._is_writing
        ink = _sums(self._depth * written, 1.5) / (_sums(written, 1.5) + 0.05)
        is_near = (ink > 30) & (_sums(self._page.flags & (PICTURE | SURROUND) > 0) == 0)
        ink = grids.interpolate(np.where(is_near, ink, np.float32(1e4)), CELL_PX, gain.shape)
        was = _peaks(np.maximum(self._depth, _darkness(self._scan[0])), 3) / ink
        now = _darkness(luma) / np.minimum(ink * gain, 255) * (ink < 1000)
        now *= ~grids.grow(self._ink[0] > 10, 8)  # Between light strokes, the ground is dark.
        return self._enough((now > 0.62) & (was < 0.4), (now > 0.45) & (was < now - 0.2), 1)

    def _counters_changed(self, contrast: Floats) -> Verdict:
        """A letter's counter that has opened, as when e becomes c, or has filled."""
        counters, now = self._counters, _ink_share(contrast)
        _, gaps, stats, _ = cv2.connectedComponentsWithStats((now < 0.45).view("u1"), None, 4)
        stats[0] = 0
        widest = counters.maxima(stats[counters.sample(gaps), cv2.CC_STAT_AREA])
        opened = counters.only(widest > 3 * counters.areas() + 20).mask()
        filled, was = counters.only(widest == 0).mask(), self._ink_share
        # A bar may be far paler than its letter, as long as the scan shows it.
        gone = (was > 0.27) & (now < 0.4 * was) & (self._depth > 25) & (self._page.writing > 90)
        breach = grids.grow(opened, 2) & gone
        blot = filled & (was < 0.3) & (now > 0.8)
        sure = self._enough(breach, breach, 0.8)[0] | (_sums(blot) >= 4)
        return sure, _sums(breach | blot) > 0

    @cached_property
    def _ink_share(self) -> Floats:
        return _ink_share(self._contrast)

    @cached_property
    def _counters(self) -> Components:
        gaps = Components.of(
            (self._ink_share < 0.5) & ((self._page.writing < 130) | (self._ink_share < 0.25)), 4
        )
        gaps = gaps.renumbered(gaps.areas() < 1500)
        areas, sizes = gaps.areas(), gaps.means(gaps.sample(self._page.letter_px))
        is_plain = (self._page.flags & (PICTURE | SCREEN) == 0) & ~self._broad[1]
        is_clear = gaps.sums(gaps.sample(is_plain & (self._ink_share < 0.25))) >= 3
        is_near = gaps.sums(gaps.sample(grids.grow(self._is_clearly_inked, 1))) > 2
        return gaps.renumbered((areas > 0.03 * sizes**2) & (areas < sizes**2) & is_clear & is_near)

    @cached_property
    def _is_clearly_inked(self) -> Mask:
        return (self._page.writing > 100) & (self._depth > 25)

    def _smudged(self, seen: list[Floats]) -> Verdict:
        """The copy's detail no longer follows the letters, as the scan's does."""
        before, after = self._scan_likeness, self._likeness(seen)
        is_written = _sums(self._is_plain & self._is_writing) > 2
        sure = is_written & (before > 0.6) & (after < 0.62 * before)
        return sure, (_sums(self._cores & self._is_writing) > 0) & (after < 0.8 * before)

    @cached_property
    def _scan_likeness(self) -> Floats:
        return self._likeness(self._scan)

    @cached_property
    def _ink_details(self) -> list[Floats]:
        return _details(self._depth)

    @cached_property
    def _by_writing(self) -> list[Floats]:
        """At both scales. A sound rule must not speak for the blurred word beside it."""
        near = grids.grow(self._cores & self._is_writing, 2).astype(np.float32)
        return [near, grids.cell_means(near, 2)]

    def _likeness(self, planes: list[Floats]) -> Floats:
        """Correlation with the marks, at the scale of their letters, in the best channel."""
        best = np.zeros((2, *self._letter_px.shape), np.float32)
        for plane in planes:
            if plane[::5, ::5].std() < 1:
                continue
            for scale, (own, ink) in enumerate(
                zip(_details(plane), self._ink_details, strict=True)
            ):
                own, ink = own * self._by_writing[scale], ink * self._by_writing[scale]
                both, first, second = (
                    _blurred(grids.cell_means(a * b, CELL_PX >> scale), 0.9 + 0.7 * scale)
                    for a, b in ((own, ink), (own, own), (ink, ink))
                )
                likeness = np.abs(both) / np.sqrt((first + 0.05) * (second + 0.05))
                best[scale] = np.maximum(best[scale], likeness)
        return np.where(self._letter_px < 17, *best)

    def _flattened(self, seen: list[Floats]) -> Verdict:
        """A picture or the edge of a tint, of which the copy has no trace."""
        printed = _sums(self._page.flags & (PICTURE | TINT) > 0) > 8

        def relief(planes: list[Floats]) -> Floats:
            cells = [grids.cell_means(plane, CELL_PX) for plane in planes]
            return _blurred(_size([cell - _blurred(cell, 2.5) for cell in cells]), 1)

        before, after = relief(self._bare), relief(seen)
        sure = printed & (before > 6) & (after < 0.2 * before)
        return sure, grids.grow(printed, 3) & (before > 2) & (after < 0.5 * before)

    def _recoloured(self, contrasts: list[Floats], seen: list[Floats]) -> Verdict:
        """Ink that lost its colour, or took another."""
        near = grids.grow(self._is_plain, 1)
        weight = _sums(near, 1.2) + 1
        before, after = (
            np.dstack([_sums(plane * near, 1.2) / weight for plane in planes])
            for planes in (_own_colour(self._scan, self._contrasts), _own_colour(seen, contrasts))
        )
        was, now = (np.linalg.norm(one, axis=2) + 2 for one in (before, after))
        turn = np.linalg.norm((before / was[..., None] - after / now[..., None])[..., 1:], axis=2)
        is_there = (_sums(self._is_plain) > 2) & (now > 0.4 * was)
        if seen[1][::5, ::5].std() + seen[2][::5, ::5].std() < 0.3:
            return np.zeros_like(is_there), np.ones_like(is_there)
        sure = is_there & (turn > 0.33) & (turn * was > 13)
        return sure, (_sums(self._cores) > 0) & (turn > 0.18) & (turn * was > 7)

    @cached_property
    def _is_unlabelled(self) -> Mask:
        """Strong marks that a real scan's truth, or an illustration's, passes over."""
        is_strong = np.abs(self._bare[0] - _blurred(self._bare[0], 6)) > 40
        return grids.grow(_sums(is_strong & (self._page.flags & UNSURE > 0)) > 3, 1)


def _own_colour(planes: list[Floats], contrasts: list[Floats]) -> list[Floats]:
    """The ink's contrast in luma, and its chroma without what it lets through of the ground's."""
    luma, ground = planes[0], planes[0] - contrasts[0]
    through = np.minimum(luma / (ground + 1), (256 - luma) / (256 - ground))
    hues = (
        p - 128 - through * (p - c - 128) for p, c in zip(planes[1:], contrasts[1:], strict=True)
    )
    return [contrasts[0], *hues]


def _ink_share(contrast: Floats) -> Floats:
    return contrast / (_peaks(contrast, 7) + 1)


def _darkness(luma: Floats) -> Floats:
    return cv2.morphologyEx(luma, cv2.MORPH_BLACKHAT, np.ones((21, 21), np.uint8))


def _details(plane: Floats) -> list[Floats]:
    """For small letters, and at half size for large ones."""
    half = grids.cell_means(plane, 2)
    return [one - cv2.GaussianBlur(one, (7, 7), 1.6) for one in (plane, half)]


def _either(*verdicts: Verdict) -> Verdict:
    sure, possible = (np.logical_or.reduce(part) for part in zip(*verdicts, strict=True))
    return sure, possible
