"""Lead documents through their steps on any pool, with a bounded number of tasks in flight."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from mrcdoc.archive import steps
from mrcdoc.archive.manifest import Entry
from mrcdoc.errors import DiskFullError

_PAGES_PER_TIME_LIMIT = 20


@dataclass
class Job:
    entry: Entry
    order: steps.Order
    begun: steps.Begun | None = None
    pages_left: int = 0
    tasks_out: int = 0
    seconds: float = 0.0
    failure: steps.Failure | None = None


@dataclass(frozen=True)
class Task:
    job: Job
    step: Callable[..., object]
    arguments: tuple[object, ...]
    time_limit: float
    is_last: bool = False
    """Nothing else is waiting to start."""
    opens_a_book: bool = False
    """Tasks for its pages will follow."""


@dataclass(frozen=True)
class Outcome:
    task: Task
    result: object
    seconds: float = 0.0


class Pool(Protocol):
    def has_room(self) -> bool: ...

    def submit(self, task: Task) -> None: ...

    def next_outcome(self) -> Outcome: ...

    def close(self) -> None: ...


class Listener(Protocol):
    def began(self, job: Job, begun: steps.Begun) -> None: ...

    def page_done(self) -> None: ...

    def ended(self, job: Job, result: object) -> None:
        """With `Finished`, `Unchanged`, `Kept` or `Failure`."""


def run_jobs(jobs: Iterator[Job], pool: Pool, time_limit: float, listener: Listener) -> None:
    waiting: deque[Task] = deque()
    in_flight, upcoming = 0, next(jobs, None)
    while True:
        # Documents under way come first, so few are ever half done.
        while pool.has_room():
            if waiting:
                task = waiting.popleft()
            elif upcoming:
                job, upcoming = upcoming, next(jobs, None)
                limit = _limit(time_limit, len(job.order.scans))
                task = Task(
                    job, steps.begin, (job.order,), limit, opens_a_book=len(job.order.scans) > 1
                )
            else:
                break
            pool.submit(replace(task, is_last=not (waiting or upcoming)))
            task.job.tasks_out += 1
            in_flight += 1
        if not in_flight:
            return
        outcome = pool.next_outcome()
        in_flight -= 1
        waiting = _advance(outcome, waiting, time_limit, listener)


def _advance(
    outcome: Outcome, waiting: deque[Task], time_limit: float, listener: Listener
) -> deque[Task]:
    job, result = outcome.task.job, outcome.result
    job.tasks_out -= 1
    job.seconds += outcome.seconds
    if isinstance(result, steps.Failure):
        if result.stops_the_run:
            raise DiskFullError(result.reason)
        if job.begun and not job.failure and (change := job.begun.change()):
            result = steps.Failure(change)  # It would have passed for damage.
        job.failure = job.failure or result
        waiting = deque(task for task in waiting if task.job is not job)
    elif isinstance(result, steps.Begun):
        job.begun, job.pages_left = result, len(result.missing)
        listener.began(job, result)
        pages = (
            (result.plan.tasks[i], result.store.folder, result.store.names[i])
            for i in result.missing
        )
        waiting.extend(Task(job, steps.one_page, page, time_limit) for page in pages)
    elif outcome.task.step is steps.one_page:
        job.pages_left -= 1
        listener.page_done()
        if not job.pages_left and job.begun:
            waiting.appendleft(
                Task(job, steps.finish, (job.begun,), _limit(time_limit, len(job.begun.plan.tasks)))
            )
    else:
        listener.ended(job, result)
    if job.failure and not job.tasks_out:
        listener.ended(job, job.failure)
    return waiting


def _limit(time_limit: float, pages: int) -> float:
    return time_limit * (1 + pages // _PAGES_PER_TIME_LIMIT)
