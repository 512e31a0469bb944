"""Pages side by side on threads: the work is in OpenCV, NumPy and external tools."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed

Progress = Callable[[int, int], None]
"""Called with the number done and the total."""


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
        for done, future in enumerate(
            as_completed([pool.submit(work, i) for i in range(count)]), 1
        ):
            future.result()
            report(done, count)
    finally:
        pool.shutdown(cancel_futures=True)
