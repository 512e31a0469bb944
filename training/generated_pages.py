"""Generated pages that supply what the manuscript corpora lack."""

from functools import cache

import cv2
import numpy as np
from numpy.random import Generator
from skimage import data
from type_cases import any_writing, log_uniform, stamp

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.support.arrays import Floats, Mask, Pixels

SIDE = 512
SHAPE = (SIDE, SIDE)
INKS = ((200, 45, 35), (40, 60, 170), (30, 130, 90), (110, 50, 150), (60, 130, 170), (100, 60, 25))
PHOTOGRAPHS = ("astronaut", "camera", "chelsea", "coffee", "rocket", "moon", "coins", "gravel")


@cache
def _photograph(name: str) -> Floats:
    pixels = getattr(data, name)()
    return (np.dstack([pixels] * 3) if pixels.ndim == 2 else pixels).astype(np.float32)


def _picture(rng: Generator) -> Floats:
    source = _photograph(str(rng.choice(PHOTOGRAPHS)))
    side = int(min(source.shape[:2]) * rng.uniform(0.35, 1))
    top, left = (rng.integers(length - side + 1) for length in source.shape[:2])
    picture = cv2.resize(source[top : top + side, left : left + side], SHAPE)
    picture = np.ascontiguousarray(np.rot90(picture, rng.integers(4))[..., rng.permutation(3)])
    if rng.random() < 0.3:
        period, angle = rng.uniform(3, 8), rng.choice([np.pi / 4, 0.26])
        y, x = np.indices(SHAPE, np.float32) * (2 * np.pi / period)
        cos, sin = np.cos(angle), np.sin(angle)
        screen = 128 + 60 * (np.cos(x * cos + y * sin) + np.cos(y * cos - x * sin))
        dots = np.clip((picture.mean(2) - screen) / 50 + 0.5, 0, 1)
        picture = np.dstack([30 + 205 * dots] * 3).astype(np.float32)
    return picture


def _box(rng: Generator, smallest: float = 0.25) -> Floats:
    box = np.zeros(SHAPE, np.float32)
    height, width = (rng.uniform(smallest, 1.1, 2) * SIDE).astype(int)
    top, left = (max(0, rng.integers(-60, SIDE - side + 61)) for side in (height, width))
    box[top : top + height, left : left + width] = 1
    return box


def _paper(rng: Generator) -> Floats:
    light = 255 - log_uniform(rng, 3, 140)
    tint = np.array([0, -1, -3]) * rng.uniform(0, 16) + rng.normal(0, 4, 3)
    page = damage.paper(rng, SHAPE, tuple(light + tint), log_uniform(rng, 0.3, 6))
    if rng.random() < 0.2:  # Tinted areas, as on maps and forms.
        for _ in range(rng.integers(1, 5)):
            land = (damage.clouds(rng, SHAPE, 200) > 0.4).astype(np.float32)
            area = land if rng.random() < 0.6 else _box(rng, 0.1)
            page = damage.paint(page, area, tuple(rng.uniform(110, 250, 3)))
    if rng.random() < 0.3:
        page = roughen(rng, page)
    return page


def _rules(rng: Generator) -> Floats:
    """Ruled or squared paper."""
    rules = np.zeros(SHAPE, np.float32)
    step = int(rng.integers(25, 90))
    for row in range(rng.integers(1, 4)):
        rules[row::step] = 1
    rules = np.maximum(rules, rules.T) if rng.random() < 0.5 else rules
    turn = cv2.getRotationMatrix2D((SIDE / 2, SIDE / 2), rng.normal(0, 1), 1)
    return cv2.warpAffine(rules, turn, SHAPE)


def roughen(rng: Generator, page: Floats, depth: float = 0.6) -> Floats:
    """Mould, fibres and a copier's mottle, in patches. `depth` is the ink's, from 0 to 1."""
    patches = np.clip(rng.uniform(0, 1) + 0.6 * damage.clouds(rng, SHAPE, 200, 2), 0, 1.3)
    mottle = damage.clouds(rng, SHAPE, log_uniform(rng, 2, 14), 3)
    if rng.random() < 0.5:
        mottle = np.maximum(mottle - rng.uniform(0, 1.2), 0) * 1.6
    shade = depth * patches * (log_uniform(rng, 0.04, 0.22) * mottle + rng.uniform(0, 0.5))
    return damage.dye(page, np.clip(shade, -0.3, 0.85), tuple(rng.uniform(0, 90, 3)))


