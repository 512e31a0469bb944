"""Pages side by side on threads: the work is in OpenCV, NumPy and external tools."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue

from mrcdoc.imaging.bands import WAKE_EVERY_S
from mrcdoc.pipeline.progress import Progress


def for_each(
    work: Callable[[int], None], count: int, jobs: int, progress: Progress | None = None
) -> None:
    """Stops at the first failure, once the items under way have ended."""
    report = progress or (lambda done, total: None)
    report(0, count)
    if min(jobs, count) <= 1:
        for index in range(count):
            work(index)
            report(index + 1, count)
        return
    pool = ThreadPoolExecutor(jobs)
    try:
        finished = SimpleQueue[Future[None]]()
        for index in range(count):
            pool.submit(work, index).add_done_callback(finished.put)
        for done in range(1, count + 1):
            _next(finished).result()
            report(done, count)
    finally:
        pool.shutdown(cancel_futures=True)


def _next(finished: SimpleQueue[Future[None]]) -> Future[None]:
    while True:
        with suppress(Empty):
            return finished.get(timeout=WAKE_EVERY_S)
