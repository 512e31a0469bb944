"""Generated forms and tables whose every field has a known reading. No network trains on them.

A field is one of a few drawings that differ by a single mark. A speck is a pale dot where a mark
could stand, and means what the bare field means.
"""

import io
from dataclasses import dataclass

import cv2
import numpy as np
from confusable_glyphs import FACES, font_file
from PIL import Image, ImageDraw, ImageFont

from mrcdoc.evaluate.synthetic import damage

ZOOM, ROWS, COLUMNS, VARIANTS = 4, 36, 14, 5
DPIS, POINTS = (150, 200, 300), (8, 9, 10, 12)
BARE, SPECK = "bare", "speck"
FAMILIES = {
    "decimal point or comma": (BARE, SPECK, ".", ","),
    "sign": (BARE, SPECK, "-", "=", "+"),
    "accent": (BARE, SPECK, "é", "è", "ë"),
    "tick": (BARE, SPECK, "tick", "cross"),
    "bubble": (BARE, "pencil", "pen"),
    "strike-through": (BARE, "struck"),
}
PENS = ((30, 45, 140), (35, 35, 45), (170, 35, 40))


@dataclass(frozen=True)
class Field:
    family: str
    truth: str
    box: tuple[int, int, int, int]
    drawings: dict[str, np.ndarray]
    """Each reading's grey levels, as a scanner without noise would give them."""


class Drawing:
    """One field, in ems from its top left corner. `rng` is alike for all of its readings."""

    def __init__(self, rng, font, size, ground, ink):
        self.rng, self.font, self.ink, self.ground = rng, font, ink, ground
        self.image = Image.new("RGB", (ZOOM * size[0], ZOOM * size[1]), ground)
        self.draw, self.shift = ImageDraw.Draw(self.image), rng.uniform(0, ZOOM, 2)
        self.pen = PENS[rng.integers(len(PENS))]
        self.pencil = (int(rng.uniform(95, 165)),) * 3
        self.dirt = tuple(
            int(g + rng.uniform(0.15, 0.3) * (i - g)) for g, i in zip(ground, ink, strict=True)
        )
        self.digits = "".join(map(str, rng.integers(10, size=4)))
        self.tool = self.pen if rng.random() < 0.6 else self.pencil

    def at(self, *ems):
        return (np.reshape(ems, (-1, 2)) * self.font.size + self.shift).ravel().tolist()

    def text(self, x, text, anchor, colour=None):
        self.draw.text(self.at(x, 1.3), text, colour or self.ink, self.font, anchor)

    def stroke(self, *ems):
        self.draw.line(self.at(*ems), self.tool, round(0.075 * self.font.size), joint="curve")

    def speck(self, x, y):
        self.draw.ellipse(self.at(x - 0.06, y - 0.06, x + 0.06, y + 0.06), self.dirt)

    def show(self, family, reading):
        mark, thin = reading * (len(reading) == 1), max(round(0.05 * self.font.size), 2)
        if family == "decimal point or comma":
            self.text(1.75, self.digits[:2], "rs")
            self.text(1.9, mark, "ms")
            self.text(2.05, self.digits[2:], "ls")
            spot = 1.9, 1.24
        elif family == "sign":
            self.text(0.9, mark.replace("-", "−"), "ms")
            self.text(1.3, self.digits[:3], "ls")
            spot = 0.9, 0.97
        elif family == "accent":
            self.text(1.6, "pr", "rs")
            self.text(1.9, mark or "e", "ms")
            self.text(2.2, "te", "ls")
            spot = 1.9, 0.62
        elif family == "tick":
            self.draw.rectangle(self.at(0.5, 0.4, 1.5, 1.4), None, self.ink, thin)
            self.text(1.8, "yes", "ls")
            if reading == "tick":
                self.stroke(0.7, 0.9, 0.95, 1.22, 1.6, 0.3)
            if reading == "cross":
                self.stroke(0.62, 0.55, 1.38, 1.28)
                self.stroke(1.36, 0.52, 0.66, 1.3)
            spot = 1, 0.9
        elif family == "bubble":
            self.draw.ellipse(self.at(0.5, 0.35, 1.7, 1.55), None, self.ink, thin)
            self.text(1.1, self.digits[0], "ms", self.dirt)
            self.text(2.0, self.digits[1:3], "ls")
            if reading != BARE:
                self.draw.ellipse(self.at(0.56, 0.43, 1.64, 1.5), getattr(self, reading))
        else:
            self.text(0.5, self.digits, "ls")
            if reading == "struck":
                self.stroke(0.35, 1.02, 3.1, 0.9)
        if reading == SPECK:
            self.speck(*spot)
        return cv2.resize(np.array(self.image), None, None, 1 / ZOOM, 1 / ZOOM, cv2.INTER_AREA)


