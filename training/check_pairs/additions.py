"""The marks that coders lose most often, and the dirt that looks most like them."""

import cv2
import numpy as np
from content_pages import lettering, pictures, ruling
from content_pages.sheet import LIGHT, LINE, PICTURE, WRITING, Sheet

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.evaluate.synthetic.writing import handwriting
from mrcdoc.support.arrays import Floats

_BOLD = ((("Liberation*-Bold.ttf", "Free*Bold.ttf", "NimbusSans-Bold.otf"), "ACDEOPRSTVY", 1),)
_FIGURES = ((("Liberation*.ttf", "Free*.ttf", "Nimbus*.otf"), "1112345678ivx", 1),)
_NUMBERS = ((_FIGURES[0][0], "0123456789", 1),)
_LUMA = np.array([0.299, 0.587, 0.114])


def _turned(coverage: Floats, degrees: float) -> Floats:
    size = coverage.shape[::-1]
    turn = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), degrees, 1)
    return cv2.warpAffine(coverage, turn, size)


def _words(sheet: Sheet, size_px: float) -> tuple[Sheet, Floats, float]:
    """A place for a few words, their coverage and their letters' height."""
    size_px = max(size_px, 9)
    place = sheet.somewhere(size_px * sheet.between(1.7, 5), size_px * sheet.between(2, 16))
    return place, *lettering.typeset(place, size_px)


def _seal(sheet: Sheet) -> None:
    """Rings of small words, pressed lightly."""
    radius = min(sheet.type_px * sheet.between(3, 7), 300)
    place = sheet.somewhere(2 * radius, 2 * radius)
    unrolled = sheet.part(0, 0, max(radius, 30), 4 * radius)
    words, letter_px = lettering.typeset(unrolled, max(radius / sheet.between(5, 11), 9))
    words[int(0.6 * len(words)) :] = 0
    words[2 : 2 + int(1 + radius / 60)] = 1
    middle, how = (place.shape[1] / 2, place.shape[0] / 2), cv2.WARP_INVERSE_MAP + 9
    rings = cv2.warpPolar(cv2.flip(words.T, 1), place.shape[::-1], middle, radius, how)
    pressure = np.clip(0.7 + 0.3 * place.noise(radius) + 0.15 * place.noise(2.5), 0.1, 1)
    colour = place.ink_colour(0.85)
    place.mark(rings, WRITING, letter_px, place.between(0.08, 0.7), colour, pressure)


