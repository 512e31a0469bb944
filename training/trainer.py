"""The loop, the optimisers and the checkpoints that both networks share."""

import argparse
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import cv2
import numpy as np
import torch
from export import fit_norms, load_exported
from numpy.random import Generator
from torch import Tensor, nn

PEAK_RATE = 4e-3
MODELS = Path(__file__).parents[1] / "src/mrcdoc/segment/learned"
Batch = tuple[Tensor, Tensor]


def arguments(purpose: str, folders: str, model: Path, rounds: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=purpose)
    parser.add_argument("corpora", type=Path, help=f"folder holding {folders}")
    parser.add_argument("--rounds", type=int, default=rounds)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--float32", action="store_true", help="for CPUs without bfloat16")
    checkpoint = Path(__file__).parent / "run" / f"{model.stem}.pt"
    parser.add_argument("--checkpoint", type=Path, default=checkpoint)
    parser.add_argument("--start-from", type=Path, help="a checkpoint or a model, to refine")
    parser.add_argument("--rate", type=float, default=PEAK_RATE, help="the learning rate's peak")
    parser.add_argument("--output", type=Path, default=model)
    return parser


class Muon(torch.optim.Optimizer):
    """Jordan's optimiser. PyTorch's is bfloat16 only, ten times slower on CPUs without that."""

    def __init__(self, kernels: list[nn.Parameter]) -> None:
        super().__init__(kernels, {"lr": 0.0})

    @torch.no_grad()
    def step(self) -> None:
        rate = self.param_groups[0]["lr"]
        for kernel in self.param_groups[0]["params"]:
            momentum = self.state[kernel].setdefault("momentum", torch.zeros_like(kernel))
            update = kernel.grad.lerp(momentum.lerp_(kernel.grad, 0.05), 0.95).flatten(1)
            update /= update.norm() + 1e-7
            for _ in range(5):  # Newton-Schulz, towards the nearest orthogonal matrix.
                gram = update @ update.T
                update = 3.4445 * update + (2.0315 * gram @ gram - 4.775 * gram) @ update
            kernel.mul_(1 - 0.03 * rate)
            kernel.sub_(update.view(kernel.shape), alpha=0.2 * rate * max(update.shape) ** 0.5)


class Trainer:
    """Muon on the hidden convolutions and AdamW on the rest."""

    def __init__(
        self,
        network: Callable[[], nn.Module],
        loss_of: Callable[[Tensor, Tensor], Tensor],
        seed: int,
        steps_per_round: int,
        args: argparse.Namespace,
    ) -> None:
        torch.set_num_threads(args.threads)
        cv2.setNumThreads(args.threads)
        torch.manual_seed(seed)
        self.loss_of, self.seed, self.steps, self.args = loss_of, seed, steps_per_round, args
        self.network = network().to(memory_format=torch.channels_last)
        kernels = [p for p in self.network.parameters() if p.ndim == 4 and len(p) > 16]
        others = [p for p in self.network.parameters() if p.ndim < 4 or len(p) <= 16]
        self.optimisers = [Muon(kernels), torch.optim.AdamW(others, weight_decay=0)]
        self._needs_statistics = bool(args.start_from) and args.start_from.suffix == ".onnx"
        if self._needs_statistics:
            load_exported(self.network, args.start_from)
        elif args.start_from:
            self.network.load_state_dict(torch.load(args.start_from)[1][0])

    def train(self, batches: Callable[[Generator], Iterable[Batch]]) -> None:
        rounds = self.args.rounds
        for index in range(self._resume(), rounds):
            started, losses = time.perf_counter(), []
            for step, batch in enumerate(batches(np.random.default_rng([self.seed, index]))):
                position = index + (step + 1) / self.steps
                rate = self.args.rate * min(position, 1, (1 - position / rounds) / 0.8 + 0.002)
                losses.append(self._step(*batch, rate))
            self._save(index + 1)
            seconds = time.perf_counter() - started
            print(f"round {index + 1}/{rounds}: {np.mean(losses):.4f}, {seconds:.1f} s", flush=True)

    def _step(self, inputs: Tensor, truth: Tensor, rate: float) -> float:
        if self._needs_statistics:
            fit_norms(self.network, inputs)
            self._needs_statistics = False
        with torch.autocast("cpu", torch.bfloat16, enabled=not self.args.float32):
            logits = self.network(inputs)
        loss = self.loss_of(logits.float(), truth)
        self.network.zero_grad()
        loss.backward()
        for optimiser in self.optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
        return loss.item()

    def _save(self, rounds_done: int) -> None:
        path = self.args.checkpoint
        path.parent.mkdir(parents=True, exist_ok=True)
        parts = [part.state_dict() for part in (self.network, *self.optimisers)]
        torch.save((rounds_done, parts), path.with_suffix(".part"))
        path.with_suffix(".part").replace(path)

    def _resume(self) -> int:
        if not self.args.checkpoint.exists():
            return 0
        rounds_done, parts = torch.load(self.args.checkpoint)
        self._needs_statistics = False
        for part, state in zip((self.network, *self.optimisers), parts, strict=True):
            part.load_state_dict(state)
        return rounds_done
