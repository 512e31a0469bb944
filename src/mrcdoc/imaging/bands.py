"""Work on a page in horizontal bands, which stay in the cache and bound memory."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import cv2

T = TypeVar("T")
R = TypeVar("R")

WAKE_EVERY_S = 0.2
"""A signal that lands on another thread is handled only once the main one wakes."""
_BAND_PIXELS = 500_000


@dataclass(frozen=True)
class Band:
    rows: slice
    """The rows that this band answers for."""
    padded: slice
    """Those rows and the halo around them."""

    @property
    def inner(self) -> slice:
        """`rows`, counted from the top of `padded`."""
        return slice(self.rows.start - self.padded.start, self.rows.stop - self.padded.start)


def map_threads(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Map on as many threads as OpenCV may use, which is this program's one thread setting."""
    items = list(items)
    threads = min(cv2.getNumThreads(), len(items))
    if threads <= 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


def map_bands(
    work: Callable[[Band], R], shape: tuple[int, ...], halo: int = 0, multiple: int = 1
) -> list[R]:
    """Bands start on multiples of `multiple`; the split never depends on the thread count."""
    height = shape[0]
    halo = -(-halo // multiple) * multiple
    step = -(-max(_BAND_PIXELS // shape[1], 8 * halo, 1) // multiple) * multiple
    bands = [
        Band(
            slice(top, min(top + step, height)),
            slice(max(top - halo, 0), min(top + step + halo, height)),
        )
        for top in range(0, height, step)
    ]
    return map_threads(work, bands)


@contextmanager
def helpers(count: int) -> Iterator[Callable[[Callable[[], Any]], Callable[[], Any]]]:
    """Yields a function that starts a job and returns a way to wait for its result.

    With one thread allowed, the job runs when it is waited for.
    """
    if cv2.getNumThreads() <= 1:
        yield lambda job: job
        return
    with ThreadPoolExecutor(count) as pool:
        yield lambda job: partial(_result_of, pool.submit(job))


def _result_of(future: Future[R]) -> R:
    while not future.done():
        wait([future], WAKE_EVERY_S)
    return future.result()


def both(first: Callable[[], T], second: Callable[[], R]) -> tuple[T, R]:
    """Two independent jobs, side by side when there is a thread to spare."""
    with helpers(1) as start:
        pending = start(first)
        result = second()
        return pending(), result