def shift_hues(rng: Generator, page: Floats) -> Floats:
    """Any ink on any paper: hues turn about grey, and grow or fade."""
    grey = np.full((3, 3), 1 / 3)
    turn = cv2.Rodrigues(np.full(3, rng.uniform(-np.pi, np.pi) / np.sqrt(3)))[0]
    return cv2.transform(page, grey + log_uniform(rng, 0.5, 1.8) * (turn - grey))


def _write(rng: Generator, page: Floats, coverage: Floats, strength: float) -> Floats:
    coloured = rng.random() < 0.35
    colour = np.array(INKS[rng.integers(len(INKS))]) if coloured else rng.uniform(5, 50)
    density = 1 - rng.uniform(0, 0.45) * np.clip(0.5 + 0.4 * damage.clouds(rng, SHAPE, 70), 0, 1)
    if rng.random() < 0.35:  # Pencil, stamps and dry ribbons catch only the paper's tooth.
        tooth = damage.smooth_noise(rng, SHAPE, rng.uniform(1.3, 3))
        density *= np.clip(0.85 + rng.uniform(0.08, 0.25) * tooth, 0.25, 1)
    if rng.random() < 0.3:  # A typewriter strikes each letter with its own force.
        force = damage.smooth_noise(rng, SHAPE, rng.uniform(12, 50))
        density *= np.clip(0.8 + 0.25 * force, 0.3, 1)
    ink = np.clip(colour + rng.normal(0, 10, 3), 0, 255)
    return damage.dye(page, coverage * density * strength, tuple(ink))


def annotate(rng: Generator, page: Floats, ink: Mask) -> tuple[Floats, Mask]:
    """A pale stamp or note beside the writing. Unlike bleed-through, it is in focus."""
    if rng.random() < 0.55:
        coverage = stamp(rng, SHAPE)
    else:
        coverage = any_writing(rng, SHAPE, log_uniform(rng, 24, 120)) * _box(rng, 0.3)
    # In one mask with close lines of darker writing, it would make both unreadable.
    room = np.clip((0.16 - damage.blur(ink.astype(np.float32), 10)) * 25, 0, 1)
    coverage = damage.blur(coverage, rng.uniform(0.4, 1.1)) * room
    return _write(rng, page, coverage, rng.uniform(0.3, 0.75)), coverage > 0.4


def _border(rng: Generator, page: Floats, ink: Floats) -> tuple[Floats, Floats]:
    """The scanner's bed beside the sheet, with the edges of the leaves below it."""
    y, x = np.indices(SHAPE, np.float32)
    angle = rng.integers(4) * np.pi / 2 + rng.normal(0, 0.02)
    beyond = (x - SIDE / 2) * np.cos(angle) + (y - SIDE / 2) * np.sin(angle) - rng.uniform(-80, 245)
    beyond = (beyond + rng.uniform(0, 4) * damage.clouds(rng, SHAPE, 90)).astype(np.float32)
    leaves = rng.uniform(0, 60) * rng.integers(2)
    streaks = rng.uniform(1 - rng.uniform(0.1, 0.5), 1, 600).astype(np.float32)
    shade = np.where(beyond > -leaves, streaks[(np.abs(beyond) / 2.5).astype(int)], 1)
    gutter = rng.uniform(0, 0.6) * np.exp(np.minimum(beyond, 0) / rng.uniform(5, 50))
    page = page * (shade * (1 - gutter))[..., None]
    bed = damage.paper(rng, SHAPE, tuple(log_uniform(rng, 5, 120) + rng.normal(0, 5, 3)), 1.5)
    outside = np.clip(beyond, 0, 1)[..., None]
    return page + outside * (bed - page), ink * (beyond < 0)


