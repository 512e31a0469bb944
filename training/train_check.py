"""Train the check's network on the pages of make_check_pages.py. Run it again to resume."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from check_pairs import copies
from check_pairs.edits import edited_ink, with_pale_hairlines
from check_pairs.traced import Traced
from check_pairs.truth import UNKNOWN, Examiner
from export import export_halved
from network import CheckNet
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional
from torch.optim import swa_utils
from trainer import MODELS, Batch, Trainer, arguments

from mrcdoc.check.features import CHANNELS, COARSE_PX, features
from mrcdoc.imaging import grids
from mrcdoc.support.arrays import Grey, Mask, Pixels

SEED = 33
PAGES_PER_ROUND, PAIRS_KEPT = 60, 5000
STEPS_PER_ROUND = 600
BATCH, CROP_CELLS = 24, 24
BLANK_SHARE, UNCODED_SHARE, VIEWED_SHARE, PALE_SHARE = 0.12, 0.25, 0.12, 0.2
# Of crops: at damage, at dirt that has gone, at a false alarm, at a miss, and anywhere.
NEAR_SHARES = (0.3, 0.1, 0.27, 0.25, 0.08)
AVERAGED_ROUNDS = 3  # One step's weights raise false alarms that their mean does not.
LEVELS_PER_UNIT = 24  # Features are kept as bytes.
LONE_WEIGHT, LEAST_WEIGHT = 6, 2
# For each output.
WEIGHTS = torch.tensor([3.0, 1.0, 0.7, 1.0, 0.3])[:, None, None]


@dataclass(frozen=True)
class Pair:
    fine: Tensor
    coarse: Tensor
    truth: Tensor
    places: list[np.ndarray]
    """Some cells of each kind in `NEAR_SHARES`."""


def _some(rng: Generator, cells: Mask) -> np.ndarray:
    """Small places are the hard ones, so broad ones must not crowd them out."""
    places = np.argwhere(cells)
    rarity = 1 / grids.replicate(grids.share_of(cells, 8), 8, cells.shape)[cells].clip(4)
    return places[rng.choice(len(places), 60, p=rarity / rarity.sum())] if len(places) else places


def _inputs(fine: Tensor, coarse: Tensor) -> Tensor:
    inputs = torch.cat([torch.pixel_unshuffle(fine, COARSE_PX), coarse], dim=1)
    return inputs.contiguous(memory_format=torch.channels_last).float().div_(LEVELS_PER_UNIT)


def _pair(rng: Generator, network: CheckNet, scan: Pixels, copy: Pixels, truth: Grey) -> Pair:
    fine, coarse = (
        torch.from_numpy(one).mul_(LEVELS_PER_UNIT).round_().clamp_(-127, 127).to(torch.int8)
        for one in features(scan, copy)
    )
    with torch.no_grad():
        is_doubted = network(_inputs(fine[None], coarse[None]))[0, :4].permute(1, 2, 0).numpy() > 0
    before, after = (
        grids.cell_maxima(half, 4) - grids.cell_minima(half, 4)
        for half in (grids.cell_means(grids.to_grey(one), 2) for one in (scan, copy))
    )
    failed = (truth[..., :4] == 1).any(axis=2)
    cleaned = (before > 12) & (after < before // 2) & (truth[..., 0] == 0) & (truth[..., 4] == 0)
    alarms = (is_doubted & (truth[..., :4] == 0)).any(axis=2)
    misses = failed & ~grids.grow(is_doubted.any(axis=2), 1)
    places = [_some(rng, cells) for cells in (failed, cleaned, alarms, misses)]
    return Pair(fine, coarse, torch.from_numpy(truth).permute(2, 0, 1), [*places, np.empty(0)])


def pairs_of(rng: Generator, network: CheckNet, path: Path) -> Iterator[Pair]:
    with np.load(path) as file:
        planes = dict(file)
    made = [planes.pop("coded")]
    page = Traced(**planes)
    if rng.random() < PALE_SHARE:
        page, made = with_pale_hairlines(rng, page), []
    made.append(copies.ideal(rng, page, edited_ink(rng, page, rng.choice([3, 15, 40]))))
    if rng.random() < BLANK_SHARE:
        made.append(copies.blank(rng, page))
    if rng.random() < UNCODED_SHARE:
        made.append(copies.uncoded(page, edited_ink(rng, page, 40)))
    examiner = Examiner(page)
    for copy in made:
        truth = examiner.truth(copy)
        copy = copies.viewed(rng, copy) if rng.random() < VIEWED_SHARE else copy
        yield _pair(rng, network, page.scan, copy, truth)


def _crop(rng: Generator, pair: Pair) -> list[Tensor]:
    last = pair.truth.shape[1] - CROP_CELLS
    top, left = rng.integers(last + 1, size=2)
    places = pair.places[rng.choice(len(NEAR_SHARES), p=NEAR_SHARES)]
    if len(places):
        middle = places[rng.integers(len(places))]
        top, left = (middle - rng.integers(2, CROP_CELLS - 2, size=2)).clip(0, last)
    crops = [
        planes[:, n * top : n * (top + CROP_CELLS), n * left : n * (left + CROP_CELLS)]
        for planes, n in ((pair.fine, 8), (pair.coarse, 2), (pair.truth, 1))
    ]
    # Pages lie any way up. None is mirrored, since that is how show-through is known.
    turns = int(rng.integers(4)) * (rng.random() < 0.5)
    return [crop.rot90(turns, (1, 2)) for crop in crops]


def batches(rng: Generator, pairs: deque[Pair]) -> Iterator[Batch]:
    for _ in range(STEPS_PER_ROUND):
        crops = (_crop(rng, pairs[index]) for index in rng.integers(len(pairs), size=BATCH))
        fine, coarse, truth = map(torch.stack, zip(*crops, strict=True))
        yield _inputs(fine, coarse), truth


def loss_of(answers: Tensor, labels: Tensor) -> Tensor:
    """A lost full stop fills one cell and a lost word fifty, so a lone cell weighs more."""
    failed = (labels == 1).float()
    crowd = functional.avg_pool2d(failed, 5, 1, 2, divisor_override=1).clamp(1)
    weights = (
        (labels != UNKNOWN)
        * WEIGHTS
        * (1 + failed * ((LONE_WEIGHT / crowd.sqrt()).clamp(LEAST_WEIGHT) - 1))
    )
    return functional.binary_cross_entropy_with_logits(answers, failed, weights)


def main() -> None:
    model = MODELS.parents[1] / "check/checknet.onnx"
    args = arguments(__doc__, "the pages", model, rounds=80).parse_args()
    pairs: deque[Pair] = deque(maxlen=PAIRS_KEPT)
    trainer = Trainer(CheckNet, loss_of, SEED, STEPS_PER_ROUND, args)
    decay = 1 - 1 / (AVERAGED_ROUNDS * STEPS_PER_ROUND)
    mean = swa_utils.AveragedModel(
        trainer.network, multi_avg_fn=swa_utils.get_ema_multi_avg_fn(decay), use_buffers=True
    ).eval()

    def one_round(rng: Generator) -> Iterator[Batch]:
        paths = sorted(args.corpora.glob("*.npz"))
        if not pairs:
            mean.module.load_state_dict(trainer.network.state_dict())  # It may have resumed.
        for index in rng.integers(len(paths), size=PAGES_PER_ROUND * (1 if pairs else 5)):
            pairs.extend(pairs_of(rng, mean.module, paths[index]))
        for batch in batches(rng, pairs):
            yield batch
            mean.update_parameters(trainer.network)
        export_halved(mean.module, CHANNELS, args.output)

    trainer.train(one_round)


if __name__ == "__main__":
    main()
