"""Damage made on purpose. It is done before any coder, so that it leaves no seam to go by."""

from dataclasses import replace

import cv2
import numpy as np
from generated_pages import shift_hues
from numpy.random import Generator
from type_cases import log_uniform

from check_pairs.traced import Traced
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.support.arrays import Floats, Grey


def _depth(ink: Floats) -> Floats:
    return np.maximum.reduce(cv2.split(np.abs(ink)))


def _opened(plane: Floats, height: float, width: float) -> Floats:
    return cv2.morphologyEx(plane, cv2.MORPH_OPEN, np.ones((int(height) | 1, int(width) | 1)))


def _disc(shape: tuple[int, ...], middle: Floats, radius: float) -> Floats:
    rows, columns = np.indices(shape[:2], np.float32)
    return np.clip(radius + 0.5 - np.hypot(rows - middle[0], columns - middle[1]), 0, 1)


def _without(ink: Floats, gone: Floats) -> Floats:
    return ink * (1 - gone[..., None])


def _erased(rng: Generator, ink: Floats, size: float) -> Floats:
    return ink * np.float32(rng.uniform(0, 0.25) * (rng.random() < 0.4))


def _without_the_pale(rng: Generator, ink: Floats, size: float) -> Floats:
    """As a threshold that is set too high leaves it."""
    depth = _depth(ink)
    least = depth.max() * rng.uniform(0.35, 0.8)
    return ink * damage.blur((depth > least).astype(np.float32), 0.5)[..., None]


def _without_the_thin(rng: Generator, ink: Floats, size: float) -> Floats:
    """Bars and hairlines go, and stems stay."""
    depth, side = _depth(ink), max(size * rng.uniform(0.15, 0.4), 3)
    left = _opened(depth, side, 1 if rng.random() < 0.7 else side)
    return ink * (left / (depth + 1e-3))[..., None]


def _without_a_bar(rng: Generator, ink: Floats, size: float) -> Floats:
    """A level stroke that has ink above it and below, as in e, 8 and B."""
    depth, reach = _depth(ink), max(int(0.6 * size), 4)
    bars = depth - _opened(depth, max(0.3 * size, 3), 1)
    is_within = np.ones(depth.shape, np.bool_)
    for step in (1, -1):
        kernel = np.zeros((2 * reach + 1, 1), np.uint8)
        kernel[::step][: max(reach - int(size / 5) - 1, 1)] = 1
        is_within &= cv2.dilate(depth, kernel) > 0.5 * depth.max()
    gone = bars / (depth + 1e-3) * is_within
    if rng.random() < 0.5:  # Only its middle.
        gone = cv2.erode(gone, np.ones((1, 3)))
    return _without(ink, gone)


def _without_a_piece(rng: Generator, ink: Floats, size: float) -> Floats:
    return _without(ink, _disc(ink.shape, np.array(ink.shape) / 2, size * rng.uniform(0.2, 0.6)))


def _without_some_shapes(rng: Generator, ink: Floats, size: float) -> Floats:
    """Points and accents, or whole letters."""
    depth = _depth(ink)
    _, labels, stats, _ = cv2.connectedComponentsWithStats((depth > 0.35 * depth.max()).view("u1"))
    is_small = stats[:, cv2.CC_STAT_AREA] < 0.2 * size**2
    goes = is_small if is_small.any() and rng.random() < 0.7 else rng.random(len(stats)) < 0.3
    goes[0] = False
    return _without(ink, cv2.dilate(goes[labels].astype(np.float32), np.ones((5, 5))))


def _hollowed(rng: Generator, ink: Floats, size: float) -> Floats:
    """Broad marks keep only their outline, or what was printed under them."""
    side = max(size * rng.uniform(0.4, 0.8), 7)
    depth = _depth(ink)
    broad = _opened(depth, side, side)
    broad = cv2.erode(broad, np.ones((rng.choice([1, 3, 5]),) * 2))
    return _without(ink, broad / (depth + 1e-3))


def _smudged(rng: Generator, ink: Floats, size: float) -> Floats:
    soft = damage.blur(ink, size * rng.uniform(0.14, 0.45))
    return soft * np.float32(1 if rng.random() < 0.6 else rng.uniform(0.3, 1))


def _clogged(rng: Generator, ink: Floats, size: float) -> Floats:
    side = max(int(size * rng.uniform(0.3, 0.9)), 3) | 1
    square = np.ones((side, side if rng.random() < 0.5 else 1))
    return -cv2.morphologyEx(-ink, cv2.MORPH_CLOSE, square)


