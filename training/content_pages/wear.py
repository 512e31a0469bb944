"""What nobody put there: dirt, folds and shadows, what lies around it, and the scanner."""

import cv2
import numpy as np
from real_pages import bare_paper

from content_pages import lettering, pictures
from content_pages.sheet import SURROUND, Sheet
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.support.arrays import Floats, Pixels

_BLACK = np.zeros(3)


def _beyond(sheet: Sheet, distance: float, skew: float = 0.02) -> Floats:
    """How far each pixel lies past a line that is `distance` from the middle."""
    angle = sheet.rng.integers(4) * np.pi / 2 + sheet.rng.normal(0, skew)
    down, across = (np.arange(side, dtype=np.float32) - side / 2 for side in sheet.shape)
    return (
        np.add.outer(down * np.float32(np.sin(angle)), across * np.float32(np.cos(angle)))
        - distance
    )


def texture(sheet: Sheet) -> None:
    rng = sheet.rng
    if lettering.MANUSCRIPTS and sheet.chance(0.2):
        real = bare_paper(rng, lettering.MANUSCRIPTS[rng.integers(len(lettering.MANUSCRIPTS))])
        real = cv2.resize(np.ascontiguousarray(real, np.float32), sheet.shape[::-1])
        sheet.pixels *= cv2.pow(real.clip(0.3, 1.2), float(sheet.strength * rng.uniform(0.4, 1)))
    grain = sheet.noise(sheet.between(1.5, 6)) + rng.random() * sheet.noise(sheet.between(8, 40))
    if sheet.chance(0.4):
        grain = np.maximum(grain - rng.uniform(0, 1.8), 0) * 1.7
    if sheet.chance(0.4):
        grain *= np.clip(0.8 + 0.7 * sheet.noise(300, 2), 0, 2.5)
    sheet.dye(
        grain * np.float32(sheet.strength * sheet.between(0.002, 0.06)), np.array([20, 10, 0])
    )


def show_through(sheet: Sheet, back: Floats) -> None:
    """`back` is how much the other side's ink takes away, for each colour."""
    back = damage.blur(
        cv2.flip(back, 1), max(0.5, min(sheet.type_px, 70) * sheet.between(0.012, 0.08))
    )
    mottle = (
        0.85 + sheet.between(0.05, 0.3) * sheet.noise(sheet.between(2, 6)) + 0.2 * sheet.noise(90)
    )
    share = mottle.clip(0, 1.3) * np.float32(sheet.strength * sheet.between(0.035, 0.4))
    sheet.pixels *= 1 - back * cv2.merge([share] * 3)


def specks(sheet: Sheet) -> None:
    """Dust, toner, fibres and hairs."""
    rng, dirt = sheet.rng, np.zeros(sheet.shape, np.float32)
    for _ in range(int(sheet.between(2, 250))):
        start, depth = rng.uniform(0, sheet.shape[::-1]), sheet.between(0.06, 0.7)
        if sheet.chance(0.85):
            cv2.circle(dirt, start.astype(int).tolist(), int(sheet.between(0.6, 3.2)), depth, -1)
        else:
            fibre = start + np.cumsum(np.cumsum(rng.normal(0, 0.6, (rng.integers(4, 14), 2)), 0), 0)
            cv2.polylines(dirt, [fibre.astype(np.int32)], False, depth / 3)
    sheet.dye(damage.blur(dirt, 0.7), np.array([50, 40, 25]))


def creases(sheet: Sheet) -> None:
    """A fold has a lit side and a shaded one. A crumpled sheet has many."""
    is_crumpled, shade = sheet.chance(0.45), np.zeros(sheet.shape, np.float32)
    for _ in range(sheet.rng.integers(3, 9) if is_crumpled else sheet.rng.integers(1, 3)):
        across = _beyond(sheet, sheet.rng.uniform(0, 330), 1 if is_crumpled else 0.02)
        across += sheet.between(0.5, 25 if is_crumpled else 3) * sheet.noise(160, 3)
        slope = np.exp(np.abs(across) * np.float32(-1 / sheet.between(3, 60) / (1 + is_crumpled)))
        edge = np.tanh(across / np.float32(sheet.between(0.5, 40 if is_crumpled else 3)))
        fold = slope * (0.35 + 0.65 * edge)
        fold += sheet.between(0.02, 1) * np.exp(np.abs(across) * np.float32(-1 / 1.5))
        shade += sheet.between(0.04, 0.45) * fold * np.clip(0.6 + 0.6 * sheet.noise(130, 2), 0, 1.3)
    if is_crumpled:  # Slanting light shows the paper's grain in the shade.
        shade *= 1 + sheet.between(0.08, 0.5) * sheet.noise(sheet.between(1.3, 6))
    sheet.dye(shade.clip(-0.1, 0.7), sheet.rng.uniform(0, 50, 3))


def shadows(sheet: Sheet) -> None:
    """Of a gutter, or of a hand or a phone."""
    if sheet.chance(0.5):
        across = np.abs(_beyond(sheet, sheet.rng.uniform(100, 420)))
        shade = np.exp(across * np.float32(-1 / sheet.between(15, 160)))
    else:
        shade = np.clip(0.5 + sheet.noise(600, 2) * sheet.between(0.3, 5), 0, 1)
    sheet.dye(shade * np.float32(sheet.between(0.1, 0.8)), sheet.rng.uniform(0, 45, 3))


