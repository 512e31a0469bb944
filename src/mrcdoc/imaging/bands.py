"""Work on a page in horizontal bands, which stay in the cache and bound memory."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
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
    """Map on as many threads as OpenCV may use, which is this program's one thread setting.

    The caller works too and never waits for a thread to become free, so calls may nest.
    """
    pending, results = deque(enumerate(items)), dict[int, R]()

    def drain() -> None:
        try:
            while True:
                try:
                    index, item = pending.popleft()
                except IndexError:
                    return
                results[index] = work(item)
        finally:
            pending.clear()  # After a failure, nothing more is begun.

    spare = min(cv2.getNumThreads(), len(pending)) - 1
    helping = [_pool(os.getpid()).submit(drain) for _ in range(spare)]
    try:
        drain()
    finally:
        begun = [future for future in helping if not future.cancel()]
        wait(begun)
    for future in begun:
        future.result()
    return [results[index] for index in range(len(results))]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Kept, since a new thread starts on its parent's core. A forked process gets its own."""
    return ThreadPoolExecutor(os.cpu_count(), "mrcdoc")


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
    jobs: list[Callable[[], Any]] = [second, first]
    later, earlier = map_threads(lambda job: job(), jobs)
    return earlier, later
