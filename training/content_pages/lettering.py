"""Print and handwriting, by many means."""

import cv2
import numpy as np
from PIL import Image
from real_pages import Scan, crop_of
from type_cases import FACES, LATIN, ink_spread, set_words, stamp

from content_pages.sheet import WRITING, Sheet
from mrcdoc.evaluate.synthetic import damage, writing
from mrcdoc.support.arrays import Floats


def _letters(first: int, last: int) -> str:
    return "".join(map(chr, range(first, last)))


_ALL_FACES = (
    *FACES,
    (("Liberation*.ttf", "DejaVuSans*.ttf"), "абвгдежзиклмнопрстуыяшщю", 8),
    (("LiberationMono*.ttf", "FreeMono*.ttf", "NimbusSans*.otf"), "0123456789.,-*=/:()+%", 12),
    (("FreeSerif*.ttf",), "xyzabn()=+−∫∑√∂αβ′²₁<>", 4),
    (("NotoS*Thai-*.ttf",), _letters(0xE01, 0xE2F), 1),
    (("NotoS*Hebrew-*.ttf",), _letters(0x5D0, 0x5EB), 2),
    (("NotoS*Tamil-*.ttf",), "கஙசஞடணதநபமயரலவழளறன", 1),
    (("NotoS*Devanagari-*.ttf", "NotoS*Bengali-*.ttf"), "0123456789", 0.5),
    (("wqy-microhei.ttc",), _letters(0xAC00, 0xD7A3)[::37], 2),
    (("uming.ttc", "ipam.ttf"), _letters(0x4E00, 0x9FA5)[::5], 6),
)
_HANDS = (
    (("dkg*.ttf", "Breip.ttf", "Ecolier*.ttf", "Kristi.ttf", "Dancing*.otf"), LATIN + "0123+=", 5),
    (("Joscelyn*.otf",), LATIN, 1),
    (("ipag.ttf",), _letters(0x3041, 0x3094) + "東京語情報", 1),
)
MANUSCRIPTS: list[Scan] = []
"""Real writing, whose shapes and tones are put on generated paper."""


def typeset(
    sheet: Sheet, size_px: float, filled: float = 1, faces: tuple = _ALL_FACES
) -> tuple[Floats, float]:
    """Whole words, of which the share `filled` is there. Returns also the letters' height."""
    rng, (height, width) = sheet.rng, sheet.shape
    zoom = 2 if size_px < 26 else 1
    count = int(np.clip(filled * height * width / (5 * size_px**2), 2, 14))
    font, words = set_words(rng, size_px * zoom, 0.18, count, faces)
    canvas = Image.new("L", (width * zoom, height * zoom))
    leading = font.size * (rng.uniform(1, 1.5) if sheet.chance(0.65) else rng.uniform(1.5, 3))
    for top in np.arange(0, max(canvas.height - 1.2 * font.size, 1), leading):
        left, end = 0, canvas.width * (1 if sheet.chance(0.75) else rng.random())
        while True:
            word = words[rng.integers(count)]
            if left and left + word.width > end:
                break
            if sheet.chance(filled):
                canvas.paste(255, (left, int(top)), word)
            left += word.width
    coverage = cv2.resize(np.asarray(canvas), (width, height), interpolation=cv2.INTER_AREA)
    top, bottom = font.getbbox("x")[1::2]
    letter_px = np.clip((bottom - top) / font.size, 0.3, 0.55) * size_px
    return coverage.astype(np.float32) / 255, float(letter_px)


def _density(sheet: Sheet, size_px: float) -> Floats | float:
    """Worn type, dry ribbons, thermal heads with dead dots, and print that has faded in patches."""
    rng, density = sheet.rng, np.float32(1)
    if sheet.chance(0.3):
        tooth = sheet.noise(rng.uniform(1.3, 3.5))
        density = density * np.clip(0.8 + rng.uniform(0.08, 0.35) * tooth, 0.1, 1)
    if sheet.chance(0.25):
        density = density * np.clip(0.8 + 0.25 * sheet.noise(size_px * 0.7), 0.25, 1)
    if sheet.chance(0.25):
        density = density * np.clip(0.6 + 0.35 * sheet.noise(rng.uniform(60, 300)), 0.15, 1)
    if sheet.chance(0.07):
        heads = np.clip(0.9 + 0.35 * damage.smooth_noise(rng, (1, sheet.shape[1]), 3), 0.1, 1)
        density = density * heads
    return density


