"""Office sheets: plain paper, with what a binder and a feeder leave on it."""

from functools import cache

import cv2
import numpy as np
from content_pages import lettering, pictures, wear
from content_pages.sheet import SURROUND, Sheet
from generated_pages import age
from skimage import data

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.support.arrays import Floats


def _holes(sheet: Sheet) -> None:
    """The lid shows through them, or only their shadow does."""
    rng, holes = sheet.rng, np.zeros(sheet.shape, np.float32)
    radius = sheet.between(14, 42)
    for x, y in rng.uniform(0, sheet.shape[::-1], (rng.integers(1, 5), 2)):
        cv2.circle(holes, (int(x), int(y)), int(radius), 1, -1)
    if sheet.chance(0.6):
        sheet.paint(holes, np.full(3, sheet.between(8, 170)))
        sheet.flags[holes > 0] = SURROUND
    else:
        crescent = (holes - np.roll(holes, rng.integers(-5, 6, 2), (0, 1))).clip(0)
        sheet.dye(crescent * np.float32(sheet.between(0.1, 0.6)), np.zeros(3))


def _folds(sheet: Sheet) -> None:
    rng, fold = sheet.rng, np.zeros(sheet.shape, np.float32)
    for _ in range(rng.integers(1, 3)):
        middle = rng.uniform(0, len(fold))
        ends = [(x, int(middle + rng.normal(0, 6))) for x in (0, fold.shape[1])]
        cv2.line(fold, *ends, sheet.between(0.04, 0.28), int(sheet.between(1, 6)))
    sheet.dye(
        damage.blur(fold.T.copy() if sheet.chance(0.4) else fold, rng.uniform(0.7, 2.5)),
        np.zeros(3),
    )


def _border(sheet: Sheet) -> None:
    """A thin wedge of the lid, along an edge of a sheet that lay askew."""
    rng, inside = sheet.rng, np.zeros(sheet.shape, np.float32)
    inwards = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    corners = (inwards < 0) * len(inside) + inwards * rng.uniform(-40, 70, (4, 2))
    cv2.fillConvexPoly(inside, corners.astype(np.int32), 1)
    sheet.paint(1 - inside, np.full(3, sheet.between(4, 160)))
    sheet.flags[inside == 0] = SURROUND


def _dust(sheet: Sheet) -> None:
    """Alone, a dot is no full stop, however black."""
    dust = np.zeros(sheet.shape, np.float32)
    for x, y in sheet.rng.uniform(0, len(dust), (sheet.rng.integers(2, 25), 2)):
        cv2.circle(
            dust, (int(x), int(y)), int(sheet.between(0.5, 3.5)), sheet.between(0.2, 0.95), -1
        )
    sheet.dye(dust * ~sheet.covers.any(axis=2), np.full(3, 25))


def _streaks(sheet: Sheet, width_px: float, stretch: float) -> Floats:
    """Noise drawn out along one wavering direction."""
    rows, columns = np.indices(sheet.shape, np.float32)
    angle = np.float32(sheet.rng.uniform(0, np.pi))
    along = columns * np.cos(angle) + rows * np.sin(angle)
    across = (
        rows * np.cos(angle) - columns * np.sin(angle) + sheet.between(1, 25) * sheet.noise(200)
    )
    return cv2.remap(sheet.noise(width_px, 2), along / stretch, across, 1, None, cv2.BORDER_WRAP)


@cache
def _photographed_grains() -> list[Floats]:
    """Wood, sand, gravel and grass, each with a deviation of 1."""
    greys = [cv2.imread(str(pictures.WALLPAPERS / f"{name}.jpg"), 0) for name in ("Wood", "Dune")]
    greys = [greys[0], greys[0], greys[1][len(greys[1]) // 2 :], data.gravel(), data.grass()]
    grains = [grey - damage.blur(grey.astype(np.float32), 6) for grey in greys]
    return [grain / grain.std() for grain in grains]


def _grain(sheet: Sheet, width_px: float, stretch: float) -> Floats:
    """Generated streaks, or a real surface at some angle and size."""
    if sheet.chance(0.4):
        return _streaks(sheet, width_px, stretch)
    grains = _photographed_grains()
    grain, size = grains[sheet.rng.integers(len(grains))], sheet.shape[::-1]
    middle = sheet.rng.uniform(0, grain.shape[::-1])
    turn = cv2.getRotationMatrix2D(middle, sheet.rng.uniform(0, 360), sheet.between(0.5, 1.5))
    turn[:, 2] += np.array(size) / 2 - middle
    return cv2.warpAffine(grain, turn, size, borderMode=cv2.BORDER_REFLECT)


def _crumples(sheet: Sheet) -> None:
    """Slanting light picks out the fibres on each slope, in short dark strokes."""
    slopes = _streaks(sheet, sheet.between(12, 60), sheet.between(1, 5)) + sheet.noise(300)
    slopes = (slopes - sheet.rng.uniform(0.5, 1.5)).clip(0, 1.5)
    fibres = 1 + sheet.between(0.3, 1) * _grain(sheet, sheet.between(2, 6), sheet.between(1, 4))
    sheet.dye((slopes * fibres * sheet.between(0.06, 0.3)).clip(0, 0.7), np.array([30, 30, 40]))


def _wooden_desk(sheet: Sheet) -> None:
    """Its pores are as fine and as dark as small print."""
    rng, outside = sheet.rng, np.zeros(sheet.shape, np.float32)
    outside[:, int(rng.uniform(0.1, 0.8) * len(outside)) :] = 1
    outside = np.ascontiguousarray(np.rot90(outside, rng.integers(4)))
    pores = _grain(sheet, sheet.between(1.5, 5), sheet.between(1.5, 12))
    pores = (pores + rng.random() * sheet.noise(60) - rng.uniform(0, 1.3)).clip(0)
    light = 1 - sheet.between(0.04, 0.25) * pores + 0.05 * _streaks(sheet, 25, 10)
    tone = rng.uniform(70, 215) * np.array([1, 0.72, 0.48]) ** rng.uniform(0.2, 1.4)
    sheet.paint(outside, cv2.merge([light.clip(0.2) * np.float32(level) for level in tone]))
    sheet.flags[outside > 0] = SURROUND


def handle(sheet: Sheet, back: Floats) -> None:
    """The wear that is most easily taken for writing."""
    if sheet.chance(0.7):
        wear.show_through(sheet, back)
    for share, step in ((0.4, _crumples), (0.3, wear.specks), (0.3, _wooden_desk)):
        if sheet.chance(share):
            step(sheet)


def typed(sheet: Sheet) -> None:
    lettering.text(sheet.somewhere(*sheet.rng.uniform(350, 1000, 2)))


def file_away(sheet: Sheet, back: Floats) -> None:
    """`back` is the ink on its other side."""
    if sheet.chance(0.45):
        wear.show_through(sheet, back)
    if sheet.chance(0.5):
        sheet.pixels = age(sheet.rng, sheet.pixels, 2 * sheet.type_px).astype(np.float32)
    for step in (_holes, _folds, _border, _dust):
        if sheet.chance(0.45):
            step(sheet)
