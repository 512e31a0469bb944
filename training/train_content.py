"""Train the content map's network and export it. Run it again to resume."""

from collections import deque
from collections.abc import Iterator

import torch
from content_pages import lettering
from content_pages.page import UNKNOWN, generated, real
from export import export_halved
from network import ContentNet
from numpy.random import Generator
from real_pages import Scan, load_scans
from torch import Tensor
from torch.nn import functional
from trainer import MODELS, Batch, Trainer, arguments

from mrcdoc.content.features import CHANNELS, LEVELS_PER_UNIT, ZERO_LEVEL, features
from mrcdoc.imaging import grids

HELD_OUT = ("DIBCO2013",)
SEED = 8
PAGES_PER_ROUND, PAGES_KEPT = 75, 4000
STEPS_PER_ROUND = 100
BATCH, CROP_CELLS = 8, 64
REAL_SHARE = 0.14
# For each output but the last. Missed writing is the worst mistake, so it weighs more.
WEIGHTS = torch.tensor([2.0, 1.0, 1.2, 0.6, 0.2, 0.4, 1.0, 0.8])[:, None, None]
MISSED = torch.tensor([1.5, 1.3, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0])[:, None, None]


def example(rng: Generator, scans: list[Scan]) -> tuple[Tensor, Tensor]:
    pixels, paper, truth = real(rng, scans) if rng.random() < REAL_SHARE else generated(rng)
    seen = features(grids.to_grey(pixels), grids.cell_means(pixels, 2), paper)
    return torch.from_numpy(seen), torch.from_numpy(truth)


def batches(rng: Generator, pages: deque[tuple[Tensor, Tensor]]) -> Iterator[Batch]:
    for _ in range(STEPS_PER_ROUND):
        inputs, labels = [], []
        for index in rng.choice(len(pages), BATCH, replace=False):
            seen, truth = pages[index]
            top, left = rng.integers(len(truth) - CROP_CELLS + 1, size=2)
            inputs.append(seen[4 * top :, 4 * left :][: 4 * CROP_CELLS, : 4 * CROP_CELLS])
            labels.append(truth[top:, left:][:CROP_CELLS, :CROP_CELLS])
        planes = torch.stack(inputs).float().sub_(ZERO_LEVEL).div_(LEVELS_PER_UNIT)
        yield planes.permute(0, 3, 1, 2), torch.stack(labels).permute(0, 3, 1, 2)


def loss_of(answers: Tensor, labels: Tensor) -> Tensor:
    """Cross-entropy for each chance, and the error in octaves of the letters' height."""
    known = labels != UNKNOWN
    entropy = functional.binary_cross_entropy_with_logits(
        answers[:, :-1], (labels[:, :-1] == 1).float(), known[:, :-1] * WEIGHTS, pos_weight=MISSED
    )
    octaves = torch.log2(labels[:, -1].clamp(2, 64) / 16)
    size = functional.smooth_l1_loss(answers[:, -1], octaves, reduction="none", beta=0.2)
    return entropy + 0.15 * (size * known[:, -1]).mean()


def main() -> None:
    model = MODELS.parents[1] / "content/contentnet.onnx"
    args = arguments(__doc__, "dibco/ and training/", model, rounds=85).parse_args()
    scans = [s for name in ("dibco", "training") for s in load_scans(args.corpora / name, HELD_OUT)]
    lettering.MANUSCRIPTS += scans
    pages: deque[tuple[Tensor, Tensor]] = deque(maxlen=PAGES_KEPT)

    def one_round(rng: Generator) -> Iterator[Batch]:
        pages.extend(example(rng, scans) for _ in range(PAGES_PER_ROUND * (1 if pages else 4)))
        return batches(rng, pages)

    trainer = Trainer(ContentNet, loss_of, SEED, STEPS_PER_ROUND, args)
    trainer.train(one_round)
    # In two files, so that the first layers can run in strips.
    network = trainer.network
    stem, network.down[0] = network.down[0], torch.nn.Identity()
    export_halved(stem, CHANNELS, args.output.with_stem("contentstem"))
    export_halved(network, ContentNet.WIDTHS[0], args.output)


if __name__ == "__main__":
    main()
