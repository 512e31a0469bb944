"""A typed sheet, and what independent tools make of it."""

import re
from functools import cache

import cv2
import numpy as np
from support import call, paper, scanned, text

from mrcdoc.evaluate.synthetic import damage

PROSE = [
    "Received of the parish eight acres",
    "north of the harbour bridge today",
    "and twelve shillings every winter",
    "paid by the keeper of the lighthouse",
    "who signs the register below with",
    "his mark before these good people",
]
SIZE = (620, 820)


@cache
def sheet(rows=12, tone=(238, 233, 220)):
    ink = text(SIZE[::-1], (60, 70), 28, (PROSE * 2)[:rows])
    return scanned(damage.paint(paper(SIZE[::-1], tone), ink, (30, 30, 40)))


def spread():
    pages = np.hstack([sheet(), sheet(5)]).astype(np.float32)
    shade = 1 - 0.4 * np.exp(-np.abs(np.arange(2 * SIZE[0]) - SIZE[0]) / 14)
    return (pages * shade[:, None]).astype(np.uint8)


def as_png(pixels):
    return cv2.imencode(".png", pixels)[1].tobytes()


def read(pixels):
    """With `--psm 6`, Tesseract reads nothing that lies on its side."""
    return call("tesseract", "-", "-", "--psm", "6", input=as_png(pixels)).decode()


def slope(pixels):
    """In degrees clockwise: of the smallest box around the ink, whose left margin is straight."""
    points = cv2.findNonZero((np.atleast_3d(pixels)[..., 0] < 110).astype(np.uint8))
    return (cv2.minAreaRect(points)[2] + 45) % 90 - 45


def words_in(pdf, page=1):
    """By Poppler, in points from the top left."""
    listed = call("pdftotext", "-bbox", "-f", page, "-l", page, pdf, "-").decode()
    found = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)<', listed)
    return [(word, np.array(box, float)) for *box, word in found]


def ink_share(pixels, box):
    left, top, right, bottom = np.rint(box).astype(int).clip(0)
    return (np.atleast_3d(pixels)[top:bottom, left:right, 0] < 128).mean()
