"""Pairs for the stroke network: a coarse, blurred scan, and its ink at twice the resolution."""

from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from skimage.morphology import skeletonize
from type_cases import any_writing, log_uniform, printed

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.segment.learned.coverage import coverage
from mrcdoc.support.arrays import Floats, Grey

SIDE = 192
ZOOM = 4  # Originals are this much finer than their scans.


def load_sharp_scans(folder: Path) -> list[Grey]:
    return [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in sorted(folder.glob("*.jp*g"))]


def generated_ink(rng: Generator) -> Floats:
    """Mostly type of 8-26 pixels: 6 points at 100 dpi to 9 points at 200."""
    size = ZOOM * (log_uniform(rng, 8, 26) if rng.random() < 0.85 else log_uniform(rng, 26, 70))
    shape = (SIDE * ZOOM,) * 2
    return printed(rng, shape, size) if rng.random() < 0.85 else any_writing(rng, shape, size)


def real_ink(rng: Generator, scans: list[Grey]) -> Floats:
    """A sharp scan of print, which will be reduced by 2.5 to 4."""
    scan, side = scans[rng.integers(len(scans))], int(SIDE * rng.uniform(2.5, 4))
    top, left = (rng.integers(length // 8, length * 7 // 8 - side) for length in scan.shape)
    crop = scan[top : top + side, left : left + side].astype(np.float32)
    ink, paper = np.percentile(crop, (2, 70))
    darkness = (paper - crop) / max(paper - ink, 90)
    return np.clip(2.5 * cv2.resize(darkness, (SIDE * ZOOM,) * 2) - 0.8, 0, 1).astype(np.float32)


def labels_of(ink: Floats) -> Grey:
    """0 paper, 1 ink, 2 a stroke's centre line, 3 a narrow gap's. No hairline is left out."""
    fine = cv2.resize(ink, (2 * SIDE,) * 2, interpolation=cv2.INTER_AREA)
    inked = fine > 0.5
    hairlines = (fine > 0.22) & (cv2.dilate(inked.view(np.uint8), np.ones((3, 3))) == 0)
    reach = cv2.dilate(hairlines.view(np.uint8), np.ones((3, 3))) > 0
    inked |= skeletonize(fine > 0.22) & reach
    gaps = cv2.morphologyEx(inked.view(np.uint8), cv2.MORPH_BLACKHAT, np.ones((4, 4))) > 0
    return (inked.view(np.uint8) + skeletonize(inked) + 3 * (gaps & ~inked)).astype(np.uint8)


def scanned(rng: Generator, ink: Floats) -> Grey:
    """Through a lens, a sensor, a scanner's sharpening and JPEG, to the network's input."""
    half = cv2.resize(ink, (2 * SIDE,) * 2, interpolation=cv2.INTER_AREA)
    paper = rng.uniform(150, 270)
    contrast = paper * (rng.uniform(0.6, 1) if rng.random() < 0.7 else rng.uniform(0.2, 0.6))
    density = 1 - rng.uniform(0, 0.3) * np.clip(damage.smooth_noise(rng, half.shape, 30), 0, 1.5)
    gamma = rng.uniform(0.7, 2.2)  # Light is blurred before it is coded; ink also spreads.
    light = ((paper - contrast * density * half).clip(0) / 255) ** gamma
    blur = 2 * log_uniform(rng, 0.25, 1.05)
    light = cv2.GaussianBlur(light, (0, 0), blur, sigmaY=blur * log_uniform(rng, 0.8, 1.25))
    page = 255 * cv2.resize(light, (SIDE, SIDE), interpolation=cv2.INTER_AREA) ** (1 / gamma)
    grain = damage.smooth_noise(rng, page.shape, rng.uniform(1, 3))
    page += contrast * log_uniform(rng, 0.003, 0.04) * grain
    if rng.random() < 0.4:
        page += rng.uniform(0.2, 1.3) * (page - damage.blur(page, rng.uniform(0.7, 2)))
    pixels = np.clip(page + 0.5, 0, 255).astype(np.uint8)
    if rng.random() < 0.7:
        quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(40, 96))]
        pixels = cv2.imdecode(cv2.imencode(".jpg", pixels, quality)[1], cv2.IMREAD_GRAYSCALE)
    depth = np.float32(min(paper, 255)) - pixels
    # Between close lines, the ground that is found is darker than the paper.
    return coverage(depth - np.float32(rng.uniform(0, 0.4)) * damage.blur(depth, 6))
