"""Blocks of upright text in many scripts. The words are those of GTK's translations."""

import gettext
import re
import string
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont
from type_cases import font_files, log_uniform

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.support.arrays import Floats, Grey

SIDE, FONT_PX = 448, 28
_PAN_EUROPEAN = (
    "Liberation*.ttf",
    "DejaVuS*.ttf",
    "Free*.ttf",
    "OldStandard*.ttf",
    "cmun[rbst][mxistb].ttf",
)
_LATIN = (
    "EBGaramond[01]*-[RI]*.otf",
    "C059*.otf",
    "P052*.otf",
    "URW*.otf",
    "Nimbus*.otf",
    "DotGothic*",
)
_HANDS = (
    *("Dancing*.otf", "Kaushan*.otf", "Ecolier*.ttf", "dkg*.ttf", "Breip.ttf", "Kristi.ttf"),
    *("Z003*.otf", "BecauseWe*.otf", "ComicNeue-[LR]*.otf", "Rufscript*.ttf", "Delphine.ttf"),
    *("SteveHand.ttf", "Purisa.ttf", "Humor-Sans.ttf", "kiloji.ttf", "Blankenburg*.ttf"),
)
_NOTO = {
    **{"hi": "Devanagari", "bn": "Bengali", "ta": "Tamil", "te": "Telugu", "kn": "Kannada"},
    **{"ml": "Malayalam", "gu": "Gujarati", "pa": "Gurmukhi", "or": "Oriya", "si": "Sinhala"},
    **{"my": "Myanmar", "km": "Khmer", "th": "Thai", "dz": "Tibetan", "am": "Ethiopic"},
    **{"ka": "Georgian", "hy": "Armenian", "he": "Hebrew"},
}
# (Languages, font file patterns, share of blocks.)
SCRIPTS = (
    ("en_GB de fr es pl cs vi tr fi", _PAN_EUROPEAN, 14),
    ("en_GB de fr it nl", _LATIN, 8),
    ("en_GB id nl it", _HANDS, 10),
    ("ru uk bg", _PAN_EUROPEAN, 9),
    ("ru", ("kiloji*.ttf", "OldStandard*Italic.ttf", "cmun[tb]i.ttf"), 2),
    ("el", _PAN_EUROPEAN, 2),
    ("zh_CN zh_TW", ("uming.ttc", "ukai.ttc", "wqy-microhei.ttc"), 12),
    ("ja", ("ipa[gm].ttf", "kiloji*.ttf", "Klee*.ttf"), 9),
    ("ko", ("Nanum*.ttf",), 3),
    ("ar fa", ("Amiri-[RB]*.ttf", "Noto*Arabic-*.ttf"), 4),
    ("fa", ("NotoNastaliq*.ttf",), 1),
    *((language, (f"NotoS*{script}-*.ttf",), 1.3) for language, script in _NOTO.items()),
)


@cache
def words_of(language: str) -> list[str]:
    words = []
    for path in sorted(Path("/usr/share/locale", language, "LC_MESSAGES").glob("g[lt]*0*.mo")):
        with path.open("rb") as file:
            text = " ".join(gettext.GNUTranslations(file)._catalog.values())
        # Fonts of other scripts have no Latin.
        is_latin = sum(map(str.isascii, text)) > 0.8 * len(text)
        words += re.sub(r"%\w|[_<>=\"]" if is_latin else r"[!-~]", "", text).split()
    return words


def _row(rng: Generator, words: list[str], numbers_share: float) -> str:
    start = rng.integers(len(words) - 14)
    return " ".join(
        f"{log_uniform(rng, 1, 99999):,.{rng.integers(3)}f}".replace(",", "")
        + " " * rng.integers(6)
        if rng.random() < numbers_share
        else word
        for word in words[start : start + 14]
    )[:48]


def _drawable(font: ImageFont.FreeTypeFont, row: str) -> str:
    return "".join(letter for letter in row if _has_glyph(font, letter))


@cache
def _has_glyph(font: ImageFont.FreeTypeFont, letter: str) -> bool:
    return bytes(font.getmask(letter)) != bytes(font.getmask("\U0010fffd")) or letter == " "


@cache
def _font(path: Path) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, FONT_PX)


