"""Train the network that tells which way up writing lies. Run again to resume."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import torch
from export import export_halved
from network import UprightNet
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional
from trainer import MODELS, Batch, Trainer, arguments
from type_cases import log_uniform
from upright_text import FONT_PX, SIDE, drawing, lettering, scanned

from mrcdoc.content.map import Content
from mrcdoc.geometry import patches
from mrcdoc.imaging.grids import cell_means
from mrcdoc.support.arrays import Floats, Grey

SEED = 360
BLOCKS_PER_ROUND, STEPS_PER_ROUND, BATCH = 500, 300, 64
DRAWINGS_PER_ROUND, REAL_SHARE = 60, 0.25


def load_scans(corpora: Path) -> list[tuple[Grey, Floats]]:
    """Each with the places of its writing. DIBCO 2013 is kept for testing."""
    scans, rng = [], np.random.default_rng(SEED)
    for path in sorted(
        p for name in ("dibco", "training", "ocr") for p in (corpora / name).iterdir()
    ):
        if path.suffix != ".txt" and not path.stem.endswith("_gt") and "2013" not in path.name:
            grey = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
            found = patches.places(Content.of(grey, cell_means(grey, 2)), 2000, rng)
            scans += [(grey, found)] * bool(len(found))
    return scans


def example(rng: Generator, blocks: list[Grey], scans: list[tuple[Grey, Floats]]) -> Floats:
    if rng.random() < REAL_SHARE:
        grey, found = scans[rng.integers(len(scans))]
        x, y, letter_px = found[rng.integers(len(found))]
    else:
        grey, letter_px = blocks[rng.integers(len(blocks))], FONT_PX / 2
        x, y = rng.uniform(50, SIDE - 50, 2)
    return patches.patch(grey, x, y, letter_px * log_uniform(rng, 0.55, 1.8), rng.normal(0, 4))


def batches(rng: Generator, scans: list[tuple[Grey, Floats]]) -> Iterator[Batch]:
    blocks = [scanned(rng, lettering(rng)) for _ in range(BLOCKS_PER_ROUND)]
    # Turned at random, so that the network learns to give them no vote.
    blocks += [np.rot90(scanned(rng, drawing(rng)), n).copy() for n in range(DRAWINGS_PER_ROUND)]
    for _ in range(STEPS_PER_ROUND):
        turns = rng.integers(4, size=BATCH)
        seen = np.stack([np.rot90(example(rng, blocks, scans), turn) for turn in turns])
        yield torch.from_numpy(seen)[:, None], torch.from_numpy(turns)


def loss_of(logits: Tensor, turns: Tensor) -> Tensor:
    return functional.cross_entropy(logits.mean(dim=(2, 3)), turns, label_smoothing=0.02)


def main() -> None:
    model = MODELS.parents[1] / "geometry/uprightnet.onnx"
    args = arguments(__doc__, "dibco/, training/ and ocr/", model, rounds=40).parse_args()
    trainer, scans = (
        Trainer(UprightNet, loss_of, SEED, STEPS_PER_ROUND, args),
        load_scans(args.corpora),
    )
    trainer.train(lambda rng: batches(rng, scans))
    export_halved(trainer.network, 1, args.output)


if __name__ == "__main__":
    main()
