"""How far a page's bytes move when its scan changes in a way that no reader would notice."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from decoding import read_rgb

import mrcdoc

MARGIN_PX, NOISE_LEVELS, ALLOWED_PERCENT = 50, 0.5, 5


def with_row(scan: np.ndarray) -> np.ndarray:
    return np.concatenate([scan, scan[-1:]])


def with_margin(scan: np.ndarray) -> np.ndarray:
    """On the right, in the usual colour of that edge."""
    colour = np.median(scan[:, -1], axis=0).astype(np.uint8)
    return np.concatenate([scan, np.full((len(scan), MARGIN_PX, *colour.shape), colour)], axis=1)


def with_noise(scan: np.ndarray) -> np.ndarray:
    noise = np.random.default_rng(0).normal(0, NOISE_LEVELS, scan.shape[:2]).astype(np.float32)
    return np.rint(scan.T + noise.T).T.clip(0, 255).astype(np.uint8)


CHANGES = {"row": with_row, "margin": with_margin, "noise": with_noise}


def size_of(scan: np.ndarray) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        mrcdoc.compress(scan, document := Path(scratch, "page.djvu"), dpi=300, jobs=1)
        return document.stat().st_size


def percent_moved(path: Path) -> list[float]:
    size = size_of(scan := read_rgb(path))
    return [100 * (size_of(change(scan)) / size - 1) for change in CHANGES.values()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", type=Path, nargs="+")
    scans, over = parser.parse_args().scans, 0
    print(*CHANGES, "page", sep="\t")
    with ProcessPoolExecutor() as pool:
        for scan, moves in zip(scans, pool.map(percent_moved, scans), strict=True):
            print(*(f"{move:+.1f}" for move in moves), scan.name, sep="\t", flush=True)
            over += max(map(abs, moves)) > ALLOWED_PERCENT
    print(f"{over} of {len(scans)} pages moved by more than {ALLOWED_PERCENT}%")
    raise SystemExit(over > 0)


if __name__ == "__main__":
    main()
