"""How well a model's grey picture explains a glyph's.

The model is fitted for darkness, boldness and shift. What is left is judged at its worst pixel,
since a mean would hide the bar of an e. A pixel may differ by the grain; where both pictures have
an edge, it may also differ by as much as a small move of that edge explains.
"""

import numpy as np

from mrcdoc.glyphs.patches import ACROSS, COLUMNS, DOWN, ROWS, patch_of
from mrcdoc.imaging.kernels import kernel, summing_kernel
from mrcdoc.support.arrays import Array, Floats, Grey, Integers

_GAINS, _MOST_BOLDER_PX, _MOST_SHIFT_PX = (0.75, 1.33), 0.5, 0.8
# A pale part, such as a small accent, differs from another by fewer levels, so it is allowed less
# grain: by its share of full ink. Its darkest pixel is taken to lie this far up the slope.
_FULL_LEVELS, _PALEST_SHARE, _PEAK_AWAY_PX = 220, 0.7, 1.5
SKETCH_SIDE = 6


@summing_kernel
def misfit(
    glyphs: Grey,
    own: Integers,
    models: Grey,
    other: Integers,
    noise: Floats,
    scratch: Floats,
    shift: Floats,
) -> float:
    """1 at the limit of the `noise`: the grain in levels, and an edge's move in pixels.

    `own` and `other` are rows of layouts. `shift` receives how far the glyph lies from the model.
    """
    down, across = max(own[DOWN], other[DOWN]), max(own[ACROSS], other[ACROSS])
    rows = down + max(own[ROWS] - own[DOWN], other[ROWS] - other[DOWN])
    width = across + max(own[COLUMNS] - own[ACROSS], other[COLUMNS] - other[ACROSS])
    glyph, model = scratch[0, : rows * width], scratch[1, : rows * width]
    _paste(patch_of(glyphs, own), glyph, (down - own[DOWN]) * width + across - own[ACROSS], width)
    start = (down - other[DOWN]) * width + across - other[ACROSS]
    _paste(patch_of(models, other), model, start, width)

    seen, level, half = glyph[width:-width], model[width:-width], np.float32(0.5)
    below, right, left = model[2 * width :], model[width + 1 :], model[width - 1 :]
    falls, slopes, edges = scratch[2], scratch[3], scratch[4]
    for n in range(len(seen)):
        falls[n], slopes[n] = half * (below[n] - model[n]), half * (right[n] - left[n])
        edges[n] = np.sqrt(falls[n] * falls[n] + slopes[n] * slopes[n])
    gain, bolder = _solved(seen, level, edges)
    gain = min(max(gain, _GAINS[0]), _GAINS[1])
    bolder = min(max(bolder, -_MOST_BOLDER_PX), _MOST_BOLDER_PX)
    up, back = _solved(seen, falls, slopes)
    up = min(max(up, -_MOST_SHIFT_PX), _MOST_SHIFT_PX)
    back = min(max(back, -_MOST_SHIFT_PX), _MOST_SHIFT_PX)
    shift[0], shift[1] = -up, -back

    below, right, left = glyph[2 * width :], glyph[width + 1 :], glyph[width - 1 :]
    a, b, c, d = np.float32(gain), np.float32(bolder), np.float32(up), np.float32(back)
    grain, move, worst = noise[0], noise[1], np.int32(0)
    for n in range(len(seen)):
        fall, slope = below[n] - glyph[n], right[n] - left[n]
        edge = min(edges[n], half * np.sqrt(fall * fall + slope * slope))
        rest = seen[n] - a * level[n] - b * edges[n] - c * falls[n] - d * slopes[n]
        peak = max(seen[n], level[n]) + np.float32(_PEAK_AWAY_PX) * edges[n]
        share = min(max(peak / np.float32(_FULL_LEVELS), np.float32(_PALEST_SHARE)), np.float32(1))
        # The maximum of integers can be vectorised.
        worst = max(worst, np.int32(np.float32(1024) * abs(rest) / (share * grain + move * edge)))
    return float(worst / 1024)


@kernel
def _paste(patch: Grey, frame: Floats, start: int, width: int) -> None:
    frame[:] = 0
    for y in range(len(patch)):
        row, target = patch[y], frame[start + y * width :]
        for x in range(len(row)):
            target[x] = row[x]


@summing_kernel
def _solved(seen: Floats, first: Floats, second: Floats) -> tuple[float, float]:
    """The least-squares weights of two pictures."""
    aa = ab = bb = sa = sb = np.float32(0)
    for n in range(len(seen)):
        a, b = first[n], second[n]
        aa, ab, bb, sa, sb = aa + a * a, ab + a * b, bb + b * b, sa + seen[n] * a, sb + seen[n] * b
    determinant = float(aa) * float(bb) - float(ab) ** 2 + 1
    return float(sa * bb - sb * ab) / determinant, float(sb * aa - sa * ab) / determinant


def sketches_of(pixels: Grey, layout: Integers) -> Array:
    """Thumbnails, for finding likely matches quickly."""
    sketches = np.zeros((len(layout), SKETCH_SIDE**2), np.int16)
    _sketch(pixels, layout, sketches)
    return sketches


@kernel
def _sketch(pixels: Grey, layout: Integers, sketches: Array) -> None:
    """Each cell is half a standard deviation of the darkness high and wide, or a little more."""
    for index in range(len(layout)):
        patch, (down, across) = patch_of(pixels, layout[index]), layout[index, DOWN:]
        total = tall = wide = 1
        for y in range(len(patch)):
            for x in range(patch.shape[1]):
                level = max(int(patch[y, x]) - 40, 0)
                total += level
                tall, wide = tall + level * (y - down) ** 2, wide + level * (x - across) ** 2
        for cell in range(SKETCH_SIDE**2):
            row = down + 0.6 * np.sqrt(tall / total) * (cell // SKETCH_SIDE - 2.5)
            column = across + 0.6 * np.sqrt(wide / total) * (cell % SKETCH_SIDE - 2.5)
            y, x = int(np.floor(row)), int(np.floor(column))
            if 0 <= y < len(patch) - 1 and 0 <= x < patch.shape[1] - 1:
                low, far = row - y, column - x
                upper = (1 - far) * patch[y, x] + far * patch[y, x + 1]
                lower = (1 - far) * patch[y + 1, x] + far * patch[y + 1, x + 1]
                sketches[index, cell] = (1 - low) * upper + low * lower
