"""Blocks of print and line art in many faces, sizes and scripts, as ink coverage."""

import math
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from mrcdoc.evaluate.synthetic import damage, writing
from mrcdoc.support.arrays import Floats

FONT_ROOT = Path("/usr/share/fonts")
LATIN = "eeeeaaaoooiiinnnsssrrrtttllddccumhpgbfvwyqxzkj"
# (Font file patterns, letters, share of blocks.) training/README.md lists the packages.
FACES = (
    (("Liberation*.ttf", "DejaVuS*.ttf", "Free*.ttf", "cmun[rbst][mxisb].ttf"), LATIN + "éàü", 24),
    (("EBGaramond*.otf", "OldStandard*.ttf", "C059*.otf", "P052*.otf", "URW*.otf"), LATIN, 24),
    (("NimbusMonoPS*.otf", "FreeMono*.ttf", "cmuntt.ttf", "LiberationMono*.ttf"), LATIN, 12),
    (("Blankenburg*.ttf", "lobster.otf"), LATIN, 8),
    (("Dancing*.otf", "Kaushan*.otf", "Ecolier*.ttf", "dkg*.ttf", "Breip.ttf"), LATIN, 12),
    (("Joscelyn*.otf", "Kristi.ttf", "Z003*.otf"), LATIN, 8),
    (("OldStandard*.ttf", "LiberationSerif*.ttf"), "абвгдежзиклмнопрстуыяαβγδελμπσω", 4),
    (
        ("ipam.ttf",),
        "のにはをたがでてとしれさアイルン一二三十日本国年人大中学書記録館図議電験識機",
        4,
    ),
    (("wqy-microhei.ttc", "uming.ttc"), "".join(map(chr, range(0x4E00, 0x9FA5, 7))), 6),
    (("ipag.ttf", "ipam.ttf"), "".join(map(chr, range(0x3041, 0x3094))) + "東京語情報処理装置", 4),
    (("LiberationSans*.ttf", "NimbusSans*.otf", "NotoSans-*.ttf"), LATIN + "0135689", 16),
    (("NotoS*Bengali-*.ttf",), "".join(map(chr, range(0x995, 0x9A8))), 1),
    (("Amiri-[RB]*.ttf",), "".join(map(chr, range(0x627, 0x63B))), 3),
    (("NotoSerifDevanagari*.ttf",), "".join(map(chr, range(0x915, 0x939))), 1),
)


@cache
def font_files(patterns: tuple[str, ...]) -> list[Path]:
    files = sorted(path for pattern in patterns for path in FONT_ROOT.rglob(pattern))
    if not files:
        raise SystemExit(f"no font matches {patterns}: see training/README.md")
    return files


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _word(rng: Generator, letters: str) -> str:
    if rng.random() < 0.08:
        return f"{rng.uniform(0, 2000):.{rng.integers(3)}f}"
    word = "".join(letters[i] for i in rng.integers(len(letters), size=rng.integers(1, 9)))
    word = word.capitalize() if rng.random() < 0.15 else word
    return word + (str(rng.choice(list(".,,;:-"))) if rng.random() < 0.2 else "")


def set_words(
    rng: Generator, size_px: float, capitals_share: float, count: int = 30, faces: tuple = FACES
) -> tuple[ImageFont.FreeTypeFont, list[Image.Image]]:
    """A font, and a picture of each of some words in it."""
    shares = np.array([face[2] for face in faces])
    patterns, letters, _ = faces[rng.choice(len(faces), p=shares / shares.sum())]
    files = font_files(patterns)
    font = ImageFont.truetype(files[rng.integers(len(files))], size_px)
    words = []
    capitals = rng.random() < capitals_share
    for _ in range(count):
        word = _word(rng, letters)
        word = word.upper() if capitals else word
        sprite = Image.new("L", (int(font.getlength(word) + font.size * 0.4), int(font.size * 1.7)))
        ImageDraw.Draw(sprite).text((2, 0), word, 255, font)
        words.append(sprite)
    return font, words


def printed(
    rng: Generator, shape: tuple[int, int], size_px: float, capitals_share: float = 0.12
) -> Floats:
    zoom = 2 if size_px < 40 else 1  # Small type is drawn large so that hinting cannot snap it.
    font, words = set_words(rng, size_px * zoom, capitals_share)
    canvas = Image.new("L", (shape[1] * zoom, shape[0] * zoom))
    leading = font.size * (rng.uniform(1.0, 1.7) if rng.random() < 0.75 else rng.uniform(2, 6))
    for top in np.arange(-rng.uniform(0, font.size), canvas.height, leading):
        left = -int(rng.uniform(0, font.size))
        while left < canvas.width:
            sprite = words[rng.integers(len(words))]
            canvas.paste(255, (left, int(top)), sprite)
            left += sprite.width
    angle = rng.normal(0, 1.2) if rng.random() < 0.92 else rng.uniform(-90, 90)
    turned = np.asarray(canvas.rotate(angle, Image.Resampling.BILINEAR), np.float32) / 255
    coverage = cv2.resize(turned, shape[::-1], interpolation=cv2.INTER_AREA)
    if size_px > 22 and rng.random() < 0.6:
        coverage = ink_spread(rng, coverage, size_px)
    return coverage


