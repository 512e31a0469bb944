"""Train the learned segmenter and export it. Run it again to resume."""

from collections.abc import Iterator

import cv2
import numpy as np
import torch
from export import export_halved
from generated_pages import SIDE, generated_page
from network import InkNet
from numpy.random import Generator
from real_pages import Scan, load_scans, real_page
from skimage.morphology import skeletonize
from torch import Tensor
from torch.nn import functional
from trainer import MODELS, Batch, Trainer, arguments

from mrcdoc.segment.learned.features import (
    CHANNELS,
    LEVELS_PER_UNIT,
    Tones,
    features,
    measure_tones,
)

HELD_OUT = "DIBCO2013"
SEED = 2013
PAGES_PER_ROUND = 96
STEPS_PER_ROUND = 200
BATCH, CROP = 12, 160
CONTEST_SHARE, COLLECTION_SHARE = 0.46, 0.18  # The rest is generated.


def example(rng: Generator, contests: list[Scan], collections: list[Scan]) -> Tensor:
    """Features and truth (1 ink, 2 its centre line) of one page, as (SIDE, SIDE, 5) bytes."""
    kind = rng.random()
    if kind < CONTEST_SHARE + COLLECTION_SHARE:
        own = contests if kind < CONTEST_SHARE else collections
        pixels, truth = real_page(rng, own, contests + collections)
    else:
        pixels, truth = generated_page(rng)
    if rng.random() < 0.25:
        pixels = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    tones = measure_tones(pixels)
    # On a whole page the contrast is also set by marks outside this crop.
    tones = Tones(tones.paper, tones.contrast * float(np.exp(rng.normal(0.05, 0.18))))
    planes = features(pixels, tones, slice(0, SIDE), slice(0, SIDE))
    return torch.from_numpy(np.dstack([planes, truth.view(np.uint8) + skeletonize(truth)]))


def as_input(examples: Tensor) -> Tensor:
    planes = examples[..., :CHANNELS].contiguous().float().sub_(128).div_(LEVELS_PER_UNIT)
    return planes.permute(0, 3, 1, 2)


def batches(rng: Generator, pages: list[Tensor]) -> Iterator[Batch]:
    for _ in range(STEPS_PER_ROUND):
        crops = []
        for index in rng.choice(len(pages), BATCH, replace=False):
            top, left = rng.integers(SIDE - CROP + 1, size=2)
            crop = pages[index][top : top + CROP, left : left + CROP]
            # Never mirrored: the slant of writing tells it from bleed-through.
            crops.append(crop.flip(0, 1) if rng.random() < 0.3 else crop)
        yield as_input(torch.stack(crops)), torch.stack(crops)[:, None, :, :, CHANNELS].float()


def loss_of(logits: Tensor, labels: Tensor) -> Tensor:
    """Cross-entropy, plus a soft F-measure per crop so that sparse, faint writing counts.

    Centre lines weigh double: a missing one breaks a stroke, while a missing rim only thins it.
    """
    ink, truth, weights = torch.sigmoid(logits), labels.clamp(max=1), labels.clamp(min=1)
    overlap, total = (ink * truth).sum((1, 2, 3)), (ink + truth).sum((1, 2, 3))
    f_measure = (2 * overlap + 200) / (total + 200)
    entropy = functional.binary_cross_entropy_with_logits(logits, truth, weights)
    return entropy + 0.3 * (1 - f_measure).mean()


def main() -> None:
    parser = arguments(__doc__, "dibco/ and training/", MODELS / "inknet.onnx", rounds=100)
    parser.add_argument("--leave-out", nargs="*", default=[], help="collections, by name's start")
    args = parser.parse_args()
    left_out = (HELD_OUT, *args.leave_out)
    scans = [load_scans(args.corpora / name, left_out) for name in ("dibco", "training")]
    trainer = Trainer(InkNet, loss_of, SEED, STEPS_PER_ROUND, args)
    trainer.train(lambda rng: batches(rng, [example(rng, *scans) for _ in range(PAGES_PER_ROUND)]))
    export_halved(trainer.network, CHANNELS, args.output)


if __name__ == "__main__":
    main()
