"""Marks that cleaning takes for paper are put back."""

import cv2
import numpy as np
import pytest
from decoding import render
from support import LINES, compressed, paper, scanned, text

from mrcdoc.evaluate.synthetic import damage
from mrcdoc.imaging.grids import grow, shrink

SHAPE = (480, 640)
PRINT, BLACK = text(SHAPE, size=28, lines=LINES * 3), (25, 25, 25)
both_formats = pytest.mark.parametrize("name", ["a.djvu", "a.pdf"])


def shown(page, folder, name="a.djvu", **options):
    document, report = compressed(scanned(page), folder, name, **options)
    return render(document, SHAPE).astype(int), report


@both_formats
@pytest.mark.parametrize("options", [{"background": "white"}, {"colour": "bw"}], ids=str)
def test_light_writing_on_coloured_card_turns_dark(tmp_path, name, options):
    light = text(SHAPE, (40, 415), 36, ["Valid until 3 May"])
    page = damage.paint(paper(SHAPE, (230, 130, 30)), PRINT, BLACK)
    result, report = shown(damage.paint(page, light, (250, 245, 235)), tmp_path, name, **options)
    assert np.mean(result[light > 0.8].max(axis=1) < 128) > 0.9
    assert np.percentile(result[~grow(light + PRINT > 0, 3)], 5) > 250
    ink = np.median(result[PRINT > 0.9], axis=0)
    assert ink.max() < 60 and np.ptp(ink) < 15
    assert not report["lost_marks"]


@both_formats
@pytest.mark.parametrize(
    ("colour", "options"),
    [((245, 160, 160), {"colour": "bw"}), ((190, 190, 190), {"background": "clean"})],
)
def test_a_stamp_across_the_text_stays_and_so_does_the_text(tmp_path, name, colour, options):
    stamp = cv2.dilate(text(SHAPE, (70, 90), 200, ["VOID"]), np.ones((9, 9)))
    page = damage.dye(damage.paint(paper(SHAPE, (242,) * 3), PRINT, BLACK), stamp, colour)
    grey = shown(page, tmp_path, name, **options)[0][..., 1]
    is_clear = ~grow(PRINT > 0, 2)
    inside, outside = shrink(stamp > 0.9, 2) & is_clear, ~grow(stamp > 0, 4) & is_clear
    tones = cv2.blur(grey.astype("f4"), (1, 4))
    assert np.mean(tones[inside] < np.median(grey[outside]) - 25) > 0.8
    assert grey[inside].mean() - grey[(stamp > 0.9) & (PRINT > 0.9)].mean() > 90


@pytest.mark.parametrize("level", [70, 130, 170])
def test_bw_keeps_small_shaded_boxes_filled(tmp_path, level):
    frames, fills = np.zeros((2, *SHAPE), np.float32)
    for n, x in enumerate(range(60, 600, 60)):
        cv2.rectangle(frames, (x, 420), (x + 24, 444), 1, 2)
        fills[420:444, x : x + 24] = n % 3 == 1
    page = damage.paint(damage.paint(paper(SHAPE), fills, (level,) * 3), frames + PRINT, BLACK)
    result = shown(page, tmp_path, colour="bw")[0]
    inner = [result[425:440, x + 5 : x + 20].mean() for x in range(60, 600, 60)]
    assert [tone < 128 for tone in inner] == [n % 3 == 1 for n in range(9)]


def test_bw_keeps_words_in_a_deep_shadow_legible(tmp_path):
    shade = 1 - 0.8 / (1 + np.exp((np.arange(SHAPE[1], dtype="f4") - 220) / 12))
    result = shown(
        damage.paint(paper(SHAPE), PRINT, (70,) * 3) * shade[:, None], tmp_path, colour="bw"
    )[0]
    part = np.s_[30:380, 30:220]
    assert np.corrcoef(result[part][..., 0].ravel(), PRINT[part].ravel())[0, 1] < -0.75
