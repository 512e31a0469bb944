"""Photographs, illustrations and tints, plain or screened."""

from functools import cache
from pathlib import Path

import cv2
import numpy as np
from generated_pages import shift_hues
from PIL import Image
from skimage import data

from content_pages import lettering, ruling
from content_pages.sheet import PICTURE, SCREEN, TINT, UNSURE, Sheet
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.support.arrays import Floats, Pixels

_SAMPLES = ("astronaut", "camera", "chelsea", "coffee", "rocket", "coins", "moon", "retina")
WALLPAPERS, _CLIP_ART = Path("/usr/share/backgrounds/mate/nature"), Path("/usr/share/openclipart")
_DRAWN_THINGS = ("animals", "people", "food", "plants", "buildings", "transportation", "tools")


@cache
def _photographs() -> list[Pixels]:
    found = [np.atleast_3d(getattr(data, name)()) * np.ones(3, np.uint8) for name in _SAMPLES]
    found = 2 * [*found, data.stereo_motorcycle()[0]]
    for path in sorted(WALLPAPERS.glob("*.jpg")):
        found.append(cv2.imread(str(path), cv2.IMREAD_REDUCED_COLOR_2)[..., ::-1])
    return found


@cache
def _illustrations() -> list[Path]:
    files = sorted(p for name in _DRAWN_THINGS for p in (_CLIP_ART / "png" / name).rglob("*.png"))
    if not files:
        raise SystemExit("openclipart-png is missing: see training/README.md")
    return [path for path in files if 15_000 < path.stat().st_size < 150_000]


def photograph(sheet: Sheet) -> Floats:
    rng, (height, width) = sheet.rng, sheet.shape
    source = _photographs()[rng.integers(len(_photographs()))]
    source = np.rot90(source, rng.integers(4))
    scale = min(len(source) / height, source.shape[1] / width) * rng.uniform(0.35, 1)
    rows, columns = max(int(height * scale), 2), max(int(width * scale), 2)
    top, left = rng.integers(len(source) - rows + 1), rng.integers(source.shape[1] - columns + 1)
    crop = np.ascontiguousarray(source[top : top + rows, left : left + columns])
    image = cv2.resize(crop, (width, height), interpolation=cv2.INTER_CUBIC).astype(np.float32)
    if sheet.chance(0.3):
        image = cv2.merge([image.mean(axis=2)] * 3)
    elif sheet.chance(0.5):
        image = shift_hues(rng, image).clip(0, 255)
    darkest, lightest = sheet.between(5, 110), 262 - sheet.between(7, 120)
    return darkest + (lightest - darkest) * cv2.pow(image / 255, sheet.between(0.6, 1.6))


