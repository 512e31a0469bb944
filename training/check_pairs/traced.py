"""Pages that are known both with their marks and without."""

import copy
from dataclasses import dataclass, fields, replace
from typing import ClassVar

import cv2
import numpy as np
from content_pages import page, pictures, wear
from content_pages.sheet import LINE, SURROUND, UNSURE, WRITING, Sheet
from generated_pages import shift_hues
from numpy.random import Generator
from real_pages import Scan
from type_cases import log_uniform

from check_pairs import additions, office
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging import grids
from mrcdoc.support.arrays import Floats, Grey, Pixels


@dataclass(frozen=True)
class Traced:
    scan: Pixels
    bare: Pixels
    """The same scan, had nobody written on the sheet."""
    writing: Grey
    """How much of each pixel it covers, 0-255."""
    lines: Grey
    flags: Grey
    letter_px: Grey

    def planes(self) -> dict[str, Pixels]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass
class _TracingSheet(Sheet):
    shares: Floats
    """Of the light, what the marks let through."""
    covers: Floats
    """By writing and by lines."""

    PLANES: ClassVar[tuple[str, ...]] = (*Sheet.PLANES, "shares", "covers")

    def mark(self, coverage: Floats, flag: int, *args: object, **named: object) -> None:
        before = np.maximum(self.pixels, 1)
        super().mark(coverage, flag, *args, **named)
        self.shares *= np.maximum(self.pixels, 1) / before
        own = self.covers[..., int(flag == LINE)]
        np.maximum(own, coverage / max(coverage.max(), 0.3), out=own)


def generated(rng: Generator) -> Traced:
    sheet, tone = _fresh(rng)
    if sheet.chance(0.08):  # Coloured card.
        sheet.pixels[:] = tone = rng.uniform(20, 255, 3)
    if sheet.chance(0.8):
        page.write_on(sheet)
    additions.add_some(sheet)
    return _used_and_scanned(sheet, tone)


def lone_words(rng: Generator) -> Traced:
    sheet, tone = _fresh(rng)
    sheet.strength, sheet.type_px = rng.uniform(0.7, 1), sheet.between(11, 28)
    if sheet.chance(0.4):  # Browned, and as dark as a wooden desk.
        brown = np.array([1, 0.78, 0.52]) ** rng.uniform(0.5, 1.4)
        sheet.pixels[:] = tone = rng.uniform(130, 230) * brown
    additions.add_lone_words(sheet)
    return _used_and_scanned(sheet, tone)


def handled(rng: Generator) -> Traced:
    """Plain print, among much that may go."""
    sheet, tone = _fresh(rng)
    sheet.strength, sheet.type_px = rng.uniform(0.8, 1), sheet.between(14, 48)
    office.typed(sheet)
    additions.strike_out(sheet, sheet.covers[..., 0])
    office.handle(sheet, page.other_side(sheet))
    _clear_the_surround(sheet)
    return _scanned(sheet, tone)


def annotated(rng: Generator) -> Traced:
    """Faint notes between lines of print and their show-through."""
    sheet, tone = _fresh(rng)
    sheet.strength, sheet.type_px = rng.uniform(0.7, 1), sheet.between(18, 52)
    office.typed(sheet)
    for _ in range(rng.integers(2, 6)):
        additions.add_faint_ones(sheet)
    wear.show_through(sheet, page.other_side(sheet) * np.float32(rng.uniform(0.5, 1)))
    return _scanned(sheet, tone)


def coarse_form(rng: Generator) -> Traced:
    sheet, tone = _fresh(rng)
    sheet.strength, sheet.type_px = rng.uniform(0.6, 1), sheet.between(14, 36)
    if sheet.chance(0.4):
        pictures.tint(sheet.somewhere(*rng.uniform(200, 700, 2)))
    additions.fill_in(sheet)
    return _scanned(sheet, tone)


def office_sheet(rng: Generator, is_typed: bool) -> Traced:
    """A letter with marks that are easy to lose, or an empty sheet that may have one."""
    sheet, tone = _fresh(rng)
    sheet.pixels[:] = tone = np.maximum(tone, tone.clip(0, 255) / 4 + 170)
    sheet.strength, sheet.type_px = rng.uniform(0.7, 1), sheet.between(16, 48)
    if is_typed:
        office.typed(sheet)
        additions.strike_out(sheet, sheet.covers[..., 0])
        additions.add_hard_ones(sheet)
    elif sheet.chance(0.6):
        additions.add_a_lone_one(sheet)
    office.file_away(sheet, page.other_side(sheet))
    _clear_the_surround(sheet)
    return _scanned(sheet, tone)


