"""Generated pages of ordinary text, among which stand words that are easy to lose.

Each word is a code of four digits. It is read as the code, among all that differ from it in one
digit, whose print follows its picture best in tone or in hue. No network trains on these pages.
"""

import io
from dataclasses import dataclass

import cv2
import numpy as np
from confusable_glyphs import FACES, font_file
from PIL import Image, ImageDraw, ImageFont
from skimage import data

from mrcdoc.evaluate.synthetic import damage, writing

KINDS = {"label": 24, "seal": 6, "faint": 6, "light": 6, "caption": 6, "hue": 6}
"""With how many of each a page has. Half of the labels are on tints, and half on photographs."""
DPIS, ZOOM, COLUMNS = (150, 200, 300, 200), 4, 6
LEGIBLE, PLAIN = 0.5, 0.7  # Correlations: to be read at all, and to count in the scan.
PHOTOGRAPHS = ("immunohistochemistry", "brick", "grass", "hubble_deep_field")
DIGITS = "0123456789"
LUMA = np.array([0.299, 0.587, 0.114])


@dataclass(frozen=True)
class Word:
    kind: str
    code: str
    box: tuple[int, int, int, int]
    font: ImageFont.FreeTypeFont
    degrees: float

    def cover(self, code):
        left, top, right, bottom = self.box
        image = Image.new("L", (ZOOM * (right - left), ZOOM * (bottom - top)))
        ImageDraw.Draw(image).text((image.width / 2, image.height / 2), code, 255, self.font, "mm")
        image = image.rotate(self.degrees, Image.Resampling.BILINEAR).reduce(ZOOM)
        return np.asarray(image, np.float32) / 255

    def read(self, page, least=LEGIBLE):
        """The code, or None if no print follows it well enough."""
        left, top, right, bottom = self.box
        em = self.font.size / ZOOM

        def detail(plane):
            band = damage.blur(plane, 0.7) - damage.blur(plane, max(em / 7, 2))
            return (band - band.mean()).ravel() / (np.linalg.norm(band - band.mean()) + 1e-6)

        colours = cv2.cvtColor(page[top:bottom, left:right], cv2.COLOR_RGB2YCrCb)
        seen = np.array([detail(plane.astype(np.float32)) for plane in cv2.split(colours)])
        codes = {self.code[:n] + digit + self.code[n + 1 :] for n in range(4) for digit in DIGITS}
        scores = {code: np.abs(seen @ detail(self.cover(code))).max() for code in sorted(codes)}
        best = max(scores, key=scores.get)
        return best if scores[best] > least else None


def photograph(rng, shape):
    source = np.atleast_3d(getattr(data, rng.choice(PHOTOGRAPHS))()) * np.ones(3, np.float32)
    top, left = rng.integers(300, size=2)
    picture = cv2.resize(source[top : top + 80, left : left + 160], shape[::-1], None, 0, 0, 2)
    return (rng.uniform(70, 150) + 0.5 * picture).clip(0, 250)


def draw(rng, field, word, cover, index):
    """`cover` is the word's, in the whole field."""
    black, shape = (int(rng.uniform(20, 70)),) * 3, cover.shape
    if word.kind == "label":
        field[:] = photograph(rng, shape) if index % 2 else rng.uniform(130, 240, 3)
        if index % 4 == 0:  # A printed screen.
            y, x = np.indices(shape) * rng.uniform(0.9, 1.5)
            field += (14 * np.cos(x + y) * np.cos(x - y))[..., None]
        return damage.dye(field, cover * rng.uniform(0.6, 1), black)
    if word.kind == "seal":
        ring = np.zeros(shape, np.float32)
        cv2.circle(ring, (shape[1] // 2, shape[0] // 2), int(0.46 * shape[0]), 1, 2)
        ink = [(60, 70, 190), (200, 50, 60), (120, 60, 170)][index % 3]
        return damage.dye(field, np.maximum(cover, ring) * rng.uniform(0.15, 0.35), ink)
    if word.kind == "faint":
        return damage.dye(field, cover * rng.uniform(0.08, 0.25), black)
    if word.kind == "caption":
        above = word.box[1] % shape[0]
        field[:above] = 0.35 * photograph(rng, (above, shape[1]))
        return damage.dye(field, cover * rng.uniform(0.6, 1), black)
    field[:] = ground = rng.uniform(70, 210, 3)
    shift = rng.normal(0, 1, 3)
    shift -= shift @ LUMA
    other = (ground + 70 * shift / np.linalg.norm(shift)).clip(0, 255)
    return damage.paint(field, cover, (245,) * 3 if word.kind == "light" else other)


def make_page(index):
    """Returns a JPEG file's bytes and its words."""
    rng, dpi = np.random.default_rng([33, index]), DPIS[index % len(DPIS)]
    height, width = round(0.62 * dpi), round(1.15 * dpi)
    kinds = rng.permutation([kind for kind, count in KINDS.items() for _ in range(count)])
    rows, text_rows = -(-len(kinds) // COLUMNS), 7
    shape = ((rows + text_rows) * height, (COLUMNS + 1) * width)
    tone = tuple(int(rng.uniform(232, 250)) - n * int(rng.integers(8)) for n in range(3))
    page, words = np.full((*shape, 3), tone, np.float32), []
    lines = [writing.sentence(rng, 12) for _ in range(16)]
    body = writing.print_lines(shape, lines, round(dpi / 6.5), (width // 2, height // 2))
    body[(text_rows - 1) * height :] = 0
    for number, kind in enumerate(kinds):
        top, left = (number // COLUMNS + text_rows - 1) * height, number % COLUMNS * width
        left += width // 2
        em = rng.uniform(5.5, 7) if kind == "caption" else rng.uniform(6, 11)
        em *= dpi / 72
        font = ImageFont.truetype(font_file(FACES[rng.integers(len(FACES))]), em * ZOOM)
        degrees = rng.uniform(-25, 25) * (kind == "seal")
        across, down = round(1.4 * em), round((1.1 if kind == "seal" else 0.55) * em)
        x, y = left + width // 2, top + height // 2
        box = x - across, y - down, x + across, y + down
        word = Word(str(kind), "".join(rng.choice(list(DIGITS), 4)), box, font, degrees)
        field, cover = page[top:, left:][:height, :width], np.zeros((height, width), np.float32)
        cover[box[1] - top : box[3] - top, box[0] - left : box[2] - left] = word.cover(word.code)
        field[:] = draw(rng, field, word, cover, sum(w.kind == kind for w in words))
        words.append(word)
    page = damage.blur(damage.paint(page, body, (30, 30, 30)), rng.uniform(0.5, 0.8))
    page += damage.paper(rng, shape, (0, 0, 0), rng.uniform(0.5, 2))
    scan, file = damage.scan(rng, page, rng.uniform(1, 3)), io.BytesIO()
    Image.fromarray(scan).save(file, "JPEG", quality=int(rng.uniform(75, 92)), dpi=(dpi, dpi))
    return file.getvalue(), words
