"""A local worker process: `python -m mrcdoc.archive.worker FD`."""

import os
import shutil
import sys
import threading
from multiprocessing.connection import Connection

from mrcdoc import tools
from mrcdoc.process import tune_process


def serve(connection: Connection) -> None:
    tune_process()
    from mrcdoc.archive.steps import attempt

    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        while True:
            connection.send(attempt(*connection.recv()))
    except (EOFError, OSError):
        _end_with_parent()


def _end_with_parent() -> None:
    """The batch holds our standard input open for as long as it wants us, or lives."""
    os.read(0, 1)
    tools.stop_running()
    shutil.rmtree(os.environ["TMPDIR"], ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
