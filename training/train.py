"""Train the learned segmenter and export it. Run it again to resume."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import torch
from export import export
from generated_pages import SIDE, generated_page
from network import InkNet
from numpy.random import Generator
from real_pages import Scan, load_scans, real_page
from skimage.morphology import skeletonize
from torch import Tensor, nn
from torch.nn import functional

from mrcdoc.segment.learned.features import (
    CHANNELS,
    LEVELS_PER_UNIT,
    Tones,
    features,
    measure_tones,
)

SEED = 2013
PAGES_PER_ROUND = 96
STEPS_PER_ROUND = 200
BATCH, CROP = 12, 160
CONTEST_SHARE, COLLECTION_SHARE = 0.48, 0.12  # The rest is generated.
PEAK_RATE = 4e-3
MODEL = Path(__file__).parents[1] / "src/mrcdoc/segment/learned/inknet.onnx"


def example(rng: Generator, contests: list[Scan], collections: list[Scan]) -> Tensor:
    """Features and truth (1 ink, 2 its centre line) of one page, as (SIDE, SIDE, 5) bytes."""
    kind = rng.random()
    if kind < CONTEST_SHARE + COLLECTION_SHARE:
        pixels, truth = real_page(rng, contests if kind < CONTEST_SHARE else collections)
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


def batches(rng: Generator, pages: list[Tensor]) -> Iterator[tuple[Tensor, Tensor]]:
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


class Trainer:
    """Muon on the hidden convolutions and AdamW on the rest."""

    def __init__(self) -> None:
        torch.manual_seed(SEED)
        self.network = InkNet().to(memory_format=torch.channels_last)
        self.kernels = [p for p in self.network.parameters() if p.ndim == 4 and len(p) > 16]
        # Muon takes matrices: these are views of the kernels' own memory.
        self.matrices = [nn.Parameter(self._flat(kernel.data)) for kernel in self.kernels]
        others = [p for p in self.network.parameters() if p.ndim < 4 or len(p) <= 16]
        self.optimisers = [
            torch.optim.Muon(self.matrices, weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(others, weight_decay=0),
        ]

    @staticmethod
    def _flat(kernel: Tensor) -> Tensor:
        return kernel.permute(0, 2, 3, 1).reshape(len(kernel), -1)

    def step(self, inputs: Tensor, truth: Tensor, rate: float, bfloat16: bool) -> float:
        with torch.autocast("cpu", torch.bfloat16, enabled=bfloat16):
            logits = self.network(inputs)
        loss = loss_of(logits.float(), truth)
        self.network.zero_grad()
        loss.backward()
        for matrix, kernel in zip(self.matrices, self.kernels, strict=True):
            matrix.grad = self._flat(kernel.grad)
        for optimiser in self.optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
        return loss.item()

    def save(self, path: Path, rounds_done: int) -> None:
        parts = [part.state_dict() for part in (self.network, *self.optimisers)]
        torch.save((rounds_done, parts), path.with_suffix(".part"))
        path.with_suffix(".part").replace(path)

    def resume(self, path: Path) -> int:
        if not path.exists():
            return 0
        rounds_done, parts = torch.load(path)
        for part, state in zip((self.network, *self.optimisers), parts, strict=True):
            part.load_state_dict(state)
        return rounds_done


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="folder holding dibco/ and training/")
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--float32", action="store_true", help="for CPUs without bfloat16")
    parser.add_argument("--checkpoint", type=Path, default=Path(__file__).parent / "run/state.pt")
    parser.add_argument("--output", type=Path, default=MODEL)
    args = parser.parse_args()
    torch.set_num_threads(args.threads)
    cv2.setNumThreads(args.threads)
    args.checkpoint.parent.mkdir(parents=True, exist_ok=True)

    contests, collections = (load_scans(args.corpora / name) for name in ("dibco", "training"))
    trainer = Trainer()
    for round_index in range(trainer.resume(args.checkpoint), args.rounds):
        started = time.perf_counter()
        rng = np.random.default_rng([SEED, round_index])
        pages = [example(rng, contests, collections) for _ in range(PAGES_PER_ROUND)]
        drawn = time.perf_counter()
        losses = []
        for step, (inputs, truth) in enumerate(batches(rng, pages)):
            position = round_index + (step + 1) / STEPS_PER_ROUND
            rate = PEAK_RATE * min(position, 1, (1 - position / args.rounds) / 0.8 + 0.002)
            losses.append(trainer.step(inputs, truth, rate, not args.float32))
        trainer.save(args.checkpoint, round_index + 1)
        print(
            f"round {round_index + 1}/{args.rounds}: loss {np.mean(losses):.4f}, "
            f"pages {drawn - started:.1f} s, steps {time.perf_counter() - drawn:.1f} s",
            flush=True,
        )
    rng = np.random.default_rng([SEED, args.rounds])
    crops = (example(rng, contests, collections)[None, 128:384, 128:384] for _ in range(96))
    export(trainer.network, (as_input(crop).contiguous().numpy() for crop in crops), args.output)


if __name__ == "__main__":
    main()
