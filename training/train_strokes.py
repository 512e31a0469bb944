"""Train the network that draws small type at twice its scan's resolution. Run again to resume."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cv2
import torch
from export import export_halved
from network import StrokeNet
from numpy.random import Generator
from small_type import SIDE, generated_ink, labels_of, load_sharp_scans, real_ink, scanned
from torch import Tensor
from torch.nn import functional
from trainer import MODELS, Batch, Trainer, arguments

from mrcdoc.segment.learned.coverage import INK_LEVELS, PAPER_LEVEL
from mrcdoc.support.arrays import Grey

SEED = 150
ORIGINALS_PER_ROUND, SCANS_PER_ORIGINAL = 48, 4
STEPS_PER_ROUND = 300
BATCH, CROP = 16, 64
REAL_SHARE = 0.12
WIDTH = 32
TEACHER_SHARE = 0.7


def examples(
    rng: Generator, sharp: list[Grey], teacher: cv2.dnn.Net | None
) -> list[tuple[Tensor, Tensor]]:
    """Each answer has two planes: the chance of ink times the pixel's weight, and that weight."""
    pairs = []
    for _ in range(ORIGINALS_PER_ROUND):
        ink = real_ink(rng, sharp) if rng.random() < REAL_SHARE else generated_ink(rng)
        labels = torch.from_numpy(labels_of(ink))
        # Centre lines and narrow gaps weigh more: they are what tells one letter from another.
        truth, weights = ((labels == 1) | (labels == 2)).float(), 1 + 0.7 * (labels > 1)
        for _ in range(SCANS_PER_ORIGINAL):
            seen = (torch.from_numpy(scanned(rng, ink)).float() - PAPER_LEVEL) / INK_LEVELS
            answer = torch.stack([truth * weights, weights], dim=2)
            if teacher:
                teacher.setInput(seen[None, None].numpy())
                taught = torch.from_numpy(teacher.forward()[0, 0]).sigmoid()
                answer.lerp_(torch.stack([taught, torch.ones_like(taught)], dim=2), TEACHER_SHARE)
            pairs.append((seen, answer))
    return pairs


def batches(rng: Generator, pairs: list[tuple[Tensor, Tensor]]) -> Iterator[Batch]:
    for _ in range(STEPS_PER_ROUND):
        inputs, labels = [], []
        for index in rng.choice(len(pairs), BATCH, replace=False):
            top, left = rng.integers(SIDE - CROP + 1, size=2)
            seen, truth = pairs[index]
            turns = int(rng.integers(4)) * (rng.random() < 0.2)
            inputs.append(seen[top : top + CROP, left : left + CROP].rot90(turns))
            labels.append(truth[2 * top :, 2 * left :][: 2 * CROP, : 2 * CROP].rot90(turns))
        yield torch.stack(inputs)[:, None], torch.stack(labels)[:, None]


def loss_of(logits: Tensor, answers: Tensor) -> Tensor:
    weighted, weights = answers.unbind(dim=-1)
    return functional.binary_cross_entropy_with_logits(logits, weighted / weights, weights)


def main() -> None:
    parser = arguments(__doc__, "book/", MODELS / "strokenet.onnx", rounds=60)
    parser.add_argument("--width", type=int, default=WIDTH)
    parser.add_argument("--teacher", type=Path, help="a wider model, whose answers it also learns")
    args = parser.parse_args()
    teacher = args.teacher and cv2.dnn.readNetFromONNX(str(args.teacher))
    sharp = load_sharp_scans(args.corpora / "book")
    trainer = Trainer(partial(StrokeNet, args.width), loss_of, SEED, STEPS_PER_ROUND, args)
    trainer.train(lambda rng: batches(rng, examples(rng, sharp, teacher)))
    export_halved(trainer.network, 1, args.output)


if __name__ == "__main__":
    main()
