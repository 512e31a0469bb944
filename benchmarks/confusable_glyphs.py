"""Count character substitutions on generated pages whose every glyph has a known label.

Each page is one face, size and resolution, printed with rough edges and scanned with blur, noise
and JPEG. A substitution is a shape that serves two different characters: of the glyphs that end
up as one bitmap, those not of its commonest character. Glyphs whose masks were identical before
sharing are not counted, for mrcdoc or for minidjvu: the scan had already merged them.
"""

import argparse
import itertools
import subprocess
import tempfile
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from mrcdoc.codecs.stamps import draw
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.glyphs.collection import INK, glyphs_of
from mrcdoc.glyphs.sharing import share
from mrcdoc.mrc.bilevel import as_two_tones
from mrcdoc.pipeline.masks import mask_stages
from mrcdoc.pipeline.options import Options

CHARACTERS = "683 50O ce nu bh l1 ,. éèê àâ".replace(" ", "")
FACES = ("LiberationSerif-Regular.ttf", "LiberationSans-Regular.ttf", "LiberationMono-Regular.ttf")
POINTS, DPIS = (6, 8, 10, 12), (150, 200, 300, 400)
ZOOM = 4


@cache
def font_file(face):
    return next(Path("/usr/share/fonts").rglob(face), None)


def make_page(rng, face, size_px, side, bilevel):
    """Returns the scan, the pitch of its grid of glyphs, and their labels."""
    font = ImageFont.truetype(font_file(face), size_px * ZOOM)
    pitch = int(1.3 * size_px) + 8
    sprites = []
    for character in CHARACTERS:
        sprite = Image.new("L", (pitch * ZOOM,) * 2)
        ImageDraw.Draw(sprite).text(
            (pitch * ZOOM / 2, pitch * ZOOM * 0.7), character, 255, font, "ms"
        )
        phases = itertools.product(range(ZOOM), repeat=2)
        sprites.append(
            [
                cv2.resize(np.roll(sprite, p, (0, 1)), (pitch, pitch), interpolation=cv2.INTER_AREA)
                for p in phases
            ]
        )
    labels = rng.integers(len(CHARACTERS), size=(side, side))
    cells = np.array(sprites)[labels, rng.integers(ZOOM**2, size=labels.shape)]
    ink = cells.transpose(0, 2, 1, 3).reshape(side * pitch, -1).astype(np.float32) / 255
    edge = 4 * ink * (1 - ink)
    ink = np.clip(ink + edge * rng.uniform(0.03, 0.15) * damage.clouds(rng, ink.shape, 4, 2), 0, 1)
    page = damage.blur(
        damage.paint(damage.paper(rng, ink.shape, (225,) * 3), ink, (40,) * 3),
        rng.uniform(0.4, 1.1),
    )
    pixels = damage.through_jpeg(
        damage.scan(rng, page, rng.uniform(1, 7)), int(rng.integers(40, 95))
    )
    grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    return np.where(grey < 160, 0, 255).astype(np.uint8) if bilevel else grey, pitch, labels


def cell_shapes(mask, pitch, side):
    """Each glyph's bitmap, cropped, as a hashable value."""
    for cell in (
        mask.reshape(side, pitch, side, pitch).transpose(0, 2, 1, 3).reshape(-1, pitch, pitch)
    ):
        rows, columns = np.nonzero(cell)
        crop = (
            cell[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
            if rows.size
            else cell
        )
        yield crop.shape, crop.tobytes()


def substitutions(before, after, pitch, labels):
    pairs = list(
        zip(
            cell_shapes(before, pitch, len(labels)),
            cell_shapes(after, pitch, len(labels)),
            labels.ravel(),
            strict=True,
        )
    )
    meanings, groups = defaultdict(set), defaultdict(list)
    for original, result, label in pairs:
        meanings[original].add(label)
        groups[result].append((original, label))
    wrong = Counter()
    for group in groups.values():
        usual = Counter(label for _, label in group).most_common(1)[0][0]
        for original, label in group:
            if usual not in meanings[original]:
                wrong[f"{CHARACTERS[label]}→{CHARACTERS[usual]}"] += 1
    return wrong


def by_mrcdoc(pixels, scale):
    """The mask before and after sharing, and how many shapes took a prototype."""
    mask = mask_stages(pixels, Options(quality="small"), False, scale)["mask"]()
    grey = cv2.resize(pixels, mask.shape[::-1], interpolation=cv2.INTER_CUBIC)
    glyphs = list(glyphs_of(0, mask, None if as_two_tones(pixels) else grey, scale))
    uses, rest = share(glyphs).by_page.get(0, []), mask.copy()
    for glyph in (use.glyph for use in uses):
        rest[glyph.top :, glyph.left :][: len(glyph.kinds), : glyph.kinds.shape[1]] &= (
            glyph.kinds != INK
        )
    return mask, draw([use.stamp for use in uses], rest), len(uses)


def by_minidjvu(mask):
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(~mask).save(Path(folder, "in.pbm"))
        subprocess.run(["minidjvu", "--match", "in.pbm", "out.djvu"], cwd=folder, check=True)
        subprocess.run(["ddjvu", "-format=pbm", "out.djvu", "out.pbm"], cwd=folder, check=True)
        return ~np.array(Image.open(Path(folder, "out.pbm")))


def run(settings, side, seed=0, bilevel=False, scale=1):
    """`settings` are (face, points, dpi). Returns totals, and each tool's substitutions."""
    totals, ours, theirs = Counter(), Counter(), Counter()
    for index, (face, points, dpi) in enumerate(settings):
        rng = np.random.default_rng([seed, index])
        pixels, pitch, labels = make_page(rng, face, points * dpi / 72, side, bilevel)
        mask, shared, uses = by_mrcdoc(pixels, scale)
        pitch *= scale
        totals.update(glyphs=labels.size, shared_shapes=uses)
        ours.update(
            {
                f"{pair} {face} {points} pt {dpi} dpi": n
                for pair, n in substitutions(mask, shared, pitch, labels).items()
            }
        )
        theirs.update(substitutions(mask, by_minidjvu(mask), pitch, labels))
    return totals, ours, theirs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=46, help="glyphs along a page's side")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--bilevel", action="store_true", help="threshold the scans first")
    parser.add_argument("--mask-scale", type=int, default=1)
    args = parser.parse_args()
    totals, ours, theirs = run(
        itertools.product(FACES, POINTS, DPIS), args.side, args.seed, args.bilevel, args.mask_scale
    )
    print(f"{totals['glyphs']} glyphs; {totals['shared_shapes']} shapes took a prototype")
    print(f"mrcdoc: {ours.total()} substitutions {dict(ours)}")
    print(f"minidjvu --match: {theirs.total()} substitutions {dict(theirs.most_common(6))}")


if __name__ == "__main__":
    main()
