"""Scans with published truth, cropped and distorted at random."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from generated_pages import SIDE, age, annotate, roughen, shift_hues
from numpy.random import Generator
from type_cases import log_uniform

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging.grids import fill_smoothly
from mrcdoc.support.arrays import Floats, Grey, Mask, Pixels


@dataclass(frozen=True)
class Scan:
    pixels: Pixels
    truth: Grey


def load_scans(folder: Path, left_out: tuple[str, ...]) -> list[Scan]:
    scans = []
    for path in sorted(folder.iterdir()):
        if not path.stem.endswith("_gt") and not path.name.startswith(left_out):
            truth = cv2.imread(str(path.with_name(f"{path.stem}_gt.png")), cv2.IMREAD_GRAYSCALE)
            scans.append(Scan(cv2.imread(str(path), cv2.IMREAD_COLOR_RGB), 255 - truth))
    return scans


def crop_of(rng: Generator, scan: Scan) -> tuple[Pixels, Grey]:
    zoom = 1.0 if rng.random() < 0.3 else log_uniform(rng, 0.65, 1.8)
    height, width = scan.truth.shape
    reach = SIDE / 2 / zoom
    centre = [rng.uniform(min(reach, n / 2), max(n - reach, n / 2)) for n in (width, height)]
    angle = rng.normal(0, 4) + (90 if rng.random() < 0.05 else 0)
    warp = cv2.getRotationMatrix2D(centre, angle, zoom)
    warp[:, 2] += SIDE / 2 - np.array(centre)
    if zoom == 1:  # Some crops keep the scanner's own pixels, unsoftened by resampling.
        warp = np.hstack([np.eye(2), np.rint(SIDE / 2 - np.array(centre))[:, None]])
    paper = np.median(scan.pixels[::16, ::16], (0, 1)).tolist()
    pixels = cv2.warpAffine(scan.pixels, warp, (SIDE, SIDE), None, cv2.INTER_CUBIC, 0, paper)
    return pixels, cv2.warpAffine(scan.truth, warp, (SIDE, SIDE))


def bare_paper(rng: Generator, scan: Scan) -> Floats:
    """A real sheet's stains and grain without its writing, as shares of its tone."""
    pixels, truth = crop_of(rng, scan)
    bare = (cv2.dilate(truth, np.ones((7, 7))) == 0).astype(np.float32)
    sheet = fill_smoothly(pixels.astype(np.float32), bare)
    return np.rot90(sheet / np.maximum(np.median(sheet[::8, ::8], (0, 1)), 20), rng.integers(4))


def real_page(rng: Generator, scans: list[Scan], papers: list[Scan]) -> tuple[Pixels, Mask]:
    pixels, truth = crop_of(rng, scans[rng.integers(len(scans))])
    page = pixels.astype(np.float32)
    paper = np.median(page[::8, ::8], (0, 1))
    if rng.random() < 0.25:  # Ink that fades across the page.
        fade = np.clip(0.4 + 0.4 * damage.clouds(rng, page.shape, 150, 2), 0, 1)
        page += (rng.uniform(0.3, 0.7) * fade)[..., None] * (paper - page)
    if rng.random() < 0.2:  # A pointed pen's hairlines, far paler than its downstrokes.
        heavy = cv2.dilate(cv2.erode(truth, np.ones((5, 5))), np.ones((9, 9))).astype(np.float32)
        light = 1 - damage.blur(heavy / 255, 2)
        page += (rng.uniform(0.3, 0.75) * light)[..., None] * (paper - page)
    if rng.random() < 0.4:  # Another real page showing through, paler than this one's ink.
        verso = crop_of(rng, scans[rng.integers(len(scans))])[0].mean(2, dtype=np.float32)
        verso = np.clip(1 - verso / np.median(verso[::8, ::8]), 0, 1)
        verso /= max(float(np.percentile(verso[::4, ::4], 99)), 0.2)
        inked = page[truth > 127]
        depth = 1 - inked.mean() / paper.mean() if inked.size else 0.3
        showing = max(depth, 0.05) * rng.uniform(0.2, 0.95)
        page = damage.bleed_through(rng, page, verso, showing, rng.uniform(0.8, 3))
    ink = truth > 127
    depth = max(float(1 - page[ink].mean() / paper.mean()), 0.05) if ink.any() else 0.3
    if rng.random() < 0.3:  # On another collection's paper.
        sheet = bare_paper(rng, papers[rng.integers(len(papers))])
        page = page * np.clip(sheet, 0.2, 1.3) ** np.float32(depth * rng.uniform(0.8, 2.2))
    if rng.random() < 0.2:  # Damp has made the ink run.
        halo = damage.blur(truth / np.float32(255), rng.uniform(2, 7))
        damp = np.clip(0.4 + 0.6 * damage.clouds(rng, page.shape, 120), 0, 1.3)
        page = damage.dye(page, np.clip(depth * damp * halo, 0, 0.7), (50, 40, 40))
    if rng.random() < 0.35:
        page = roughen(rng, page, depth)
    if rng.random() < 0.3:
        page = shift_hues(rng, page)
    if rng.random() < 0.2:
        page, added = annotate(rng, page, ink)
        ink |= added
    if rng.random() < 0.5:
        page = age(rng, page, 40)
    if rng.random() < 0.7:
        page = 255 * np.clip(page / 255, 0, 1) ** log_uniform(rng, 0.6, 1.6)
        page *= (rng.uniform(0.75, 1.15) * rng.uniform(0.92, 1.08, 3)).astype(np.float32)
    if rng.random() < 0.15:
        page = damage.blur(page, rng.uniform(0.4, 1.1))
    pixels = damage.scan(rng, page, log_uniform(rng, 0.2, 4))
    if rng.random() < 0.25:  # Scanners and archives sharpen.
        soft = damage.blur(pixels, rng.uniform(1, 3))
        amount = rng.uniform(0.3, 1.5)
        pixels = cv2.addWeighted(pixels, 1 + amount, soft, -amount, 0)
    if rng.random() < 0.25:
        pixels = damage.through_jpeg(pixels, int(rng.integers(35, 95)))
    return pixels, ink