def ink_spread(rng: Generator, coverage: Floats, size_px: float) -> Floats:
    """Letterpress and ribbon: strokes swell and their outlines roughen."""
    soft = damage.blur(coverage, size_px * rng.uniform(0.012, 0.025))
    grain = rng.uniform(0.03, 0.25) * damage.smooth_noise(rng, soft.shape, max(size_px / 16, 1.5))
    return np.clip((soft * (1 + grain) - rng.uniform(0.25, 0.45)) * 4 + 0.5, 0, 1) * (soft > 0.02)


def line_art(rng: Generator, shape: tuple[int, int]) -> Floats:
    """Rules, rings, curves and hatching, as in tables, stamps, maps and engravings."""
    canvas = np.zeros((shape[0] * 2, shape[1] * 2), np.uint8)
    for _ in range(rng.integers(2, 25)):
        width = int(log_uniform(rng, 2.5, 12))
        a, b = (rng.integers(0, canvas.shape[::-1]).tolist() for _ in range(2))
        kind = rng.integers(4)
        if kind == 0:
            cv2.rectangle(canvas, a, b, 255, width)
        elif kind == 1:
            cv2.circle(canvas, a, int(rng.integers(20, 300)), 255, width)
        elif kind == 2:
            walk = np.cumsum(np.cumsum(rng.normal(0, 2, (80, 2)), 0), 0) + a
            cv2.polylines(canvas, [walk.astype(np.int32)], False, 255, width)
        else:
            reach, step = rng.normal(0, 120, 2), rng.uniform(2.2, 5) * width
            across = np.array([-reach[1], reach[0]]) / np.hypot(*reach) * step
            for start in a + np.arange(rng.integers(1, 25))[:, None] * across:
                cv2.line(canvas, start.astype(int), (start + reach).astype(int), 255, width)
    return cv2.resize(canvas, shape[::-1], interpolation=cv2.INTER_AREA).astype(np.float32) / 255


def hatching(rng: Generator, shape: tuple[int, int]) -> Floats:
    """An engraver's shading: close, gently curved lines that swell with the tone."""
    y, x = np.indices(shape, np.float32)
    coverage, period = np.zeros(shape, np.float32), log_uniform(rng, 4, 14)
    for angle in rng.uniform(0, np.pi, rng.integers(1, 3)).tolist():
        across = x * math.cos(angle) + y * math.sin(angle)
        across += rng.uniform(0, 12) * damage.smooth_noise(rng, shape, 250)
        width = np.clip(0.25 + 0.15 * damage.smooth_noise(rng, shape, 120), 0.12, 0.55) * period
        lines = np.clip(width / 2 - np.abs(across % period - period / 2) + 0.5, 0, 1)
        coverage = np.maximum(coverage, lines * (damage.smooth_noise(rng, shape, 200) > -0.3))
    return coverage


def stamp(rng: Generator, shape: tuple[int, int]) -> Floats:
    """A rubber stamp: a ring or a frame around a few words, at any angle."""
    frame, inside = np.zeros((2, *shape), np.uint8)
    centre, radius = rng.uniform(0.2, 0.8, 2) * shape[::-1], rng.uniform(80, 260)
    outline = (centre.tolist(), (2 * radius, radius * rng.uniform(1, 2)), rng.uniform(0, 180))
    pen = int(rng.integers(2, 9))
    if rng.random() < 0.65:
        cv2.ellipse(frame, outline, 255, pen, cv2.LINE_AA)
        cv2.ellipse(inside, outline, 1, -1)
    else:
        corners = [cv2.boxPoints(outline).astype(np.int32)]
        cv2.polylines(frame, corners, True, 255, pen, cv2.LINE_AA)
        cv2.fillPoly(inside, corners, 1)
    turn = cv2.getRotationMatrix2D(centre.tolist(), rng.normal(0, 35), 1)
    words = cv2.warpAffine(printed(rng, shape, log_uniform(rng, 24, 70), 0.7), turn, shape[::-1])
    words *= cv2.erode(inside, np.ones((21, 21), np.uint8))
    return np.maximum(words, frame / np.float32(255))


def any_writing(rng: Generator, shape: tuple[int, int], size_px: float) -> Floats:
    kind = rng.random()
    if kind < 0.14 and size_px > 16:
        pen = max(1.8, size_px * rng.uniform(0.04, 0.14))
        return writing.handwriting(rng, shape, size_px * 0.5, pen, rng.uniform(-0.1, 0.8))
    if kind < 0.28:
        return line_art(rng, shape) if kind < 0.24 else hatching(rng, shape)
    return printed(rng, shape, size_px)
