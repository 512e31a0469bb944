"""Measures of masks, image fidelity and OCR. docs/methods.md defines them."""

import math
import unicodedata
from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from mrcdoc.errors import needs_extra
from mrcdoc.imaging.grids import to_grey
from mrcdoc.support.arrays import Floats, Mask, Pixels

PSNR_CAP_DB = 100.0
"""For identical images, since JSON has no infinity."""
_SAME_CHARACTER = str.maketrans("¬⸗‐‑’‘", "----''")
# Bits of the eight neighbours, anticlockwise from the right.
_RING = np.array([[8, 4, 2], [16, 0, 1], [32, 64, 128]], np.float32)


def mask_scores(mask: Mask, truth: Mask) -> dict[str, float]:
    hits, found, wanted = (int(np.count_nonzero(m)) for m in (mask & truth, mask, truth))
    skeleton = thin(truth)
    precision, recall = _percent(hits, found, wanted), _percent(hits, wanted, found)
    pseudo_recall = _percent(
        int(np.count_nonzero(mask & skeleton)), int(np.count_nonzero(skeleton)), found
    )
    spread = math.sqrt(found * (mask.size - found) * wanted * (mask.size - wanted))
    wrong = found + wanted - 2 * hits
    return {
        "f_measure": _harmonic_mean(precision, recall),
        "pseudo_f_measure": _harmonic_mean(precision, pseudo_recall),
        "precision": precision,
        "recall": recall,
        "psnr": 10 * math.log10(mask.size / wrong) if wrong else PSNR_CAP_DB,
        "drd": drd(mask, truth),
        "correlation": (hits * mask.size - found * wanted) / spread if spread else float(not wrong),
    }


def _percent(part: int, whole: int, other: int) -> float:
    """Of nothing, all is right only if the other side is empty too."""
    return 100 * part / whole if whole else 100.0 * (other == 0)


def _harmonic_mean(a: float, b: float) -> float:
    return 2 * a * b / (a + b) if a + b else 0.0


def drd(mask: Mask, truth: Mask) -> float:
    """Distance-reciprocal distortion, per 8×8 block of the truth that holds an edge."""
    distances = np.hypot(*np.mgrid[-2:3, -2:3])
    weights = np.divide(1, distances, where=distances > 0, out=np.zeros((5, 5)))
    ink_near, paper_near = (
        cv2.filter2D(
            side.astype(np.float32), -1, weights / weights.sum(), borderType=cv2.BORDER_CONSTANT
        )
        for side in (truth, ~truth)
    )
    distortion = paper_near[mask & ~truth].sum(dtype=float) + ink_near[truth & ~mask].sum(
        dtype=float
    )
    rows, columns = truth.shape[0] // 8, truth.shape[1] // 8
    blocks = truth[: 8 * rows, : 8 * columns].reshape(rows, 8, columns, 8).sum(axis=(1, 3))
    return float(distortion / max(int(np.count_nonzero(blocks % 64)), 1))


def thin(mask: Mask) -> Mask:
    """Guo and Hall's skeleton."""
    skeleton: Pixels = mask.astype(np.uint8)
    before = -1
    while before != (before := cv2.countNonZero(skeleton)):
        for removable in _thinning_tables():
            skeleton -= skeleton * cv2.LUT(
                cv2.filter2D(skeleton, -1, _RING, borderType=cv2.BORDER_CONSTANT), removable
            )
    return skeleton.view(np.bool_)


@cache
def _thinning_tables() -> list[Pixels]:
    ring = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(np.bool_)
    sides, corners = ring[:, ::2], ring[:, 1::2]
    following = np.roll(sides, -1, axis=1)
    one_run = (~sides & (corners | following)).sum(axis=1) == 1
    pairs = np.minimum((sides | corners).sum(axis=1), (corners | following).sum(axis=1))
    free = one_run & (pairs >= 2) & (pairs <= 3)
    views = (ring, np.roll(ring, 4, axis=1))
    return [(free & ~((x[:, 1] | x[:, 2] | ~x[:, 7]) & x[:, 0])).astype(np.uint8) for x in views]


def psnr(scan: Pixels, copy: Pixels) -> float:
    if scan.ndim != copy.ndim:
        scan, copy = (
            image if image.ndim == 3 else cv2.merge([image] * 3) for image in (scan, copy)
        )
    return min(cv2.PSNR(scan, copy), PSNR_CAP_DB)


def ssim(scan: Pixels, copy: Pixels) -> float:
    """Of the luma, with Wang and others' Gaussian window."""

    def local(values: Floats) -> Floats:
        return cv2.GaussianBlur(values, (11, 11), 1.5)

    a, b = (to_grey(image).astype(np.float32) for image in (scan, copy))
    mean_a, mean_b = local(a), local(b)
    product, squares = mean_a * mean_b, mean_a * mean_a + mean_b * mean_b
    brightness = (2 * product + (0.01 * 255) ** 2) / (squares + (0.01 * 255) ** 2)
    structure = (2 * (local(a * b) - product) + (0.03 * 255) ** 2) / (
        local(a * a + b * b) - squares + (0.03 * 255) ** 2
    )
    similarity = brightness * structure
    return float((similarity[5:-5, 5:-5] if min(a.shape) > 10 else similarity).mean())


def text_scores(found: str, truth: str) -> dict[str, float]:
    """100 × (1 − edits/length). Spaces are not characters: they follow the layout."""
    ours, theirs = (
        unicodedata.normalize("NFKC", text).translate(_SAME_CHARACTER).split()
        for text in (found, truth)
    )
    return {
        "character_accuracy": _accuracy("".join(ours), "".join(theirs)),
        "word_accuracy": _accuracy(ours, theirs),
    }


def _accuracy(found: Sequence[str], truth: Sequence[str]) -> float:
    with needs_extra("evaluate", "scoring OCR"):
        from rapidfuzz.distance import Levenshtein
    return 100 * max(1 - Levenshtein.distance(found, truth) / max(len(truth), 1), 0.0)
