"""Tables, forms, grids, staves, drawings and codes."""

import cv2
import numpy as np
from type_cases import hatching, line_art

from content_pages import lettering
from content_pages.sheet import LINE, WRITING, Sheet
from mrcdoc.support.arrays import Floats, Grey

_ZOOM = 2


def _canvas(sheet: Sheet) -> Grey:
    return np.zeros(np.multiply(sheet.shape, _ZOOM), np.uint8)


def _coverage(canvas: Grey) -> Floats:
    size = (canvas.shape[1] // _ZOOM, len(canvas) // _ZOOM)
    return cv2.resize(canvas, size, interpolation=cv2.INTER_AREA).astype(np.float32) / 255


def _pen(sheet: Sheet) -> int:
    return max(1, round(_ZOOM * min(sheet.type_px, 70) * sheet.between(0.025, 0.13)))


def _ruled(sheet: Sheet, rows: Floats, columns: Floats) -> Floats:
    canvas, pen = _canvas(sheet), _pen(sheet)
    for row in (_ZOOM * rows).astype(int):
        canvas[row : row + pen] = 255
    for column in (_ZOOM * columns).astype(int):
        canvas[:, column : column + pen] = 255
    if sheet.chance(0.15):
        dash = pen * int(sheet.rng.integers(2, 8)) + 1
        canvas *= np.add.outer(*(np.arange(side) for side in canvas.shape)) // dash % 2 == 0
    return _coverage(canvas)


def table(sheet: Sheet) -> None:
    height, width = sheet.shape
    rows = np.arange(0, height - 2, sheet.type_px * sheet.between(1.4, 4))
    columns = np.cumsum([0, *(sheet.type_px * sheet.rng.uniform(2, 12, 30))])
    if sheet.chance(0.85):
        (lettering.hand if sheet.chance(0.2) else lettering.scattered)(sheet)
    lines = _ruled(sheet, rows, columns[columns < width * sheet.chance(0.75)])
    sheet.mark(lines, LINE, 0, sheet.strength * sheet.between(0.4, 1))


def rule(sheet: Sheet) -> None:
    """A frame, or one side of it."""
    sides = (np.array([0, side - 6])[sheet.rng.random(2) < 0.6] for side in sheet.shape)
    sheet.mark(_ruled(sheet, *sides), LINE)


def stationery(sheet: Sheet) -> None:
    """Lined, squared or music paper, and the fine waves of a security print."""
    rng, (height, width), kind = sheet.rng, sheet.shape, sheet.rng.random()
    step = max(sheet.type_px * sheet.between(0.7, 2.6), 12)
    rows, columns = np.arange(rng.uniform(0, step), height, step), np.zeros(0)
    if kind < 0.45:
        columns = np.arange(rng.uniform(0, step), width, step)
    elif kind < 0.55:
        rows = (np.arange(0, height, 3 * step)[:, None] + np.arange(5) * step / 3.5).ravel()
    lines = _ruled(sheet, rows, columns)
    if kind > 0.88:
        y, x = np.indices(sheet.shape, np.float32)
        waves = y + sheet.between(5, 40) * np.sin(x / sheet.between(10, 60) + sheet.noise(200))
        lines = np.clip(3 * np.cos(waves / sheet.between(0.9, 3)) - 2, 0, 1)
    sheet.mark(lines, LINE, 0, sheet.between(0.06, 0.6), sheet.ink_colour(0.7))


def answer_boxes(sheet: Sheet) -> None:
    """Bubbles or boxes with small letters in them; some are filled, ticked or crossed."""
    rng, pen = sheet.rng, _pen(sheet)
    printed, marked = _canvas(sheet), _canvas(sheet)
    radius = int(_ZOOM * max(min(sheet.type_px, 70) * sheet.between(0.35, 0.7), 5))
    steps, is_round = radius * rng.uniform(2.4, 5, 2), sheet.chance(0.65)
    is_filled, is_numbered, taken = sheet.chance(0.6), sheet.chance(0.7), rng.uniform(0.05, 0.4)
    for y in np.arange(radius + pen, len(printed) - radius, steps[0]).astype(int).tolist():
        for x in np.arange(radius + pen, printed.shape[1] - radius, steps[1]).astype(int).tolist():
            if is_round:
                cv2.circle(printed, (x, y), radius, 255, pen)
            else:
                cv2.rectangle(printed, (x - radius, y - radius), (x + radius, y + radius), 255, pen)
            if is_numbered:
                corner, letter = (x - radius // 2, y + radius // 2), rng.choice(list("ABCD012345"))
                cv2.putText(printed, str(letter), corner, 0, radius / 22, 255, max(pen // 2, 1))
            if not sheet.chance(taken):
                continue
            if is_filled:
                axes = (radius * rng.uniform(0.8, 1.15, 2)).astype(int).tolist()
                cv2.ellipse(marked, (x, y), axes, rng.uniform(0, 180), 0, 360, 255, -1)
            else:
                tick = np.array([[-0.8, 0], [-0.2, 0.8], [1.2, -1.3]]) + rng.normal(0, 0.25, (3, 2))
                cv2.polylines(
                    marked, [((x, y) + radius * tick).astype(np.int32)], False, 255, pen + 1
                )
    colour = sheet.ink_colour(0.6)
    flag = WRITING if is_numbered else LINE
    sheet.mark(_coverage(printed), flag, radius / _ZOOM * 0.7, sheet.between(0.25, 1), colour)
    lettering.by_hand(sheet, _coverage(marked))


def drawing(sheet: Sheet) -> None:
    rng = sheet.rng
    coverage = line_art(rng, sheet.shape)
    if sheet.chance(0.5):  # An engraving's shading, or its stipple.
        shading = hatching(rng, sheet.shape)
        if sheet.chance(0.35):
            shading = np.clip(3 * (sheet.noise(sheet.between(2, 6)) - rng.uniform(0.2, 1.2)), 0, 1)
        coverage = np.maximum(coverage, shading * (sheet.noise(150, 3) > rng.uniform(-1, 0.6)))
    if sheet.chance(0.25):
        coverage = np.maximum(coverage, sheet.noise(sheet.between(15, 50), 2) > 1.7)
    if sheet.chance(0.5):
        coverage = lettering.wobbled(sheet, coverage, sheet.between(15, 120))
    if sheet.chance(0.25):
        lettering.by_hand(sheet, coverage, LINE)
    else:
        sheet.mark(coverage, LINE)
    if sheet.chance(0.5):
        lettering.text(sheet, sheet.type_px * sheet.between(0.5, 1), sheet.between(0.02, 0.15))


def code(sheet: Sheet) -> None:
    """Bars or squares, or a solid sign such as a bullet or a logo."""
    rng, module = sheet.rng, max(sheet.type_px * sheet.between(0.1, 0.4), 2)
    place = sheet.somewhere(module * rng.uniform(15, 45), module * rng.uniform(25, 90))
    cells = [max(int(side / module), 2) for side in place.shape]
    bits = rng.random((1 if sheet.chance(0.5) else cells[0], cells[1])) < 0.5
    coverage = cv2.resize(bits.astype(np.float32), place.shape[::-1], interpolation=0)
    if sheet.chance(0.3) and sheet.strength > 0.7:
        coverage = np.clip(20 * (place.noise(8 * module) - 0.5), 0, 1)
    place.mark(coverage, WRITING)
