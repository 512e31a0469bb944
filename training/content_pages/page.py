"""Lay a page out, wear it, scan it, and say what each of its cells holds."""

import cv2
import numpy as np
from generated_pages import age
from numpy.random import Generator
from real_pages import Scan, real_page
from type_cases import log_uniform

from content_pages import lettering, pictures, ruling, wear
from content_pages import sheet as flags
from content_pages.sheet import Sheet
from mrcdoc.content.features import OUTPUTS, paper_colour
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging import grids
from mrcdoc.support.arrays import Floats, Grey, Pixels

SIDE, CELL_PX = 768, 8
UNKNOWN = 255
_BLOCKS = {
    lettering.text: 26,
    lettering.heading: 7,
    lettering.scattered: 7,
    lettering.hand: 10,
    ruling.table: 6,
    ruling.answer_boxes: 4,
    ruling.drawing: 7,
    ruling.code: 2,
    ruling.rule: 2,
    pictures.picture: 13,
    pictures.illustration: 3,
    pictures.panel: 10,
    pictures.chart: 3,
    pictures.atlas: 2,
    None: 18,
}
_SHARES = np.array(list(_BLOCKS.values())) / sum(_BLOCKS.values())


def _blank(rng: Generator, tone: Floats, type_px: float, strength: float, side: int) -> Sheet:
    planes = np.zeros((2, side, side), np.uint8)
    return Sheet(rng, np.full((side, side, 3), tone, np.float32), *planes, type_px, strength)


def _fill(sheet: Sheet, splits: int) -> None:
    rng, (height, width) = sheet.rng, sheet.shape
    if splits and max(height, width) > 260:
        cut, gap = rng.uniform(0.25, 0.75), min(sheet.type_px * rng.uniform(0.1, 1), 30)
        if height * rng.uniform(0.7, 2) > width:
            halves = (0, 0, cut * height - gap, width), (cut * height + gap, 0, height, width)
        else:
            halves = (0, 0, height, cut * width - gap), (0, cut * width + gap, height, width)
        for half in halves:
            _fill(sheet.part(*half), splits - 1 if sheet.chance(0.7) else 0)
    elif min(height, width) > 24 and (block := list(_BLOCKS)[rng.choice(len(_BLOCKS), p=_SHARES)]):
        block(sheet)


def other_side(front: Sheet) -> Floats:
    back = _blank(front.rng, np.full(3, 255), front.type_px, 1, SIDE)
    if back.chance(0.75):
        write = lettering.text if back.chance(0.8) else lettering.hand
        write(back.somewhere(*front.rng.uniform(300, 1100, 2)))
    else:
        _fill(back, 1)
    return 1 - back.pixels / 255


def _turn(sheet: Sheet) -> None:
    """Askew, or in a camera's perspective."""
    corners = np.float32([[0, 0], [SIDE, 0], [SIDE, SIDE], [0, SIDE]])
    turn = cv2.getRotationMatrix2D(
        (SIDE / 2, SIDE / 2), sheet.rng.normal(0, sheet.between(0.3, 9)), 1
    )
    moved = cv2.transform(corners[None], turn)[0] + sheet.rng.normal(
        0, sheet.between(1, 25), (4, 2)
    )
    warp = cv2.getPerspectiveTransform(corners, np.float32(moved))
    for name in sheet.PLANES:
        plane = getattr(sheet, name)
        method = cv2.INTER_NEAREST if plane.dtype == np.uint8 else cv2.INTER_LINEAR
        plane[:] = cv2.warpPerspective(plane, warp, sheet.shape, None, method, cv2.BORDER_REPLICATE)


def fresh(rng: Generator) -> tuple[Sheet, Floats]:
    """An empty sheet, and its paper's tone."""
    tone = 262 - log_uniform(rng, 3, 130) + np.array([0, -1, -3]) * log_uniform(rng, 0.3, 22)
    tone = (tone + rng.normal(0, log_uniform(rng, 1, 14), 3)).clip(60, 275)
    type_px = float(np.clip(np.exp(rng.normal(np.log(31), 0.55)), 8, 120))
    strength = rng.uniform(0.75, 1) if rng.random() < 0.8 else log_uniform(rng, 0.07, 0.7)
    return _blank(rng, tone, type_px, strength, SIDE), tone


