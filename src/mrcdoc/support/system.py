"""Processes, locks and links on Linux, macOS and Windows. A call is looked for, not assumed."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

_LONGEST_PATH = 32768


def signal_numbers(*names: str) -> list[int]:
    """Of those that exist here."""
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def user_id() -> int | None:
    """None where each user has a temporary folder of their own."""
    return os.getuid() if hasattr(os, "getuid") else None


def work_folder_mode() -> int:
    """Private, save on Windows: there a file that is moved out would stay its maker's alone."""
    return 0o777 if sys.platform == "win32" else 0o700


def plain_path(path: Path) -> Path:
    """On Windows, its old short name if its own is not ASCII, which DjVuLibre misreads there."""
    if sys.platform == "win32" and not str(path := path.absolute()).isascii():
        name = ctypes.create_unicode_buffer(_LONGEST_PATH)
        if ctypes.windll.kernel32.GetShortPathNameW(str(path), name, _LONGEST_PATH):
            return Path(name.value)
    return path


def apart() -> dict[str, Any]:
    """Arguments for `Popen` that keep Ctrl-C from a child, and let it be killed with its own."""
    if hasattr(os, "killpg"):
        return {"start_new_session": True}
    return {"creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)}


def kill_family(process: subprocess.Popen[bytes]) -> None:
    """Of a process that was started `apart`. A tool may be a wrapper script."""
    if hasattr(os, "killpg") and hasattr(signal, "SIGKILL"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        return
    import psutil

    with suppress(psutil.Error):
        parent = psutil.Process(process.pid)
        for member in (*parent.children(recursive=True), parent):
            with suppress(psutil.Error):
                member.terminate()


@contextmanager
def lock(path: Path) -> Iterator[None]:
    """Until the block or the process ends. Raises `BlockingIOError` if another holds it."""
    try:
        import fcntl
    except ImportError:
        import sqlite3  # It knows every system's locks.

        with closing(sqlite3.connect(path, timeout=0)) as database:
            try:
                database.execute("BEGIN EXCLUSIVE")
            except sqlite3.Error as error:
                is_busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
                raise (BlockingIOError if is_busy else OSError)(None, str(error)) from error
            yield
        return
    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except PermissionError as error:  # Some file systems' word for the same.
            raise BlockingIOError(*error.args) from error
        yield


def link(source: Path, name: Path) -> None:
    """Windows lets few users make symbolic links, and its policy may refuse to follow one."""
    with suppress(OSError, NotImplementedError, AttributeError):
        name.symlink_to(source.absolute())
        name.open("rb").close()
        return
    name.unlink(missing_ok=True)
    shutil.copyfile(source, name)
