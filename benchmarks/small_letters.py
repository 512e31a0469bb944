"""Does the stroke network turn one letter into another? Confusable characters at 100-200 dpi.

Every glyph has a known label. Each is read as the character whose clean print it matches best, in
the scan and in each mask. The last row is the other design: the network's grey output as an
enhancer, before the default segmenter.
"""

import argparse
import itertools
from collections import Counter

import cv2
import numpy as np
from confusable_glyphs import CHARACTERS, FACES, font_file, make_page
from PIL import Image, ImageDraw, ImageFont

from mrcdoc import segment_page
from mrcdoc.content.map import Content
from mrcdoc.mrc.facts.depth import Depth
from mrcdoc.mrc.layout.doubling import doubled

POINTS, DPIS = (8, 10, 12), (100, 150, 200)
ZOOM = 4


def templates(face, size_px, pitch):
    """Every character at every quarter-pixel offset, as unit vectors at twice the resolution."""
    font = ImageFont.truetype(font_file(face), size_px * ZOOM)
    for character in CHARACTERS:
        sprite = Image.new("L", (pitch * ZOOM,) * 2)
        place = (pitch * ZOOM / 2, pitch * ZOOM * 0.7)
        ImageDraw.Draw(sprite).text(place, character, 255, font, "ms")
        for offset in itertools.product(range(ZOOM), repeat=2):
            yield unit(cv2.resize(np.roll(sprite, offset, (0, 1)), (2 * pitch,) * 2, None, 0, 0, 3))


def unit(cell):
    levels = cv2.GaussianBlur(cell.astype(np.float32), (0, 0), 1).ravel()
    levels -= levels.mean()
    return levels / (np.linalg.norm(levels) + 1e-9)


def misread(ink, known, labels):
    side = len(labels)
    cells = ink.reshape(side, len(ink) // side, side, -1).swapaxes(1, 2)
    best = [np.argmax(known @ unit(cell)) // ZOOM**2 for row in cells for cell in row]
    return int((np.array(best) != labels.ravel()).sum())


def run(settings, side):
    totals = Counter()
    for index, (face, points, dpi) in enumerate(settings):
        size_px = points * dpi / 72
        grey, pitch, labels = make_page(np.random.default_rng(index), face, size_px, side, False)
        single = segment_page(grey)
        fine = doubled(single, Depth.of(grey, Content.all_paper(grey.shape)))
        pictures = {
            "scan": cv2.resize(~grey, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC),
            "mask at the scan's size": single.repeat(2, axis=0).repeat(2, axis=1),
            "doubled mask": fine > 127,
            "as an enhancer": segment_page(~fine),
        }
        known = np.array(list(templates(face, size_px, pitch)))
        totals.update({name: misread(ink, known, labels) for name, ink in pictures.items()})
        totals.update(glyphs=labels.size)
    return totals


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=24, help="glyphs along a page's side")
    side = parser.parse_args().side
    for dpi in DPIS:
        print(dpi, "dpi:", dict(run(itertools.product(FACES, POINTS, [dpi]), side)), flush=True)
