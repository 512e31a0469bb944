import cv2
import numpy as np

from mrcdoc.fidelity.screens import descreened
from mrcdoc.imaging import grids

SHAPE, CELL = (320, 480), 8


def written():
    ink = np.zeros(SHAPE, np.uint8)
    cv2.putText(ink, "mill 1111.08", (40, 160), cv2.FONT_HERSHEY_SIMPLEX, 0.8, 255, 2, cv2.LINE_AA)
    ink[200:202, 30:450] = 255
    return (220 - 0.7 * ink).astype(np.uint8), grids.grow(grids.cell_maxima(ink, CELL) > 0, 1)


def test_the_dots_go_and_the_marks_among_them_stay():
    page, marks = written()
    y, x = np.indices(SHAPE)
    dots = 15 * (np.cos((x + y) * 1.1) + np.cos((x - y) * 1.1))
    smooth = descreened((page + dots).astype(np.uint8), np.ones_like(marks), marks, CELL)
    assert smooth[20:100, 20:-20].std() < 0.1 * dots.std()
    assert np.abs(smooth.astype(int) - page)[page < 100].mean() < 20


def test_writing_that_is_taken_for_a_screen_is_left_alone():
    page, marks = written()
    assert (descreened(page, marks, marks, CELL) == page).all()


def test_hairlines_that_nobody_saw_among_the_dots_keep_their_depth():
    page = np.full(SHAPE, 200, np.uint8)
    cv2.putText(page, "Gulf of Alaska", (40, 160), cv2.FONT_HERSHEY_PLAIN, 1, 120, 1)
    y, x = np.indices(SHAPE)
    dots = 6 * (np.cos((x + y) * 1.1) + np.cos((x - y) * 1.1))
    everywhere = np.ones(grids.grid_shape(SHAPE, CELL), bool)
    smooth = descreened((page + dots).astype(np.uint8), everywhere, ~everywhere, CELL)
    assert smooth[page < 140].mean() - page[page < 140].mean() < 10
