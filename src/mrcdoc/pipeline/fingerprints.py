"""Tell whether a file has changed: quickly by its status, surely by its content."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from mrcdoc.errors import InputError


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stamp_of(path: Path) -> list[int]:
    """The change time is there because a copy can keep the size and the modification time."""
    try:
        status = path.stat()
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def changed(path: Path) -> InputError:
    return InputError(f"{path}: changed meanwhile, so nothing was written; run again")


class Watch:
    """Within it, a failure to read a file that has changed since is put down to that change."""

    def __init__(self, paths: Iterable[Path]) -> None:
        # Without the change time, which a backup or a new link moves too.
        self._stamps = {path: stamp_of(path)[:2] for path in paths}

    def check(self) -> None:
        for path, stamp in self._stamps.items():
            if stamp_of(path)[:2] != stamp:
                raise changed(path)

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if isinstance(error, Exception):
            self.check()