def coverage_of(rng: Generator) -> Floats:
    shares = np.array([script[2] for script in SCRIPTS])
    languages, patterns, _ = SCRIPTS[rng.choice(len(SCRIPTS), p=shares / shares.sum())]
    language, files = str(rng.choice(languages.split())), font_files(patterns)
    font = _font(files[rng.integers(len(files))])
    is_east_asian, has_digits = language[:2] in ("zh", "ja", "ko"), language not in _NOTO
    numbers_share = has_digits * rng.choice([0.03, 0.4, 1], p=[0.8, 0.1, 0.1])
    has_capitals, in_columns = rng.random() < 0.2, is_east_asian and rng.random() < 0.3
    pen = ImageDraw.Draw(canvas := Image.new("L", (SIDE, SIDE)))
    leading = FONT_PX * (rng.uniform(1.05, 1.7) if rng.random() < 0.7 else rng.uniform(1.7, 3))
    pitch = FONT_PX * rng.uniform(1, 1.25)
    for place in np.arange(0, SIDE, leading):
        row = _row(rng, words_of(language), 0 if in_columns else numbers_share)
        row = _drawable(font, row.upper() if has_capitals else row)
        if in_columns:
            for number, letter in enumerate(row.replace(" ", "")[: SIDE // FONT_PX]):
                pen.text((place, number * pitch), letter, 255, font)
        else:
            start = rng.uniform(-FONT_PX, SIDE / 2 if rng.random() < 0.25 else 0)
            pen.text((start, place), row, 255, font)
    return np.asarray(canvas, np.float32) / 255


def _form(rng: Generator) -> Floats:
    """Lone letters and figures, spaced out or in the bubbles and boxes of an answer sheet."""
    files = font_files(_PAN_EUROPEAN + _LATIN)
    font, kind = _font(files[rng.integers(len(files))]), rng.integers(3)
    pen = ImageDraw.Draw(canvas := Image.new("L", (SIDE, SIDE)))
    letters = ("ABCDE", "0123456789", string.ascii_uppercase)[rng.integers(3)]
    reach = FONT_PX * rng.uniform(0.5, 0.8, 2) * (1 if kind else 0.7)
    pitch, runs_down = 2 * reach * rng.uniform(1.05, 1.6, 2), rng.random() < 0.5
    for row, column in np.ndindex(*(SIDE // pitch[::-1]).astype(int) + 1):
        middle = pitch * (column, row)
        number = (row if runs_down else column) if kind else rng.integers(len(letters))
        pen.text(middle.tolist(), letters[number % len(letters)], 255, font, "mm")
        if kind:
            fill = 255 if rng.random() < 0.08 else None
            box = [*(middle - reach), *(middle + reach)]
            (pen.ellipse, pen.rectangle)[kind - 1](box, fill, 255, 2)
    return np.asarray(canvas, np.float32) / 255


def drawing(rng: Generator) -> Floats:
    """Lines, rings and blots, which have no way up."""
    canvas = np.zeros((SIDE, SIDE), np.uint8)
    for _ in range(int(log_uniform(rng, 15, 250))):
        start, width = rng.integers(SIDE, size=2), int(rng.choice([1, 2, 3, 5]))
        step = (
            rng.normal(0, log_uniform(rng, 8, 120), 2) * ((1, 0), (0, 1), (1, 1))[rng.integers(3)]
        )
        points = start.tolist(), (start + step).astype(int).tolist()
        if (kind := rng.random()) < 0.25:
            cv2.circle(
                canvas, points[0], int(log_uniform(rng, 3, 30)), 255, rng.choice([width, -1])
            )
        else:
            (cv2.rectangle if kind < 0.45 else cv2.line)(canvas, *points, 255, width, cv2.LINE_AA)
    return canvas.astype(np.float32) / 255


def lettering(rng: Generator) -> Floats:
    if (kind := rng.random()) < 0.1:
        return _form(rng)
    ink = coverage_of(rng)
    return np.maximum(ink, rng.uniform(0.3, 1) * drawing(rng)) if kind < 0.2 else ink


def _ruled(rng: Generator, shape: tuple[int, ...]) -> Floats:
    rules = np.zeros(shape, np.float32)
    for view in (rules, rules.T)[: rng.integers(1, 3)]:
        step = int(log_uniform(rng, 20, 200))
        view[np.arange(len(view)) % step < rng.integers(1, 4)] = rng.uniform(0.15, 1)
    return rules if rng.random() < 0.8 else rules.T


def scanned(rng: Generator, ink: Floats) -> Grey:
    """As a scanner or a camera would give it."""
    if rng.random() < 0.4:  # An unsteady hand, or paper that is not flat.
        rows, columns = np.indices(ink.shape, np.float32)
        shifts = (rng.uniform(0.4, 1.8) * damage.smooth_noise(rng, ink.shape, 14) for _ in "xy")
        ink = cv2.remap(ink, columns + next(shifts), rows + next(shifts), cv2.INTER_LINEAR)
    if rng.random() < 0.5:  # Ink that has spread or worn away.
        rough = damage.blur(ink, 0.9) + 0.07 * damage.smooth_noise(rng, ink.shape, 2.5)
        ink = np.clip((rough - rng.uniform(0.15, 0.4)) * 4, 0, 1)
    if rng.random() < 0.3:
        ink = ink * np.clip(
            0.7 + 0.3 * damage.smooth_noise(rng, ink.shape, log_uniform(rng, 2, 60)), 0.1, 1
        )
    if rng.random() < 0.15:
        ink = np.maximum(
            ink, damage.blur(ink[::-1, ::-1].copy(), 1.5)[::-1] * rng.uniform(0.1, 0.35)
        )
    if rng.random() < 0.3:
        ink = np.maximum(ink, _ruled(rng, ink.shape))
    ink = damage.blur(ink, log_uniform(rng, 0.4, 1.9))
    page = (
        220
        - log_uniform(rng, 25, 210) * ink
        + damage.smooth_noise(rng, ink.shape, 2) * rng.uniform(0, 4)
    )
    page = 255 - page if rng.random() < 0.05 else page
    return np.clip(page, 0, 255).astype(np.uint8)
