"""Worker processes on this machine. One that crashes or hangs costs only its own task."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import deque
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe, wait

from mrcdoc.archive.scheduling import Outcome, Task
from mrcdoc.archive.steps import Failure
from mrcdoc.memory import available_bytes, cgroup_numbers
from mrcdoc.options import checked_jobs

_BYTES_PER_WORKER = 700_000_000  # Enough for a page of about 30 megapixels.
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

    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        self._scratch = tempfile.mkdtemp(prefix="mrcdoc-")
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "mrcdoc.archive.worker", str(theirs.fileno())],
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                env=os.environ
                | _ONE_THREAD
                | {"TMPDIR": self._scratch, "PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # Ctrl-C is the batch's to handle.
            )

    def stop(self) -> int:
        self.connection.close()
        try:
            self._process.communicate(timeout=3)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.communicate()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return self._process.returncode


@dataclass
class _Running:
    worker: _Worker
    task: Task
    deadline: float
    is_retry: bool


class LocalPool:
    def __init__(self, size: int) -> None:
        self._size = size
        self._idle: list[_Worker] = []
        self._running: dict[Connection, _Running] = {}
        self._to_retry: deque[Task] = deque()

    def has_room(self) -> bool:
        retrying = self._to_retry or any(running.is_retry for running in self._running.values())
        return len(self._running) < self._size and not retrying

    def submit(self, task: Task, is_retry: bool = False) -> None:
        worker = self._idle.pop() if self._idle else _Worker()
        self._running[worker.connection] = _Running(
            worker, task, time.monotonic() + task.time_limit, is_retry
        )
        try:
            worker.connection.send((task.step, *task.arguments))
        except OSError:
            return  # It died while idle; `next_outcome` will find it so.

    def next_outcome(self) -> Outcome:
        while True:
            if self._to_retry and not self._running:
                # Alone, it has the memory that it may have lacked beside the others.
                self.submit(self._to_retry.popleft(), is_retry=True)
            soonest = min(self._running, key=lambda connection: self._running[connection].deadline)
            ready = wait(
                list(self._running),
                min(max(self._running[soonest].deadline - time.monotonic(), 0), 86_400),
            )
            if not ready and time.monotonic() < self._running[soonest].deadline:
                continue
            running = self._running.pop(next((c for c in self._running if c in ready), soonest))
            if not ready:
                running.worker.stop()
                return Outcome(
                    running.task,
                    Failure(
                        f"a worker hung for {running.task.time_limit:g} s; raise --timeout if it "
                        "was only slow"
                    ),
                )
            try:
                result, seconds = running.worker.connection.recv()
            except (EOFError, OSError):
                status = running.worker.stop()
                if running.is_retry:
                    return Outcome(running.task, Failure(_cause_of_death(status)))
                self._to_retry.append(running.task)
            else:
                self._idle.append(running.worker)
                return Outcome(running.task, result, seconds)

    def close(self) -> None:
        for worker in [*self._idle, *(running.worker for running in self._running.values())]:
            worker.stop()


def _cause_of_death(status: int) -> str:
    if status == -signal.SIGKILL:
        return "its worker was killed twice, most likely for lack of memory; use a larger machine"
    how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return f"its worker crashed twice ({how}); check the scans with mrcdoc compress"