def age(rng: Generator, page: Floats, scale_px: float) -> Floats:
    if rng.random() < 0.35:
        softness = log_uniform(rng, 0.04, 1)
        page = damage.stain(rng, page, rng.uniform(0.2, 1.15), rng.uniform(60, 300), softness)
    if rng.random() < 0.25:
        spots, radius = int(rng.integers(3, 60)), scale_px * rng.uniform(0.05, 0.3)
        page = damage.fox(rng, page, spots, min(radius, 12), rng.uniform(0.3, 1))
    if rng.random() < 0.3:
        page = damage.light_unevenly(rng, page, rng.uniform(0.1, 0.6))
    return page


def generated_page(rng: Generator) -> tuple[Pixels, Mask]:
    size = log_uniform(rng, 10, 110)  # 5 pt at 150 dpi to 13 pt at 600 dpi.
    page = _paper(rng)
    strength = rng.uniform(0.7, 1) if rng.random() < 0.65 else log_uniform(rng, 0.12, 0.7)
    blank = rng.random() < 0.07
    ink = np.zeros(SHAPE, np.float32) if blank else any_writing(rng, SHAPE, size)
    if rng.random() < 0.55:
        ink *= _box(rng)
    out_of_focus = rng.random() < (0.35 if strength < 0.5 else 0.08)
    if rng.random() < 0.45 and not out_of_focus:
        showing = rng.uniform(0.03, 0.12) if blank else strength * rng.uniform(0.08, 0.6)
        spread = max(0.8, size * rng.uniform(0.015, 0.07))
        page = damage.bleed_through(rng, page, any_writing(rng, SHAPE, size), showing, spread)
    second = np.zeros(SHAPE, np.float32)
    if not blank and rng.random() < 0.5:  # A heading, a stamp or a pencilled note.
        box = _box(rng, 0.15)
        ink *= 1 - box * (rng.random() < 0.75)
        second = any_writing(rng, SHAPE, log_uniform(rng, 16, 200)) * box
        page = _write(rng, page, second, rng.uniform(0.3, 1))
    page = _write(rng, page, ink, strength)
    ink = np.maximum(ink, second)
    if rng.random() < 0.14:
        rules, showing = _rules(rng), rng.uniform(0.1, 0.7)
        page = damage.dye(page, rules * showing, INKS[rng.integers(len(INKS))])
        ink = np.maximum(ink, rules * (showing > 0.25))  # A paler rule is only the paper's tint.
    if not blank and rng.random() < 0.15:
        page, added = annotate(rng, page, ink > 0.5)
        ink = np.maximum(ink, added)

    if rng.random() < 0.12:  # Light lettering on a dark panel.
        box = _box(rng, 0.3)
        letters = any_writing(rng, SHAPE, max(size, 18)) * cv2.erode(box, np.ones((15, 15)))
        page = damage.paint(page, box, tuple(rng.uniform(0, 90) * rng.uniform(0.4, 1.6, 3)))
        page = damage.paint(page, letters, tuple(rng.uniform(190, 255, 3)))
        ink = ink * (1 - box) + letters
    if rng.random() < 0.16:
        box = _box(rng, 0.35)
        fade = rng.uniform(0.5, 1)
        picture = _picture(rng) * fade + (1 - fade) * np.median(page[::16, ::16], (0, 1))
        page += box[..., None] * (picture - page)
        ink *= 1 - box
    page = age(rng, page, size)
    if rng.random() < 0.16:
        page, ink = _border(rng, page, ink)

    if rng.random() < 0.2:
        page = shift_hues(rng, page)
    softness = rng.uniform(0.3, 0.6 + min(size, 70) / 60)
    softness = max(softness, min(size * rng.uniform(0.035, 0.07), 3)) if out_of_focus else softness
    pixels = damage.scan(rng, damage.blur(page, softness), log_uniform(rng, 0.5, 7) * strength)
    if rng.random() < 0.5:
        pixels = damage.through_jpeg(pixels, int(rng.integers(30, 95)))
    # The contests' truth includes the edge pixel, so ours leans the same way.
    return pixels, (ink > 0.45) | (damage.blur(ink, softness) > 0.4)