def write_on(sheet: Sheet) -> None:
    rng = sheet.rng
    if sheet.chance(0.13):
        ruling.stationery(sheet)
    margins = rng.uniform(0, 260, 4) * (rng.random(4) < 0.35)
    _fill(sheet.part(*margins[:2], *(SIDE - margins[2:])), rng.choice(4, p=[0.3, 0.3, 0.25, 0.15]))
    if sheet.chance(0.2):
        lettering.hand(sheet.somewhere(*(sheet.type_px * rng.uniform((3, 4), (8, 16)))))


def use(sheet: Sheet) -> None:
    """Stamp it, turn it, and let it age."""
    if sheet.chance(0.45):
        wear.show_through(sheet, other_side(sheet))
    for share, step in ((0.13, lettering.rubber_stamp), (0.09, pictures.highlighter), (0.6, _turn)):
        if sheet.chance(share):
            step(sheet)
    wear.texture(sheet)
    if sheet.chance(0.3):
        sheet.pixels = age(sheet.rng, sheet.pixels, sheet.type_px).astype(np.float32)
    for share, step in (
        (0.45, wear.specks),
        (0.3, wear.creases),
        (0.24, wear.surround),
        (0.25, wear.shadows),
    ):
        if sheet.chance(share):
            step(sheet)


def generated(rng: Generator) -> tuple[Pixels, Floats, Grey]:
    """The scan, the colour of its whole page's paper, and its truth."""
    sheet, tone = fresh(rng)
    write_on(sheet)
    use(sheet)
    pixels, tone = wear.scanned(sheet, tone)
    turns = int(rng.integers(4)) * sheet.chance(0.15)
    pixels, marks, sizes = (
        np.ascontiguousarray(np.rot90(plane, turns))
        for plane in (pixels, sheet.flags, sheet.letter_px)
    )
    # The rest of the page may be lit otherwise, or show a lid that is whiter than the paper.
    paper = np.maximum(tone * rng.uniform(0.93, 1.08) * rng.uniform(0.98, 1.02, 3), 0)
    if sheet.chance(0.12):
        paper += rng.random() * (255 - paper)
    if not np.ptp(pixels[::16, ::16], axis=2).any():
        paper = np.full(3, paper.mean())
    if sheet.chance(0.25):
        paper = paper_colour(grids.cell_means(pixels, 2))
    return pixels, paper.clip(0, 255), _truth(marks, sizes)


def _truth(marks: Grey, letter_px: Grey) -> Grey:
    """(rows, columns, outputs): 0, 1 or UNKNOWN, and last the letters' height."""

    def cells(flag: int) -> Grey:
        return (grids.share_of(marks & flag > 0, CELL_PX) > 20).view(np.uint8)

    names = ("writing", "line", "picture", "tint", "surround", "light", "screen")
    truth = {name: cells(getattr(flags, name.upper())) for name in names}
    truth["paper"] = 1 - (truth["picture"] | truth["tint"] | truth["surround"])
    is_marked = (truth["writing"] | truth["line"]) > 0
    for name in ("writing", "line"):
        truth[name][(cells(flags.UNSURE) > 0) & (truth[name] == 0)] = UNKNOWN
    near_light = grids.grow(truth["light"] > 0, 1)
    truth["light"][near_light & ~is_marked] = UNKNOWN
    sizes = grids.cell_maxima(letter_px, CELL_PX)
    truth["letter_px"] = np.where((sizes > 0) & (truth["writing"] == 1), sizes, UNKNOWN)
    return np.dstack([truth[name] for name in OUTPUTS]).astype(np.uint8)


def real(rng: Generator, scans: list[Scan]) -> tuple[Pixels, Floats, Grey]:
    """Its truth tells ink from paper, and says nothing of lines or of the sheet's edge."""
    pixels, ink = real_page(rng, scans, scans)
    inked = damage.blur(ink.astype(np.float32), 2) > 0.1
    truth = _truth(inked * np.uint8(flags.WRITING), np.zeros(ink.shape, np.uint8))
    truth[..., [OUTPUTS.index(name) for name in ("line", "paper", "surround")]] = UNKNOWN
    return pixels, paper_colour(grids.cell_means(pixels, 2)), truth
