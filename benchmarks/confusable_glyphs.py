"""Count character substitutions on generated pages whose every glyph has a known label.

Each page is one face, size and resolution, printed with rough edges and scanned with blur, noise
and JPEG. On some pages half of the characters are fifty times rarer than the others. On some the
type is worn: each glyph has its own weight, and parts of it are pale.

A substitution is a shape that serves two different characters: of the glyphs that end
up as one bitmap, those not of its commonest character. Glyphs whose masks were identical before
sharing are not counted, for mrcdoc or for minidjvu: the scan had already merged them. An accented
letter whose mask had no accent before sharing rightly takes the plain letter's shape. It is counted
apart.
"""

import argparse
import itertools
import subprocess
import tempfile
import unicodedata
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from mrcdoc.codecs.djvu import jb2
from mrcdoc.codecs.stamps import Stamp, draw
from mrcdoc.evaluate.synthetic import damage
from mrcdoc.glyphs.parting import parted
from mrcdoc.imaging.components import Components
from mrcdoc.pipeline import letters
from mrcdoc.pipeline.analysis import Request
from mrcdoc.pipeline.coding import PageCoder
from mrcdoc.pipeline.options import Options

CHARACTERS = "683B 50O CG ce nu bh l1 ,. éèê àâ".replace(" ", "")
FACES = ("LiberationSerif-Regular.ttf", "LiberationSans-Regular.ttf", "LiberationMono-Regular.ttf")
POINTS, DPIS = (6, 8, 10, 12), (150, 200, 300, 400)
ZOOM = 4
KINDS = ("even", "rare", "worn", "rare", "rare and worn")
RARE_SHARE = 0.02
NO_ACCENT = "had no accent in the mask"


@cache
def font_file(face):
    return next(Path("/usr/share/fonts").rglob(face), None)


def make_page(rng, face, size_px, side, bilevel, kind="even"):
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
    odds = rng.choice([1, RARE_SHARE if "rare" in kind else 1], len(CHARACTERS))
    labels = rng.choice(len(CHARACTERS), (side, side), p=odds / odds.sum())
    cells = np.array(sprites)[labels, rng.integers(ZOOM**2, size=labels.shape)]
    ink = cells.transpose(0, 2, 1, 3).reshape(side * pitch, -1).astype(np.float32) / 255
    if "worn" in kind:
        spread = np.kron(rng.normal(0, 0.12, labels.shape), np.ones((pitch, pitch)))
        ink = np.clip(ink + spread * 4 * ink * (1 - ink), 0, 1).astype(np.float32)
        ink *= 1 - 0.3 * (damage.clouds(rng, ink.shape, max(size_px / 5, 2), 2) - 0.5).clip(0, 2)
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
    for ((height, _), _), group in groups.items():
        usual = Counter(label for _, label in group).most_common(1)[0][0]
        for original, label in group:
            if usual not in meanings[original]:
                is_plain = unicodedata.normalize("NFD", CHARACTERS[label])[0] == CHARACTERS[usual]
                had_none = is_plain and label != usual and original[0][0] <= height + 1
                wrong[NO_ACCENT if had_none else f"{CHARACTERS[label]}→{CHARACTERS[usual]}"] += 1
    return wrong


def coded_page(pixels, scale):
    """The mask before any learning, and its greys."""
    options = Options(quality="small", mask_scale=str(scale))
    result = PageCoder(pixels, 300, Request("page", options)).coded("djvu")
    shape = (result.coded.height, result.coded.width)
    return jb2.decode_mask(result.coded.mask, shape), result.greys, result.coded.scale


def by_mrcdoc(mask, greys, scale, substitutes):
    """The mask once it is learnt, and how many shapes are then copies of a model."""
    stamps = parted([Stamp(*crop) for crop in Components.of(mask).crops()])
    sheet = letters.sheet_of(mask, stamps, greys, scale)
    outcome = letters.learn({0: sheet}, lambda _: greys, substitutes)[0][0]
    return draw(outcome.stamps, np.zeros_like(mask)), outcome.shared


def by_minidjvu(mask):
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(~mask).save(Path(folder, "in.pbm"))
        subprocess.run(["minidjvu", "--match", "in.pbm", "out.djvu"], cwd=folder, check=True)
        subprocess.run(["ddjvu", "-format=pbm", "out.djvu", "out.pbm"], cwd=folder, check=True)
        return ~np.array(Image.open(Path(folder, "out.pbm")))


def pages_of(settings, side, seed=0, bilevel=False, scale=1):
    """`settings` are (face, points, dpi). The kinds of page take turns."""
    for index, (face, points, dpi) in enumerate(settings):
        rng, kind = np.random.default_rng([seed, index]), KINDS[(index + seed) % len(KINDS)]
        pixels, pitch, labels = make_page(rng, face, points * dpi / 72, side, bilevel, kind)
        yield f"{face} {points} pt {dpi} dpi {kind}", pitch, labels, coded_page(pixels, scale)


def run(pages):
    """For each of the two modes and minidjvu, the substitutions; and totals."""
    totals, wrong = Counter(), defaultdict(Counter)
    for name, pitch, labels, (mask, greys, scale) in pages:
        totals["glyphs"] += labels.size
        results = {"minidjvu --match": by_minidjvu(mask)}
        # By default a bilevel scan stays exact.
        for mode in ("default", "--share-glyphs")[greys is None :]:
            results[mode], copies = by_mrcdoc(mask, greys, scale, mode != "default")
            totals[f"copies, {mode}"] += copies
        for mode, result in results.items():
            found = substitutions(mask, result, scale * pitch, labels)
            totals[f"{NO_ACCENT}, {mode}"] += found.pop(NO_ACCENT, 0)
            wrong[mode].update({f"{pair} {name}": count for pair, count in found.items()})
    return wrong, totals


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=46, help="glyphs along a page's side")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--bilevel", action="store_true", help="threshold the scans first")
    parser.add_argument("--mask-scale", type=int, default=1)
    args = parser.parse_args()
    settings = itertools.product(FACES, POINTS, DPIS)
    wrong, totals = run(pages_of(settings, args.side, args.seed, args.bilevel, args.mask_scale))
    print(dict(totals))
    for mode, found in wrong.items():
        print(f"{mode}: {found.total()} substitutions {dict(found.most_common(12))}")


if __name__ == "__main__":
    main()
