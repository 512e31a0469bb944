"""A local worker process. Its standard input and output carry pickled tasks and results."""

import os
import pickle
import shutil
import sys
import threading
import time
from queue import SimpleQueue
from typing import IO, Any

from mrcdoc.support import tools
from mrcdoc.support.process import tune_process

READY = b"mrcdoc worker\n"
"""Anything that Python's start printed comes before this line."""
_FIRST_TASK_S = 0.02  # Enough to read a task that is waiting. Without one, there is time to spare.


def serve() -> None:
    sys.stdout.flush()
    source, results = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, loading a library waits for any read of standard input to end.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # A library's stray print must not pass for a result.
    tune_process()
    from mrcdoc.archive.steps import attempt
    from mrcdoc.pipeline.warming import load_the_learner

    tasks = SimpleQueue[Any]()
    threading.Thread(target=_listen, args=(source, tasks), daemon=True).start()
    time.sleep(_FIRST_TASK_S)
    if tasks.empty():
        attempt(1, load_the_learner)
    try:
        results.write(b"\n" + READY)
        while True:
            results.write(pickle.dumps(attempt(*tasks.get())))
            results.flush()
    except OSError:
        _end()


def _listen(source: IO[bytes], tasks: SimpleQueue[Any]) -> None:
    """The batch holds our standard input open for as long as it wants us, or lives."""
    try:
        while True:
            tasks.put(pickle.load(source))
    finally:
        _end()


def _end() -> None:
    tools.stop_running()
    shutil.rmtree(os.environ["TMPDIR"], ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    serve()
