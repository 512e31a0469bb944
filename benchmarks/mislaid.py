"""Pages as they come from a careless scanner or a phone, with their maps from the straight."""

import cv2
import numpy as np

from mrcdoc.evaluate.synthetic import damage, writing

DESKS = ("black", "lid", "wood", "cloth")


def moved(points, matrix):
    return cv2.perspectiveTransform(np.array([points], np.float64), np.array(matrix))[0]


def corners(width, height):
    return np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32)


def skewed(page, degrees):
    """Clockwise, on a sheet that is large enough."""
    height, width = page.shape[:2]
    matrix = np.vstack([cv2.getRotationMatrix2D((0, 0), -degrees, 1), [0, 0, 1]])
    reached = moved(corners(width, height), matrix)
    matrix[:2, 2] = -reached.min(axis=0)
    size = np.ceil(np.ptp(reached, axis=0)).astype(int).tolist()
    tone = np.atleast_1d(np.percentile(page[::9, ::9], 70, axis=(0, 1))).tolist()
    return cv2.warpAffine(page, matrix[:2], size, None, cv2.INTER_CUBIC, 0, tone), matrix


def desk(rng, kind, size):
    shape = size[::-1]
    if kind == "wood":
        grain = cv2.resize(damage.clouds(rng, (shape[0] // 2, 24), 9), size)
        return np.array([150, 105, 60], np.float32) * (1 + 0.12 * grain[..., None])
    if kind == "cloth":
        rows, columns = np.indices(shape) // (min(shape) // 25)
        return np.array([40, 70, 130], np.float32) + 35 * ((rows + columns) % 2)[..., None]
    return np.full((*shape, 3), {"black": 18, "lid": 165}[kind], np.float32)


def laid(rng, page, kind, matrix, size):
    cover = cv2.warpPerspective(np.ones(page.shape[:2], np.float32), matrix, size)[..., None]
    sheet = cv2.warpPerspective(page, matrix, size, None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE)
    return cover * sheet + (1 - cover) * desk(rng, kind, size)


def framed(rng, page, kind, degrees):
    """On a flatbed that is larger than the sheet."""
    height, width = page.shape[:2]
    matrix = np.vstack([cv2.getRotationMatrix2D((0, 0), -degrees, 1), [0, 0, 1]])
    reached, margins = moved(corners(width, height), matrix), rng.uniform(0.02, 0.1, (2, 2)) * width
    matrix[:2, 2] = margins[0] - reached.min(axis=0)
    size = np.rint(np.ptp(reached, axis=0) + margins.sum(axis=0)).astype(int).tolist()
    return damage.scan(rng, laid(rng, page, kind, matrix, size).astype(np.float32), 1.5), matrix


def photographed(rng, page, kind, tilt_degrees=16):
    """By a camera that is tilted and turned, under uneven light."""
    height, width = page.shape[:2]
    size = [round(1.25 * width), round(1.25 * height)]
    focal = rng.uniform(0.7, 1) * max(size)
    turn = cv2.Rodrigues(np.radians(rng.uniform(-1, 1, 3) * [tilt_degrees, tilt_degrees, 8]))[0]
    points = np.c_[corners(width, height) - [width / 2, height / 2], np.zeros(4)] @ turn.T
    seen = focal * points[:, :2] / (focal + points[:, 2:])
    seen = seen * 0.47 / np.abs(seen / size).max() + np.divide(size, 2)
    matrix = cv2.getPerspectiveTransform(corners(width, height), seen.astype(np.float32))
    picture = laid(rng, page, kind, matrix, size).astype(np.float32)
    return damage.scan(rng, damage.light_unevenly(rng, picture, 0.25), 2), matrix


def with_marginalia(rng, page):
    """Pencil, a page number, a stamp and a tick, each within 3% of an edge; and their boxes."""
    page, (height, width), boxes = page.astype(np.float32), page.shape[:2], []
    px = max(min(height, width) // 70, 12)
    marks = [
        ("see note", (120, 120, 125), 0.6),
        ("7", (20, 20, 20), 1),
        ("PAID", (190, 40, 50), 0.7),
        ("v", (30, 40, 150), 0.9),
    ]
    for side, (word, colour, strength) in zip(rng.permutation(4), marks, strict=True):
        ink = writing.print_lines((3 * px, 8 * px), [word], px, (px // 2, px // 2))
        left, top, across, down = cv2.boundingRect((ink > 0.2).astype(np.uint8))
        ink, gap = (
            ink[top : top + down, left : left + across],
            int(rng.uniform(0.008, 0.03) * width),
        )
        x, y = (int(rng.uniform(0.05, 0.8) * length) for length in (width, height))
        x, y = [(x, gap), (width - gap - across, y), (x, height - gap - down), (gap, y)][side]
        part = page[y : y + down, x : x + across]
        part[:] = damage.dye(part, strength * ink, colour)
        boxes.append(corners(across, down) + np.array([x, y]))
    return page.clip(0, 255).astype(np.uint8), boxes
