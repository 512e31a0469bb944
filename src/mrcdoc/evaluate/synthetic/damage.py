"""What age and scanners do to a page. Pages here are float32 RGB, 0-255."""

import cv2
import numpy as np
from numpy.random import Generator

from mrcdoc.support.arrays import Floats, Pixels

Colour = tuple[float, float, float]


def smooth_noise(rng: Generator, shape: tuple[int, ...], scale_px: float) -> Floats:
    """A random field of about unit variance whose features are `scale_px` wide."""
    coarse = (int(shape[0] / scale_px) + 3, int(shape[1] / scale_px) + 3)
    field = rng.standard_normal(coarse, np.float32)
    return cv2.resize(field, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)


def clouds(rng: Generator, shape: tuple[int, ...], scale_px: float, octaves: int = 4) -> Floats:
    total = smooth_noise(rng, shape, scale_px)
    for octave in range(1, octaves):
        total += 0.45**octave * smooth_noise(rng, shape, max(scale_px / 2.5**octave, 1))
    return total


def paper(rng: Generator, shape: tuple[int, ...], tone: Colour, grain: float = 2.0) -> Floats:
    texture = grain * (smooth_noise(rng, shape, 2.5) + 0.7 * smooth_noise(rng, shape, 25))
    return np.array(tone, np.float32) + texture[..., None]


def paint(page: Floats, coverage: Floats, colour: Colour) -> Floats:
    """Opaque paint over `coverage` (0-1)."""
    painted: Floats = page + coverage[..., None] * (np.array(colour, np.float32) - page)
    return painted


def dye(page: Floats, coverage: Floats, colour: Colour) -> Floats:
    """Transparent dye: what lies beneath stays visible."""
    dyed: Floats = page * (1 - coverage[..., None] * (1 - np.array(colour, np.float32) / 255))
    return dyed


def stain(
    rng: Generator, page: Floats, strength: float, scale_px: float, softness: float = 0.4
) -> Floats:
    """Water stains, darker along their tide line."""
    level = (clouds(rng, page.shape, scale_px) - 0.9) / softness
    coverage = np.clip(level, 0, 1) * 0.75 + 0.25 * np.exp(-np.square(level - 1)) * (level > 0)
    return dye(page, strength * coverage, (170, 120, 60))


def fox(rng: Generator, page: Floats, spots: int, radius_px: float, strength: float) -> Floats:
    """Foxing: soft brown spots."""
    coverage = np.zeros(page.shape[:2], np.float32)
    for _ in range(spots):
        centre = (int(rng.integers(page.shape[1])), int(rng.integers(page.shape[0])))
        cv2.circle(coverage, centre, int(radius_px * rng.uniform(0.3, 1.5)), rng.uniform(), -1)
    return dye(page, strength * blur(coverage, 1 + radius_px / 2), (175, 120, 60))


def light_unevenly(rng: Generator, page: Floats, depth: float) -> Floats:
    shade = np.clip(0.5 + 0.35 * smooth_noise(rng, page.shape, max(page.shape) / 1.5), 0, 1)
    lit: Floats = page * (1 - depth * shade)[..., None]
    return lit


def bleed_through(
    rng: Generator, page: Floats, verso: Floats, strength: float, spread_px: float
) -> Floats:
    """The other side's writing (coverage, 0-1), mirrored, blurred and patchy."""
    patches = np.clip(0.8 + 0.2 * clouds(rng, page.shape, 60, 3), 0, 1.2)
    return dye(page, strength * patches * blur(cv2.flip(verso, 1), spread_px), (70, 50, 30))


def blur(image: Floats, sigma_px: float) -> Floats:
    return cv2.GaussianBlur(image, (0, 0), sigma_px) if sigma_px > 0.05 else image


def scan(rng: Generator, page: Floats, noise_levels: float) -> Pixels:
    """Sensor noise and quantisation to 8 bits."""
    noise = noise_levels * rng.standard_normal((*page.shape[:2], 1), np.float32)
    pixels: Pixels = np.clip(page + noise + 0.5, 0, 255).astype(np.uint8)
    return pixels


def through_jpeg(pixels: Pixels, quality: int) -> Pixels:
    coded = cv2.imencode(".jpg", pixels[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
    return np.asarray(cv2.imdecode(coded, cv2.IMREAD_COLOR_RGB))