def make_form(index):
    """Returns a JPEG file's bytes and its fields."""
    rng, dpi = np.random.default_rng([25, index]), DPIS[index % len(DPIS)]
    em = POINTS[index // len(DPIS) % len(POINTS)] * dpi / 72
    font = ImageFont.truetype(font_file(FACES[rng.integers(len(FACES))]), em * ZOOM)
    width, height = round(3.9 * em), round(1.9 * em)
    paper = tuple(int(rng.uniform(236, 250)) - n * int(rng.integers(8)) for n in range(3))
    grounds = (paper, (205, 220, 238) if rng.random() < 0.3 else paper)
    ink, blur = (int(rng.uniform(15, 70)),) * 3, rng.uniform(0.5, 0.9)

    def drawn(seed, ground, family, reading):
        drawing = Drawing(np.random.default_rng(seed), font, (width, height), ground, ink)
        return damage.blur(drawing.show(family, reading).astype(np.float32), blur)

    stock = [
        [
            (family, {reading: drawn([index, n, k], ground, family, reading) for reading in all})
            for k, (family, all) in enumerate(FAMILIES.items())
            for n in range(VARIANTS)
        ]
        for ground in grounds
    ]
    page, fields = np.full(((ROWS + 2) * height, (COLUMNS + 2) * width, 3), paper, np.float32), []
    for row, column in np.ndindex(ROWS, COLUMNS):
        family, drawings = stock[row % 2][rng.integers(len(stock[0]))]
        truth = FAMILIES[family][rng.integers(len(drawings))]
        top, left = (row + 1) * height, (column + 1) * width
        page[top : top + height, left : left + width] = drawings[truth]
        greys = {k: cv2.cvtColor(v, cv2.COLOR_RGB2GRAY) for k, v in drawings.items()}
        fields.append(Field(family, truth, (left, top, left + width, top + height), greys))
    if index % 2:
        rules = np.zeros(page.shape[:2], np.float32)
        rules[height::height, width:-width] = rules[height:-height, width::width] = dpi / 300
        page = damage.paint(page, damage.blur(rules, blur), ink)
    page += damage.paper(rng, page.shape, (0, 0, 0), rng.uniform(0.5, 2.5))
    scan, file = damage.scan(rng, page, rng.uniform(1, 4)), io.BytesIO()
    Image.fromarray(scan).save(file, "JPEG", quality=int(rng.uniform(65, 92)), dpi=(dpi, dpi))
    return file.getvalue(), fields


def meaning(reading):
    return {SPECK: BARE, "pen": "filled", "pencil": "filled"}.get(reading, reading)


def read(grey, field, is_cleaned=False):
    """The drawing that is nearest, where the drawings differ.

    A cleaned page has other levels, so its ink and its paper are first given the drawings'.
    """
    left, top, right, bottom = field.box
    seen = damage.blur(grey[top:bottom, left:right].astype(np.float32), 0.7)
    drawings = np.array([damage.blur(one, 0.7) for one in field.drawings.values()])
    if is_cleaned:
        common = np.ptp(drawings, axis=0) < 3
        seen = np.polyval(np.polyfit(seen[common], drawings[0][common], 1), seen)
    errors = (np.square(drawings - seen) * np.ptp(drawings, axis=0)).sum(axis=(1, 2))
    return meaning(list(field.drawings)[errors.argmin()])