def _with_a_dot(rng: Generator, ink: Floats, size: float) -> Floats:
    colour = ink.reshape(-1, 3)[_depth(ink).argmax()]
    middle = np.array(ink.shape[:2]) / 2 + rng.normal(0, 0.6 * size, 2)
    dot = damage.blur(_disc(ink.shape, middle, max(size * rng.uniform(0.1, 0.22), 1.3)), 0.5)
    return ink + dot[..., None] * (colour - ink)


def _exchanged(rng: Generator, ink: Floats, size: float) -> Floats:
    return np.roll(ink, int(size * rng.uniform(0.6, 1.5)), axis=1)


def _recoloured(rng: Generator, ink: Floats, size: float) -> Floats:
    kind, grey = rng.random(), ink.mean(axis=2, keepdims=True)
    if kind < 0.3:
        return ink * 0 + grey
    return shift_hues(rng, ink) if kind < 0.6 else grey * np.float32(rng.uniform(0.1, 1.7, 3))


# With each, its share, and the least and most letters' heights that it reaches from its middle.
_EDITS = (
    (_erased, 3, 0.7, 9),
    (_without_the_pale, 4.5, 1, 9),
    (_without_the_thin, 1.5, 0.7, 3),
    (_without_a_bar, 4, 0.7, 2.5),
    (_without_a_piece, 2, 1, 1.1),
    (_without_some_shapes, 4, 1.5, 5),
    (_hollowed, 2.5, 2, 8),
    (_smudged, 4, 1, 8),
    (_clogged, 1.5, 0.7, 3),
    (_with_a_dot, 3, 2, 2.1),
    (_exchanged, 0.7, 0.7, 1.2),
    (_recoloured, 2, 2, 9),
)
_SHARES = np.array([edit[1] for edit in _EDITS]) / sum(edit[1] for edit in _EDITS)


def edited_ink(rng: Generator, page: Traced, count: int) -> Floats:
    """What the marks add to the bare scan, after up to `count` edits."""
    ink = cv2.subtract(page.scan, page.bare, dtype=cv2.CV_32F)
    places = _places(rng, page.writing if rng.random() < 0.8 else page.writing | page.lines)
    for _ in range(min(count, len(places) // 12 + bool(len(places)))):
        edit, _, *reaches = _EDITS[rng.choice(len(_EDITS), p=_SHARES)]
        row, column = places[rng.integers(len(places))]
        size = float(np.clip(page.letter_px[row, column], 6, 40))
        across = min(int(size * log_uniform(rng, *reaches)), 140)
        down = min(across, int(size * log_uniform(rng, reaches[0], reaches[1] / 2 + reaches[0])))
        part = ink[max(row - down, 0) : row + down, max(column - across, 0) : column + across]
        inner = np.zeros(part.shape[:2], np.float32)
        inner[1:-1, 1:-1] = 1
        part += damage.blur(inner, 0.6)[..., None] * (edit(rng, part.copy(), size) - part)
    return ink


def without_faint_marks(rng: Generator, page: Traced) -> Floats:
    """What the marks add to the bare scan, once those far paler than its print are smeared."""
    ink = cv2.subtract(page.scan, page.bare, dtype=cv2.CV_32F)
    depth = _depth(ink)
    stays = cv2.dilate((depth > 0.55 * np.percentile(depth, 99.8)).view("u1"), np.ones((7, 7)))
    stays = damage.blur(stays.astype(np.float32), 0.7)[..., None]
    smear = damage.blur(ink * (1 - stays), log_uniform(rng, 3, 12)) * np.float32(rng.random())
    return ink * stays + smear


def with_pale_hairlines(rng: Generator, page: Traced) -> Traced:
    """Another scan, in which the thin strokes of some letters have printed badly."""
    ink = cv2.subtract(page.scan, page.bare, dtype=cv2.CV_32F)
    depth, size = _depth(ink), np.median(page.letter_px[::8, ::8])
    thin = 1 - _opened(depth, max(size * rng.uniform(0.2, 0.35), 3), 1) / (depth + 1e-3)
    patches = np.clip(1.5 * damage.smooth_noise(rng, depth.shape, 1.5 * size) - 0.5, 0, 1)
    faded = damage.blur(thin * patches, 0.5) * np.float32(rng.uniform(0.45, 0.75))
    return replace(page, scan=(page.bare + _without(ink, faded)).clip(0, 255).astype(np.uint8))


def _places(rng: Generator, cover: Grey) -> Floats:
    """Marked pixels, as many in a lone word as in a dense one."""
    found = 2 * np.argwhere(cover[::2, ::2] > 128)
    crowd = cv2.blur((cover > 128).astype(np.float32), (121, 121))[*found.T]
    return found[rng.random(len(found)) < 0.015 / crowd]