def _dotted(sheet: Sheet, coverage: Floats, pitch: float) -> Floats:
    """As a matrix printer's needles, or a screen, would draw it."""
    height, width = sheet.shape
    grid = max(int(width / pitch), 1), max(int(height / pitch), 1)
    dots = (cv2.resize(coverage, grid, interpolation=cv2.INTER_AREA) > 0.3).astype(np.float32)
    dots = cv2.resize(dots, (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
    across, down = (
        np.sin(np.pi * (np.arange(side, dtype=np.float32) + 0.5) * cells / side) ** 2
        for side, cells in zip((width, height), grid, strict=True)
    )
    return dots * np.clip(np.outer(down, across) * sheet.between(1.3, 5), 0, 1)


def text(sheet: Sheet, size_px: float | None = None, filled: float = 1) -> None:
    size_px = size_px or sheet.type_px * sheet.between(0.65, 1.3)
    size_px = max(min(size_px, sheet.shape[0] / 1.2), 6)
    coverage, letter_px = typeset(sheet, size_px, filled)
    if 20 < size_px < 90 and sheet.chance(0.1):
        coverage = _dotted(sheet, coverage, size_px / sheet.between(8, 13))
    elif size_px > 22 and sheet.chance(0.4):
        coverage = ink_spread(sheet.rng, coverage, min(size_px, 90))
    elif size_px > 70 and sheet.chance(0.15):
        coverage = cv2.morphologyEx(coverage, cv2.MORPH_GRADIENT, np.ones((4, 4), np.uint8))
    if sheet.chance(0.1):  # Ink that has spread, or print out of focus.
        coverage = damage.blur(coverage, min(size_px, 60) * sheet.between(0.02, 0.055))
    strength = sheet.strength * (sheet.between(0.2, 0.8) if sheet.chance(0.14) else 1)
    sheet.mark(coverage, WRITING, letter_px, max(strength, 0.05), None, _density(sheet, size_px))


def heading(sheet: Sheet) -> None:
    text(sheet, min(sheet.type_px * sheet.between(1.8, 10), 420))


def scattered(sheet: Sheet) -> None:
    text(sheet, filled=sheet.between(0.03, 0.5))


def wobbled(sheet: Sheet, coverage: Floats, scale_px: float) -> Floats:
    rows, columns = np.indices(sheet.shape, np.float32)
    shifts = (0.07 * scale_px * sheet.noise(scale_px) for _ in range(2))
    return cv2.remap(coverage, columns + next(shifts), rows + next(shifts), cv2.INTER_LINEAR)


def by_hand(sheet: Sheet, coverage: Floats, flag: int = WRITING, letter_px: float = 0) -> None:
    """In pen, or in pencil, which catches only the paper's tooth."""
    if sheet.chance(0.4):
        tooth = np.clip(0.75 + sheet.between(0.1, 0.35) * sheet.noise(sheet.between(1.3, 3)), 0, 1)
        grey = np.full(3, 50.0)
        sheet.mark(coverage, flag, letter_px, sheet.between(0.1, 0.8), grey, tooth)
    else:
        flow = np.clip(0.85 + 0.2 * sheet.noise(25), 0.25, 1)
        sheet.mark(coverage, flag, letter_px, sheet.between(0.35, 1), sheet.ink_colour(0.6), flow)


def hand(sheet: Sheet) -> None:
    rng, kind = sheet.rng, sheet.rng.random()
    size_px = max(min(sheet.type_px * sheet.between(1, 2.5), min(sheet.shape) / 2.2), 11)
    if kind < 0.3 and MANUSCRIPTS and max(sheet.shape) <= 512:
        pixels, truth = crop_of(rng, MANUSCRIPTS[rng.integers(len(MANUSCRIPTS))])
        grey = pixels.mean(axis=2, dtype=np.float32)
        depth = np.clip(1 - grey / np.median(grey[::8, ::8]), 0, 1) * damage.blur(truth, 1) / 255
        depth = np.clip(depth / (np.percentile(depth[::3, ::3], 99.5) + 0.05), 0, 1)
        by_hand(sheet, depth[: sheet.shape[0], : sheet.shape[1]].astype(np.float32))
    elif kind < 0.5:
        pen = max(1.3, size_px * rng.uniform(0.03, 0.12))
        loops = writing.handwriting(rng, sheet.shape, size_px / 2, pen, rng.uniform(-0.1, 0.8))
        by_hand(sheet, wobbled(sheet, loops, size_px), WRITING, size_px / 2)
    else:
        coverage, letter_px = typeset(sheet, size_px, sheet.between(0.3, 1), _HANDS)
        by_hand(sheet, wobbled(sheet, coverage, size_px), WRITING, letter_px)


def rubber_stamp(sheet: Sheet) -> None:
    side = sheet.type_px * sheet.between(5, 14)
    place = sheet.somewhere(side, side)
    coverage = cv2.resize(stamp(sheet.rng, (400, 400)), place.shape[::-1])
    pressure = np.clip(0.7 + 0.3 * place.noise(side / 3) + 0.2 * place.noise(2.5), 0.08, 1)
    place.mark(coverage, WRITING, 0, place.between(0.2, 1), place.ink_colour(0.8), pressure)
