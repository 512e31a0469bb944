"""Output that appears whole or not at all, and private scratch folders."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from mrcdoc.errors import DiskFullError, OutputError, ToolError, writing

PARTIAL_PREFIX = ".mrcdoc-"
_NEXT_TO_NOTHING_BYTES = 1 << 16
TEXT_SUFFIXES = (".hocr", ".html", ".htm", ".xhtml", ".alto.xml", ".page.xml", ".alto", ".xml")


def check_target(target: Path, force: bool, sources: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a target that cannot or must not be written."""
    with writing(target):
        if target.is_dir():
            raise OutputError(f"{target}: is a folder; name the file to write")
        if target.exists() and any(s.exists() and target.samefile(s) for s in sources):
            raise OutputError(f"{target}: is also an input; choose another name")
        if target.exists() and not target.is_file():
            raise OutputError(f"{target}: is not an ordinary file; choose another name")
        if os.path.lexists(target) and not force:
            raise _exists(target)
        if not target.parent.is_dir():
            raise OutputError(f"{target}: its folder does not exist; create it first")
        tempfile.TemporaryFile(dir=target.parent).close()


@contextmanager
def whole_file(target: Path, force: bool = True, durable: bool = True) -> Iterator[Path]:
    """Yield a hidden path beside `target`, which takes its name if the block succeeds."""
    partial = target.with_name(f"{PARTIAL_PREFIX}{os.urandom(8).hex()}.part")
    with writing(target):
        try:
            yield partial
            if durable:
                publish(partial, target, force)
            else:
                partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def publish(partial: Path, target: Path, force: bool) -> None:
    """Give a finished file its final name, on the same file system."""
    with partial.open("r+b") as file:  # Windows syncs only what is open for writing.
        os.fsync(file.fileno())
    if not force:
        try:
            os.link(partial, target)  # Unlike a rename, this cannot replace anything.
        except OSError:
            # Either the name is taken, or this file system has no hard links.
            if os.path.lexists(target):
                raise _exists(target) from None
        else:
            partial.unlink()
            return
    partial.replace(target)


def write_whole(target: Path, content: bytes, force: bool = True) -> None:
    with whole_file(target, force) as partial:
        partial.write_bytes(content)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with writing("the temporary folder"), tempfile.TemporaryDirectory(prefix="mrcdoc-") as folder:
        try:
            yield Path(folder)
        except ToolError as error:
            # On a full disk, DjVuLibre's tools write half a file and report success.
            if shutil.disk_usage(folder).free < _NEXT_TO_NOTHING_BYTES:
                raise DiskFullError(f"{folder}: its disk is full; free some space") from error
            raise


def _exists(target: Path) -> OutputError:
    return OutputError(f"{target}: already exists; add --force to replace it")


def make_folder(folder: Path) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