def _overprint(sheet: Sheet) -> None:
    """A large pale word across the text."""
    size_px = sheet.between(60, 230)
    place = sheet.somewhere(3 * size_px, 768)
    line = place.part(0, 0, 1.3 * size_px, 768)
    words, _ = lettering.typeset(line, size_px, 1, _BOLD)
    coverage = np.zeros(place.shape, np.float32)
    coverage[(len(coverage) - len(words)) // 2 :][: len(words)] = words
    coverage = _turned(coverage, sheet.rng.normal(0, 25))
    place.mark(coverage, WRITING, 0, place.between(0.1, 0.6), place.ink_colour(0.6))


def _faint(sheet: Sheet) -> None:
    place, coverage, letter_px = _words(sheet, sheet.type_px * sheet.between(0.45, 1.3))
    place.mark(coverage, WRITING, letter_px, sheet.between(0.06, 0.7))


def _faded(sheet: Sheet) -> None:
    """As soft and pale as show-through, but the right way round."""
    place = sheet.somewhere(*(sheet.type_px * sheet.rng.uniform((2, 4), (7, 12))))
    coverage, letter_px = lettering.typeset(place, sheet.type_px * sheet.between(0.8, 1.3))
    soft = damage.blur(coverage, sheet.type_px * sheet.between(0.012, 0.04))
    place.mark(soft, WRITING, letter_px, sheet.between(0.09, 0.3), place.ink_colour(0.1))


def _pencil_note(sheet: Sheet) -> None:
    em = sheet.type_px
    place = sheet.somewhere(2.2 * em, em * sheet.between(4, 10))
    note = handwriting(sheet.rng, place.shape, em * sheet.between(0.4, 0.6), max(em / 11, 1.5))
    place.mark(note, WRITING, em / 2, sheet.between(0.15, 0.45), np.full(3, 40))


def _light(sheet: Sheet) -> None:
    """White ink, or a dye of the paper's own brightness."""
    if sheet.chance(0.4):
        sheet = sheet.somewhere(sheet.type_px * sheet.between(2, 12), sheet.between(200, 768))
        pictures.tint(sheet)
    place, coverage, letter_px = _words(sheet, sheet.type_px * sheet.between(0.7, 3))
    before, ground = place.pixels.copy(), place.pixels.mean(axis=(0, 1))
    if ground @ _LUMA < 215 and sheet.chance(0.5):
        colour = sheet.rng.uniform(225, 255) + sheet.rng.normal(0, 5, 3)
    else:
        shift = sheet.rng.normal(0, sheet.between(25, 70), 3)
        colour = ground + shift - shift @ _LUMA
    place.paint(coverage, colour.clip(1, 255))
    place.shares *= np.maximum(place.pixels, 1) / np.maximum(before, 1)
    place.mark(coverage, WRITING | LIGHT, letter_px, 0)


def _label(sheet: Sheet) -> None:
    """Small words on a picture or a tint, or just under one."""
    place = sheet.somewhere(*sheet.rng.uniform(150, 500, 2))
    (pictures.picture if sheet.chance(0.6) else pictures.tint)(place)
    for _ in range(sheet.rng.integers(1, 5)):
        size_px = sheet.type_px * sheet.between(0.4, 1)
        spot, coverage, letter_px = _words(place, size_px)
        spot.mark(coverage, WRITING, letter_px, sheet.between(0.4, 1))


def _pen_marks(sheet: Sheet) -> None:
    """Ticks, strokes through words, and boxes that were shaded in."""
    rng, em = sheet.rng, min(sheet.type_px, 70)
    for _ in range(rng.integers(1, 6)):
        place = sheet.somewhere(1.6 * em, em * sheet.between(1.6, 6))
        canvas = np.zeros(np.multiply(place.shape, 2), np.uint8)
        pen, far = max(round(em * sheet.between(0.09, 0.22)), 2), np.array(canvas.shape[::-1])
        if sheet.chance(0.35):
            corners = (5, 5), (5 + int(em * rng.uniform(1.4, 2.6)),) * 2
            box = cv2.rectangle(canvas.copy(), *corners, 255, pen)
            place.mark(_halved(box), WRITING)
            cv2.rectangle(canvas, *corners, 255, -1)
        else:
            ends = np.column_stack([np.linspace(0.1, 0.9, 3), rng.normal(0.5, 0.17, 3)]) * far
            cv2.polylines(canvas, [ends.astype(np.int32)], False, 255, pen)
        lettering.by_hand(place, _halved(canvas))


def _ticked_boxes(sheet: Sheet) -> None:
    """A column of small printed boxes. The pencil in them is thinner and paler than they are."""
    rng, em = sheet.rng, min(sheet.type_px, 50)
    place = sheet.somewhere(em * sheet.between(2, 12), 2.2 * em)
    printed, drawn = np.zeros((2, *np.multiply(place.shape, 2)), np.uint8)
    side, pen = em * rng.uniform(1.6, 2.6), max(round(em * sheet.between(0.07, 0.16)), 2)
    cross = [[(0.1, 0.1), (0.9, 0.9)], [(0.9, 0.1), (0.1, 0.9)]]
    for top in np.arange(em / 2, len(printed) - side, side * rng.uniform(1.3, 2)):
        corner = np.array([em / 2, top])
        cv2.rectangle(printed, *np.int32([corner, corner + side]).tolist(), 255, pen)
        strokes = ([], cross, [[(0.15, 0.5), (0.45, 0.85), (1.1, -0.1)]])[rng.integers(3)]
        for stroke in strokes:
            points = corner + side * rng.normal(stroke, 0.05)
            cv2.polylines(drawn, [np.int32(points)], False, 255, pen)
    if not place.covers.any():
        place.mark(_halved(printed), WRITING, em / 2)
        place.mark(_halved(drawn), WRITING, em / 2, sheet.between(0.2, 0.8), np.full(3, 50))


def _halved(canvas: Floats) -> Floats:
    return cv2.resize(canvas, None, None, 0.5, 0.5, cv2.INTER_AREA) / np.float32(255)


def _initials(sheet: Sheet) -> None:
    lettering.hand(sheet.somewhere(*(sheet.type_px * sheet.rng.uniform((2, 2), (4, 7)))))


def _boxes(sheet: Sheet) -> None:
    ruling.answer_boxes(sheet.somewhere(*sheet.rng.uniform(100, 400, 2)))


def _bubbles(sheet: Sheet) -> None:
    """Heavy rings with a letter each, of which some are shaded in."""
    rng, place = sheet.rng, sheet.somewhere(*sheet.rng.uniform(100, 350, 2))
    printed, shaded = np.zeros((2, *np.multiply(place.shape, 2)), np.uint8)
    radius = int(sheet.between(14, 50))
    pen, step = max(int(radius * sheet.between(0.08, 0.25)), 2), int(radius * rng.uniform(2.4, 4))
    for y in range(radius + pen, len(printed) - radius, step):
        for x in range(radius + pen, printed.shape[1] - radius, step):
            cv2.circle(printed, (x, y), radius, 255, pen)
            corner, letter = (x - radius // 2, y + radius // 2), rng.choice(list("ABCDEX1238"))
            cv2.putText(printed, str(letter), corner, 0, radius / 22, 255, pen)
            if sheet.chance(0.25):
                cv2.circle(shaded, (x, y), int(radius * rng.uniform(0.8, 1.1)), 255, -1)
    if sheet.chance(0.75):  # Or else in a colour that the scanner drops.
        place.mark(_halved(printed), WRITING, radius / 2, sheet.between(0.6, 1))
    tooth = np.clip(0.9 + sheet.between(0.01, 0.25) * place.noise(sheet.between(1.3, 4)), 0, 1)
    place.mark(_halved(shaded), WRITING, radius / 2, rng.uniform(0.25, 0.95), np.full(3, 40), tooth)


def _caption(sheet: Sheet) -> None:
    """Tiny words, hard by the frame of a dark picture."""
    place = sheet.somewhere(*sheet.rng.uniform(120, 500, 2))
    size_px, (height, width) = sheet.between(9, 26), place.shape
    foot = height - 1.8 * size_px
    above = place.part(0, 0, foot - sheet.between(3, 20), width)
    above.dye(np.full(above.shape, sheet.rng.uniform(0.2, 0.9), np.float32), np.zeros(3))
    pictures.picture(above)
    ruling.rule(place.part(0, 0, foot + 4, width))
    line = place.part(foot, 0, height, width).somewhere(height, size_px * sheet.between(3, 14))
    coverage, letter_px = lettering.typeset(line, size_px)
    line.mark(coverage, WRITING, letter_px, sheet.between(0.4, 1))


def _credit(sheet: Sheet) -> None:
    """One tiny line along a heavy frame, as under an engraving."""
    size_px = sheet.between(7.5, 15)
    place = sheet.somewhere(sheet.between(50, 200), sheet.between(120, 500))
    (height, width), pen = place.shape, int(sheet.between(1, 6))
    foot, frame = int(height - 2 * size_px), np.zeros(place.shape, np.float32)
    for inset in (0, int(sheet.between(4, 12)))[: sheet.rng.integers(1, 3)]:
        cv2.rectangle(frame, (pen + inset, -9), (width + 9, foot - inset), 1, pen)
    if sheet.chance(0.6):
        hatched = place.part(0, 14, foot - sheet.between(5, 16), width)
        tooth = 0.8 + sheet.between(0.04, 0.2) * hatched.noise(sheet.between(1.3, 3))
        hatched.dye(tooth.clip(0, 1), np.full(3, 10))
        hatched.flags |= PICTURE
    place.mark(frame, LINE, 0, sheet.between(0.6, 1))
    line = place.part(foot + pen / 2, 2 * pen, height, size_px * sheet.between(4, 16))
    coverage, letter_px = lettering.typeset(line, size_px)
    line.mark(coverage, WRITING, letter_px, sheet.between(0.55, 1), sheet.ink_colour(0.1))


def _scrap(sheet: Sheet) -> None:
    """A word or a number by itself, pale or dark."""
    size_px = sheet.between(9, 32)
    place = sheet.somewhere(1.8 * size_px, size_px * sheet.between(2, 6))
    if not place.covers.any():
        faces = (_NUMBERS,) if sheet.chance(0.4) else ()
        coverage, letter_px = lettering.typeset(place, size_px, 1, *faces)
        place.mark(coverage, WRITING, letter_px, sheet.between(0.06, 1))


def add_lone_words(sheet: Sheet) -> None:
    """With no text around them to say that they are writing."""
    kinds = (_label, _label, _light, _light, _light, _caption, _credit, _credit, _seal)
    for index in np.sort(sheet.rng.integers(len(kinds), size=sheet.rng.integers(3, 8))):
        kinds[index](sheet)
    for _ in range(sheet.rng.integers(6, 20)):
        _scrap(sheet)


def add_anywhere(sheet: Sheet) -> None:
    """Also in shadows and on the desk, so that no ground excuses a lost word."""
    for _ in range(sheet.rng.integers(1, 8) * sheet.chance(0.55)):
        place, coverage, letter_px = _words(sheet, sheet.between(10, 40))
        if not place.covers.any():
            place.mark(coverage, WRITING, letter_px, sheet.between(0.3, 1))


def add_some(sheet: Sheet) -> None:
    kinds = (_seal, _overprint, _faint, _light, _label, _caption, _pen_marks, _initials)
    kinds += (_boxes, _bubbles)
    for index in sheet.rng.integers(len(kinds), size=sheet.rng.integers(4)):
        kinds[index](sheet)


def add_hard_ones(sheet: Sheet) -> None:
    kinds = (_overprint, _faint, _faint, _light, _light, _seal, _pen_marks, _caption)
    kinds += (_faded, _pencil_note) * 2
    if sheet.chance(0.5):
        _overprint(sheet)
    for _ in range(sheet.rng.integers(4)):
        _bubbles(sheet)
    for index in sheet.rng.integers(len(kinds), size=sheet.rng.integers(2, 7)):
        kinds[index](sheet)


def fill_in(sheet: Sheet) -> None:
    for _ in range(sheet.rng.integers(3, 9)):
        _ticked_boxes(sheet)
    for _ in range(sheet.rng.integers(10, 40)):
        _scrap(sheet)
    strike_out(sheet, sheet.covers[..., 0])


def add_faint_ones(sheet: Sheet) -> None:
    kinds = (_faint, _faded, _pencil_note, _pencil_note, _seal, _scrap)
    for index in sheet.rng.integers(len(kinds), size=sheet.rng.integers(1, 4)):
        kinds[index](sheet)


def add_a_lone_one(sheet: Sheet) -> None:
    """A page's number, initials, a tick or a faded line."""
    if sheet.chance(0.35):
        place = sheet.somewhere(1.8 * sheet.type_px, sheet.type_px * sheet.between(0.7, 2.2))
        coverage, letter_px = lettering.typeset(place, sheet.type_px, 1, _FIGURES)
        place.mark(coverage, WRITING, letter_px)
    else:
        (_initials, _initials, _faint, _pen_marks, _light)[sheet.rng.integers(5)](sheet)


def strike_out(sheet: Sheet, writing: Floats) -> None:
    """Thin pencil lines through some words, paler than their print."""
    rows, columns = np.nonzero(cv2.blur(writing[::2, ::2], (15, 3)) > 0.2)
    if not len(rows) or sheet.chance(0.4):
        return
    em, canvas = min(sheet.type_px, 60), np.zeros(np.multiply(sheet.shape, 2), np.uint8)
    for index in sheet.rng.integers(len(rows), size=sheet.rng.integers(3, 14)):
        middle = 4 * np.array([columns[index], rows[index]])
        half = 2 * em * sheet.between(1, 3) * np.array([1, sheet.rng.normal(0, 0.04)])
        ends = np.int32([middle - half, middle + half])
        cv2.polylines(canvas, [ends], False, 255, max(round(em * sheet.between(0.07, 0.18)), 2))
    sheet.mark(_halved(canvas), WRITING, 0, sheet.between(0.25, 0.7), np.full(3, 50))


def dirty(sheet: Sheet, writing: Floats) -> None:
    """Pale specks among the letters, where a point or an accent could stand."""
    rows, columns = np.nonzero(writing[::4, ::4] > 0.5)
    if not len(rows) or sheet.chance(0.6):
        return
    dirt, em = np.zeros(sheet.shape, np.float32), min(sheet.type_px, 70)
    for index in sheet.rng.integers(len(rows), size=40):
        middle = 4 * np.array([columns[index], rows[index]]) + sheet.rng.normal(0, em / 2, 2)
        radius = round(em * sheet.between(0.03, 0.08))
        cv2.circle(dirt, middle.astype(int).tolist(), radius, sheet.between(0.1, 0.35), -1)
    sheet.dye(damage.blur(dirt, 0.5) * np.float32(sheet.strength), np.full(3, 35))