def _screened(sheet: Sheet, image: Floats, where: Floats) -> Floats:
    """Dots that a scanner resolves well, badly or not at all."""
    period = sheet.between(2.6, 11)
    y, x = np.indices(sheet.shape, np.float32) * np.float32(2 * np.pi / period)
    is_grey = np.ptp(image[::16, ::16], axis=2).max() < 12 or sheet.chance(0.2)
    planes, angles = [], [np.pi / 4 * sheet.chance(0.85)] if is_grey else [0.26, 1.31, 0.02]
    for plane, angle in zip(cv2.split(image), angles, strict=False):
        cos, sin = np.float32(np.cos(angle)), np.float32(np.sin(angle))
        screen = 128 + 60 * (np.cos(x * cos + y * sin) + np.cos(y * cos - x * sin))
        planes.append(25 + 230 * np.clip((plane - screen) * (period / 400) + 0.5, 0, 1))
    dots = cv2.merge(planes * (3 // len(planes)))
    dots = cv2.addWeighted(dots, kept := sheet.between(0.35, 1), image, 1 - kept, 0)
    sheet.flags |= ((where > 0.5) & (np.abs(image.mean(axis=2) - 128) < 118)) * np.uint8(SCREEN)
    return dots


def _print(sheet: Sheet, image: Floats, where: Floats, flag: int, screened_share: float) -> None:
    sheet.flags[where > 0.5] = flag
    image = _screened(sheet, image, where) if sheet.chance(screened_share) else image
    sheet.paint(where, image * sheet.pixels / np.float32(255))


def picture(sheet: Sheet) -> None:
    where = np.ones(sheet.shape, np.float32)
    if sheet.chance(0.25):  # Cut out, or a painting's washes.
        where = np.clip((sheet.noise(max(sheet.shape) / 2, 3) + 0.4) * sheet.between(3, 40), 0, 1)
    _print(sheet, photograph(sheet), where, PICTURE, 0.45)
    if sheet.chance(0.3):
        caption = sheet.somewhere(sheet.type_px * sheet.between(2, 8), sheet.shape[1] * 0.8)
        lettering.text(caption, sheet.type_px * sheet.between(0.8, 3))


def illustration(sheet: Sheet) -> None:
    with Image.open(_illustrations()[sheet.rng.integers(len(_illustrations()))]) as file:
        if file.width * file.height > 4_000_000:
            return
        drawn = np.asarray(file.convert("RGBA").resize(sheet.shape[::-1]), np.float32)
    image, where = drawn[..., :3].copy(), drawn[..., 3] / 255
    shown = image[::4, ::4][where[::4, ::4] > 0.5]
    if np.count_nonzero(np.ptp(shown, axis=1) > 30) < 0.3 * len(shown) + 1:
        return  # In black and white it would be a line drawing.
    _print(sheet, image, where * (image.min(axis=2) < 245), PICTURE | UNSURE, 0.3)


def tint(sheet: Sheet, where: Floats | None = None, palest: bool = False) -> None:
    rng = sheet.rng
    colour = rng.uniform(0, 255, 3) if sheet.chance(0.7) else np.full(3, rng.uniform(0, 150))
    colour[rng.integers(3)] *= 0.5 if np.ptp(colour) else 1
    depth = sheet.between(0.13, 0.5) if palest or sheet.chance(0.45) else rng.uniform(0.7, 1)
    mottle = 1 + sheet.between(0.005, 0.06) * sheet.noise(sheet.between(2, 40), 2)
    if sheet.chance(0.15):
        mottle *= np.linspace(1, rng.uniform(0.4, 1), sheet.shape[1], dtype=np.float32)
    image = cv2.merge([255 - mottle * np.float32(depth * (255 - level)) for level in colour])
    where = np.ones(sheet.shape, np.float32) if where is None else where
    _print(sheet, image.clip(0, 255), where, TINT, 0.35)


def panel(sheet: Sheet) -> None:
    tint(sheet)
    margin = min(sheet.type_px * sheet.between(0.2, 2), min(sheet.shape) / 4)
    inner = sheet.part(margin, margin, sheet.shape[0] - margin, sheet.shape[1] - margin)
    kinds = (lettering.text, lettering.text, lettering.heading, lettering.scattered, ruling.table)
    kinds[sheet.rng.integers(len(kinds))](inner)


def chart(sheet: Sheet) -> None:
    """Bars, or a table's shaded rows."""
    rng, step = sheet.rng, max(int(sheet.type_px * sheet.between(1.2, 4)), 10)
    bars, are_rows = np.zeros(sheet.shape, np.float32), sheet.chance(0.5)
    for start in range(0, max(sheet.shape), 2 * step):
        if are_rows:
            bars[start : start + step] = 1
        else:
            bars[rng.integers(sheet.shape[0]) :, start : start + step] = 1
    tint(sheet, bars, are_rows)
    (ruling.table if are_rows else ruling.rule)(sheet)


def atlas(sheet: Sheet) -> None:
    for _ in range(sheet.rng.integers(1, 4)):
        land = np.clip(60 * (sheet.noise(250, 5) - sheet.rng.uniform(-1, 0.7)), 0, 1)
        tint(sheet, land, palest=True)
    ruling.drawing(sheet)
    lettering.text(sheet, sheet.type_px * sheet.between(0.5, 1), sheet.between(0.05, 0.4))


def highlighter(sheet: Sheet) -> None:
    rng, height = sheet.rng, sheet.type_px * sheet.between(0.9, 1.6)
    place = sheet.somewhere(height * rng.uniform(2, 9), height * rng.uniform(4, 30))
    strokes = np.zeros(place.shape, np.float32)
    for top in np.arange(0.2 * height, place.shape[0] - height, height * rng.uniform(1.1, 2)):
        strokes[int(top) : int(top + height), int(rng.uniform(3, height + 4)) : -4] = 1
    strokes = damage.blur(lettering.wobbled(place, strokes, 2 * height), 1)
    colours = ((250, 245, 60), (255, 170, 70), (140, 245, 110), (255, 140, 200), (120, 210, 255))
    flow = np.clip(sheet.between(0.4, 1) + 0.12 * place.noise(height, 3), 0.2, 1)
    place.dye(strokes * flow, np.array(colours[rng.integers(len(colours))]))
    place.flags |= (strokes > 0.5) * np.uint8(TINT)