def _fresh(rng: Generator) -> tuple[_TracingSheet, Floats]:
    plain, tone = page.fresh(rng)
    covers = np.zeros((*plain.shape, 2), np.float32)
    return _TracingSheet(**vars(plain), shares=np.ones_like(plain.pixels), covers=covers), tone


def _clear_the_surround(sheet: _TracingSheet) -> None:
    outside = sheet.flags & SURROUND > 0
    sheet.shares[outside], sheet.covers[outside] = 1, 0


def _used_and_scanned(sheet: _TracingSheet, tone: Floats) -> Traced:
    page.use(sheet)
    _clear_the_surround(sheet)
    additions.add_anywhere(sheet)
    return _scanned(sheet, tone)


def _scanned(sheet: _TracingSheet, tone: Floats) -> Traced:
    additions.dirty(sheet, sheet.covers[..., 0])
    bare = replace(sheet, rng=copy.deepcopy(sheet.rng), pixels=sheet.pixels / sheet.shares)
    scans = [wear.scanned(one, tone)[0] for one in (sheet, bare)]
    sizes = np.where(sheet.letter_px > 0, sheet.letter_px, np.uint8(sheet.type_px / 2))
    covers = cv2.split(cv2.convertScaleAbs(sheet.covers, alpha=255))
    return Traced(*scans, *covers, sheet.flags, sizes)


def real(rng: Generator, scan: Scan, letter_px: float) -> Traced:
    """Its truth may have passed over a mark, so nothing is said of what else it holds."""
    zoom = 1.0 if rng.random() < 0.4 else log_uniform(rng, 0.45, 1.2)
    corner = rng.uniform(0, np.maximum(np.array(scan.truth.shape[::-1]) - page.SIDE / zoom, 1))
    reach = int(page.SIDE / zoom)
    (left, top), size = corner.astype(int), (page.SIDE,) * 2

    def cropped(plane: Pixels) -> Pixels:
        part = plane[top : top + reach, left : left + reach]
        below, after = reach - len(part), reach - part.shape[1]
        part = cv2.copyMakeBorder(part, 0, below, 0, after, cv2.BORDER_WRAP)
        return cv2.resize(part, size, interpolation=cv2.INTER_AREA)

    pixels, ink = cropped(scan.pixels), cropped(scan.truth)
    if rng.random() < 0.3:
        pixels = shift_hues(rng, pixels.astype(np.float32)).clip(0, 255).astype(np.uint8)
    is_bare = ~grids.grow(ink > 60, 3)
    bare = grids.fill_smoothly(pixels.astype(np.float32), is_bare.astype(np.float32))
    flags = np.where(is_bare, np.uint8(UNSURE), np.uint8(WRITING))
    sizes = np.full_like(ink, round(zoom * letter_px))
    return Traced(pixels, cv2.convertScaleAbs(bare), ink, np.zeros_like(ink), flags, sizes)


def reused(rng: Generator, front: Traced, back: Traced) -> Traced:
    """A real page with another showing through it, and with faint marks that must stay."""
    sheet, _ = _fresh(rng)
    sheet.pixels[:], sheet.strength, sheet.type_px = 255, 1, 2.0 * front.letter_px.max()
    if sheet.chance(0.7):
        wear.show_through(sheet, (1 - back.scan / np.maximum(back.bare, np.float32(1))).clip(0))
    through = sheet.pixels / 255
    if sheet.chance(0.5):
        additions.add_faint_ones(sheet)
    shares = through * cv2.GaussianBlur(sheet.shares, (0, 0), 0.6)
    scans = [cv2.convertScaleAbs(one) for one in (front.scan * shares, front.bare * through)]
    if sheet.chance(0.7):
        quality = int(rng.integers(50, 96))
        scans = [damage.through_jpeg(one, quality) for one in scans]
    writing = np.maximum(front.writing, cv2.convertScaleAbs(sheet.covers[..., 0], alpha=255))
    sizes = np.where(sheet.letter_px > 0, sheet.letter_px, front.letter_px)
    return replace(front, scan=scans[0], bare=scans[1], writing=writing, letter_px=sizes)
