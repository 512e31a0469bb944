"""Weak marks among dark writing, which a local threshold drops."""

import cv2
import numpy as np
import pytest
from support import compressed, inked, paper, render, save, scanned, text

from mrcdoc.evaluate.synthetic import damage, writing
from mrcdoc.imaging.grids import grow

SHAPE = (700, 1000)
BLACK = (25, 25, 25)


def share_kept(marks, mask):
    count, labels = cv2.connectedComponents(marks.view(np.uint8))
    return len(np.unique(labels[mask & marks])) / (count - 1)


@pytest.mark.parametrize(
    ("segmenter", "scale"),
    [("directional", 1), ("learned", 1), ("sauvola", 1), ("directional", 2)],
)
def test_weak_accents_close_above_their_letters_are_kept(tmp_path, segmenter, scale):
    letters = text(SHAPE, size=30, lines=["mannen unsere ausser nur von zum neuen"] * 12)
    count, _, boxes, _ = cv2.connectedComponentsWithStats((letters > 0.5).view(np.uint8))
    accents = np.zeros(SHAPE, np.float32)
    for left, top, width, _, _ in boxes[1:count:9]:
        accents[top - 5 : top - 2, left + width // 2 - 1 : left + width // 2 + 2] = 1
    page = damage.paint(paper(SHAPE), np.maximum(letters, 0.45 * accents), BLACK)
    pixels = scanned(page, 0.9)
    document, _ = compressed(pixels, tmp_path, segmenter=segmenter, mask_scale=scale)
    # In either layer. In the scan they are about 70 levels deep.
    assert share_kept(accents > 0, render(document, like=pixels)[..., 1] < 228 - 35) == 1


def test_pale_specks_do_not_become_accents(tmp_path):
    letters = text(SHAPE, size=30, lines=["mannen unsere ausser nur von zum neuen"] * 12)
    specks = grow(np.random.default_rng(2).random(SHAPE) < 2e-4, 1) & ~grow(letters > 0, 3)
    page = damage.paint(paper(SHAPE), np.maximum(letters, 0.2 * specks.astype(np.float32)), BLACK)
    assert share_kept(specks, inked(compressed(scanned(page), tmp_path)[0], SHAPE)) < 0.05


@pytest.fixture
def pencilled():
    """A soft correction between typed lines, on a sheet that shows the next one through."""
    shape, line = (1300, 1000), "Received of the parish 6.8 acres north of the bridge"
    verso, typed = text(shape, lines=[line] * 24), text(shape, lines=[line, ""] * 12)
    page = damage.bleed_through(np.random.default_rng(0), paper(shape), verso, 0.15, 2)
    note = np.zeros(shape, np.float32)
    note[275:325, 300:480] = writing.handwriting(np.random.default_rng(4), (50, 180), 14, 3, 0.3)
    page = damage.dye(page, 0.22 * damage.blur(note, 0.4), BLACK)
    return scanned(damage.paint(page, 0.75 * typed, BLACK), 1.2), (note > 0.5) & ~grow(typed > 0, 3)


def contrast(pixels, strokes):
    return np.median(pixels[grow(strokes, 7) & ~grow(strokes, 4), 1]) - pixels[strokes, 1].mean()


def test_a_soft_pencilled_correction_stays_legible(tmp_path, pencilled):
    pixels, note = pencilled
    document, _ = compressed(pixels, tmp_path)
    assert contrast(render(document), note) > 0.7 * contrast(pixels, note)


def test_or_is_reported_when_a_budget_loses_it(tmp_path, pencilled):
    pixels, note = pencilled
    typed = save(pixels[..., 1] < 150, tmp_path / "mask.png")
    _, report = compressed(pixels, tmp_path, qbg=0.001, mask=typed)
    assert any(
        note[top:bottom, left:right].any() for left, top, right, bottom in report["lost_marks"]
    )
