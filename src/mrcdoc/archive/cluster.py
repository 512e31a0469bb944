"""The same steps on a Dask cluster that shares the source and the target."""

import time
from collections import deque
from typing import Any

from mrcdoc.archive.scheduling import Outcome, Task
from mrcdoc.archive.steps import Failure, attempt
from mrcdoc.errors import ToolError, needs_extra

_TASKS_PER_THREAD = 2
_WAIT_S = 60
_RECOUNT_S = 5


class ClusterPool:
    def __init__(self, address: str) -> None:
        with needs_extra("cluster", "--scheduler"):
            import distributed
        self._dask, self._address = distributed, address
        try:
            self._client = distributed.Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ToolError(
                f"{address}: no Dask scheduler answers there; start one, or check the address"
            ) from error
        self._in_flight: dict[Any, tuple[Task, float]] = {}
        self._to_retry: deque[Task] = deque()
        self._retried: Task | None = None
        self._threads, self._counted, self._last_had_workers = 0, 0.0, time.monotonic()

    def has_room(self) -> bool:
        if self._to_retry or self._retried:
            return False
        return len(self._in_flight) < _TASKS_PER_THREAD * max(self._count_threads(), 1)

    def submit(self, task: Task) -> None:
        future = self._client.submit(attempt, 1, task.step, *task.arguments, pure=False)
        # A task may wait behind others before it starts.
        self._in_flight[future] = task, time.monotonic() + (_TASKS_PER_THREAD + 1) * task.time_limit

    def next_outcome(self) -> Outcome:
        while True:
            if self._to_retry and not self._in_flight:
                self._retried = self._to_retry.popleft()
                self.submit(self._retried)
            now = time.monotonic()
            ended = [
                f for f, (_, deadline) in self._in_flight.items() if f.done() or now > deadline
            ]
            if ended:
                task, _ = self._in_flight.pop(ended[0])
                was_alone, self._retried = task is self._retried, None
                if outcome := self._outcome(ended[0], task, was_alone):
                    return outcome
                self._to_retry.append(task)
                continue
            self._count_threads()
            try:
                with self._client.as_current():
                    self._dask.wait(list(self._in_flight), _RECOUNT_S, "FIRST_COMPLETED")
            except (TimeoutError, self._dask.CancelledError):
                continue

    def close(self) -> None:
        self._client.close()

    def _outcome(self, future: Any, task: Task, was_alone: bool) -> Outcome | None:
        if not future.done():
            future.cancel()
            return Outcome(
                task, Failure("its worker hung; restart that worker, or raise --timeout")
            )
        try:
            return Outcome(task, *future.result())
        except self._dask.KilledWorker:
            # Dask blames every task that a dead worker held, those that only waited too.
            if not was_alone:
                return None
            return Outcome(
                task,
                Failure("it killed every worker that tried it, most likely for lack of memory"),
            )
        except Exception as error:  # Dask passes on whatever went wrong on the way.
            self._counted = 0
            self._count_threads()
            return Outcome(
                task,
                Failure(
                    f"the cluster could not run it ({error!r}); install the same mrcdoc on every "
                    "worker"
                ),
            )

    def _count_threads(self) -> int:
        now = time.monotonic()
        if now - self._counted >= _RECOUNT_S or not self._threads:
            try:
                self._threads, self._counted = sum(self._client.nthreads().values()), now
            except (OSError, RuntimeError, AttributeError) as error:
                raise ToolError(
                    f"{self._address}: the scheduler is gone; restart it and run again"
                ) from error
        if self._threads:
            self._last_had_workers = now
        elif now - self._last_had_workers > _WAIT_S:
            raise ToolError(
                f"{self._address}: has had no workers for {_WAIT_S} s; start some and run again"
            )
        return self._threads
