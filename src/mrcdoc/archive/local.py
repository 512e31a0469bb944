"""Worker processes on this machine. One that crashes or hangs costs only its own task."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any, cast

from mrcdoc.archive.scheduling import Outcome, Task
from mrcdoc.archive.steps import Failure
from mrcdoc.archive.worker import READY
from mrcdoc.imaging.bands import WAKE_EVERY_S
from mrcdoc.pipeline.options import checked_jobs
from mrcdoc.support import system
from mrcdoc.support.memory import available_bytes, cgroup_numbers

_BYTES_PER_WORKER = 900_000_000  # Enough for a colour A4 page at 300 dpi, with a doubled mask.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def fitting_workers() -> int:
    """As many as the cores and the memory allow, a container's limits included."""
    quota = cgroup_numbers("cpu.max")
    cores = (
        min(checked_jobs(None), -(-quota[0] // quota[1])) if len(quota) == 2 else checked_jobs(None)
    )
    return max(min(cores, available_bytes() // _BYTES_PER_WORKER), 1)


class _Worker:
    """A plain subprocess: multiprocessing's would import the caller's script a second time."""

    def __init__(self, answers: "SimpleQueue[tuple[_Worker, Any]]", scratch: Path | None) -> None:
        """Each result is put in `answers`, and None when the worker has ended."""
        self._scratch = tempfile.mkdtemp(prefix="mrcdoc-", dir=scratch)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "mrcdoc.archive.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ
            | _ONE_THREAD
            | {"TMPDIR": self._scratch, "PYTHONPATH": os.pathsep.join(sys.path)},
            **system.apart(),
        )
        self.has_answered = False
        """Its answer may wait behind others, and is not late for that."""
        self._tasks = cast(IO[bytes], self._process.stdin)
        threading.Thread(target=self._listen, args=(answers,), daemon=True).start()

    def _listen(self, answers: "SimpleQueue[tuple[_Worker, Any]]") -> None:
        try:
            with cast(IO[bytes], self._process.stdout) as results:
                while results.readline() not in (READY, b""):
                    pass
                with suppress(EOFError, OSError, pickle.UnpicklingError):
                    while True:
                        answer = pickle.load(results)
                        self.has_answered = True
                        answers.put((self, answer))
        finally:
            answers.put((self, None))

    def send(self, message: object) -> None:
        self.has_answered = False
        with suppress(OSError):  # If it has died, `answers` says so.
            self._tasks.write(pickle.dumps(message))
            self._tasks.flush()

    def stop(self, patience_s: float = 3) -> int:
        with suppress(OSError):
            self._tasks.close()
        try:
            self._process.wait(patience_s)
        except subprocess.TimeoutExpired:
            system.kill_family(self._process)
            self._process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return self._process.returncode


@dataclass
class _Running:
    task: Task
    deadline: float
    is_retry: bool


class LocalPool:
    def __init__(self, size: int) -> None:
        self._size = size
        self.scratch: Path | None = None
        self._idle: list[_Worker] = []
        self._running: dict[_Worker, _Running] = {}
        self._answers = SimpleQueue[tuple[_Worker, Any]]()
        self._to_retry: deque[Task] = deque()

    def has_room(self) -> bool:
        retrying = self._to_retry or any(running.is_retry for running in self._running.values())
        return len(self._running) < self._size and not retrying

    def submit(self, task: Task, is_retry: bool = False) -> None:
        worker = self._idle.pop() if self._idle else _Worker(self._answers, self.scratch)
        self._running[worker] = _Running(task, time.monotonic() + task.time_limit, is_retry)
        # The last tasks may use the cores that the others are about to leave.
        worker.send((self._size if task.is_last else 1, task.step, *task.arguments))
        # The next worker starts now, so that it is warm when the pages come.
        if task.opens_a_book and not (self._idle or is_retry) and len(self._running) < self._size:
            self._idle.append(_Worker(self._answers, self.scratch))

    def next_outcome(self) -> Outcome:
        while True:
            if self._to_retry and not self._running:
                # Alone, it has the memory that it may have lacked beside the others.
                self.submit(self._to_retry.popleft(), is_retry=True)
            if outcome := self._overdue():
                return outcome
            try:
                worker, answer = self._answers.get(timeout=WAKE_EVERY_S)
            except Empty:
                continue
            running = self._running.pop(worker, None)
            if running and answer:
                self._idle.append(worker)
                return Outcome(running.task, *answer)
            self._idle = [other for other in self._idle if other is not worker]
            status = worker.stop()
            if running and running.is_retry:
                return Outcome(running.task, Failure(_cause_of_death(status)))
            if running:
                self._to_retry.append(running.task)

    def _overdue(self) -> Outcome | None:
        worker = min(self._running, key=lambda worker: self._running[worker].deadline)
        if time.monotonic() < self._running[worker].deadline or worker.has_answered:
            return None
        task = self._running.pop(worker).task
        worker.stop(patience_s=0.2)
        advice = "raise --timeout if it was only slow"
        return Outcome(task, Failure(f"a worker hung for {task.time_limit:g} s; {advice}"))

    def close(self) -> None:
        for worker in [*self._idle, *self._running]:
            worker.stop()


def _cause_of_death(status: int) -> str:
    if -status in system.signal_numbers("SIGKILL"):
        return "its worker was killed twice, most likely for lack of memory; use a larger machine"
    how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return f"its worker crashed twice ({how}); check the scans with mrcdoc compress"