def _desk(sheet: Sheet) -> Floats:
    rng, kind = sheet.rng, sheet.rng.random()
    if kind < 0.4:  # A lid, or the dark where it was left open.
        tone, grain = sheet.between(4, 70) + rng.normal(0, 2, 3), sheet.between(0.005, 0.2)
    elif kind < 0.52:
        tone, grain = rng.uniform(130, 245) + rng.normal(0, 2, 3), sheet.between(0.002, 0.02)
    else:  # Wood or cloth.
        tone = sheet.between(40, 210) * (np.array([1, 0.72, 0.48]) ** rng.uniform(-0.5, 1.5))
        grain = sheet.between(0.015, 0.15)
    stretch = sheet.between(1, 40)
    fibres = damage.clouds(
        rng, (sheet.shape[0], int(sheet.shape[1] / stretch) + 2), sheet.between(2, 20), 3
    )
    fibres = cv2.resize(fibres, sheet.shape[::-1])
    light = 1 + grain * (fibres.T if sheet.chance(0.5) else fibres) + 0.08 * sheet.noise(400)
    desk = cv2.merge([light * np.float32(level) for level in tone])
    if kind < 0.15:  # A copier's black, which breaks up into toner grains.
        fade = sheet.noise(sheet.between(1.5, 4)) + 2 * sheet.noise(300, 2) - rng.uniform(0, 3)
        fade += rng.random() * (fibres if sheet.chance(0.5) else fibres.T) + 2.5 * sheet.chance(0.4)
        desk = cv2.merge([25 + 225 * np.clip(fade / sheet.between(1, 4), 0, 1)] * 3)
    if kind > 0.95:
        desk = damage.blur(pictures.photograph(sheet), sheet.between(2, 8)) * np.float32(0.7)
    return desk


def surround(sheet: Sheet) -> None:
    rng = sheet.rng
    beyond = _beyond(sheet, rng.uniform(-330, 370), 0.02 if sheet.chance(0.7) else 0.2)
    if sheet.chance(0.5):
        beyond = np.maximum(beyond, _beyond(sheet, rng.uniform(150, 380)))
    beyond += sheet.between(0.2, 9) * sheet.noise(130, 4)
    rim = np.exp(np.abs(beyond) * np.float32(-1 / sheet.between(1, 14)))
    desk, leaves = _desk(sheet), sheet.between(10, 90) * sheet.chance(0.35)
    if leaves:  # The edges of the other leaves, and the binding.
        streaks = rng.uniform(1 - sheet.between(0.1, 0.6), 1, 2000).astype(np.float32)
        edges = streaks[(np.abs(beyond) / sheet.between(1.5, 5)).astype(int) % 2000]
        tone = np.median(sheet.pixels[::16, ::16], (0, 1)) * rng.uniform(0.6, 1)
        np.copyto(
            desk, cv2.merge([edges * level for level in tone]), where=beyond[..., None] < leaves
        )
    outside = beyond.clip(0, 1)
    if sheet.chance(0.25):  # Punched holes, or those of a spiral.
        radius, inset = sheet.between(8, 40), sheet.between(30, 120)
        ys, xs = np.nonzero(np.abs(beyond[::4, ::4] + inset) < 2)
        step = int(radius * sheet.between(0.7, 6))
        for y, x in zip(4 * ys[::step], 4 * xs[::step], strict=True):
            cv2.circle(outside, (int(x), int(y)), int(radius), 1, -1)
    sheet.paint(outside, desk)
    sheet.dye(rim * np.float32(sheet.between(0.05, 0.7)), _BLACK)
    sheet.flags[outside > 0.5] = SURROUND


def scanned(sheet: Sheet, tone: Floats) -> tuple[Pixels, Floats]:
    """Also returns what becomes of the paper's `tone`."""
    rng, page = sheet.rng, sheet.pixels
    page = damage.blur(page, sheet.between(0.35, 0.6 + min(sheet.type_px, 80) / 45))
    if sheet.chance(0.2):  # The sensor's three rows do not quite agree.
        shift = np.array([[1, 0, rng.normal(0, 0.3)], [0, 1, rng.normal(0, 0.5)]])
        page[..., 0] = cv2.warpAffine(page[..., 0], shift, sheet.shape, None, 1, cv2.BORDER_REFLECT)
    if sheet.chance(0.12):  # Dust on the glass of a sheet feeder.
        streaks = np.maximum(damage.smooth_noise(rng, (1, sheet.shape[1]), 4) - 1.5, 0)
        page *= (1 - sheet.between(0.02, 0.12) * streaks)[..., None]
    noise = sheet.between(0.3, 6) * sheet.strength**0.5 * sheet.noise(sheet.between(1, 2.5))
    page += cv2.merge([noise] * 3)
    if sheet.chance(0.3):
        page[..., rng.integers(3)] += sheet.between(0.5, 5) * sheet.noise(sheet.between(2, 12))
    if sheet.chance(0.35):
        amount = sheet.between(0.3, 2)
        page = cv2.addWeighted(
            page, 1 + amount, damage.blur(page, sheet.between(0.8, 3)), -amount, 0
        )
    if sheet.chance(0.35):  # Office scanners raise the contrast until the paper is nearly white.
        white, gain = tone * (1 - sheet.strength * rng.uniform(-0.02, 0.06)), sheet.between(1, 1.7)
        tone = np.full(3, 255.0)
        page = cv2.transform(page, np.c_[np.diag(gain * 255 / white), np.full(3, 255 - gain * 255)])
    pixels = cv2.convertScaleAbs(cv2.max(page, np.zeros_like(page)))
    if sheet.chance(0.2):
        pixels = cv2.merge([cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)] * 3)
    if sheet.chance(0.75):
        pixels = damage.through_jpeg(pixels, int(rng.integers(25, 96)))
    return pixels, tone
