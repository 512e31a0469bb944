"""Office sheets: plain paper, with what a binder and a feeder leave on it."""

import cv2
import numpy as np
from content_pages import lettering, wear
from content_pages.sheet import SURROUND, Sheet
from generated_pages import age

from mrcdoc.evaluate.synthetic import damage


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


def typed(sheet: Sheet) -> None:
    lettering.text(sheet.somewhere(*sheet.rng.uniform(350, 1000, 2)))


def file_away(sheet: Sheet, back: np.ndarray) -> None:
    """`back` is the ink on its other side."""
    if sheet.chance(0.45):
        wear.show_through(sheet, back)
    if sheet.chance(0.5):
        sheet.pixels = age(sheet.rng, sheet.pixels, 2 * sheet.type_px).astype(np.float32)
    for step in (_holes, _folds, _border, _dust):
        if sheet.chance(0.45):
            step(sheet)
