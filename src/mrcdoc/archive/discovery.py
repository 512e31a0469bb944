"""Walk a tree of scans and group them into documents."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from mrcdoc.archive.manifest import MANIFEST_NAME
from mrcdoc.scans.kinds import is_hidden, natural_key, without_our_own


@dataclass(frozen=True)
class Found:
    source: str
    """The scan, or the folder with a slash after it, relative to the tree's root."""
    scans: tuple[str, ...]
    stem: str
    """The output's path without its ending, if that is free."""
    problem: str = ""


def discover(
    root: Path,
    per_folder: bool,
    skipped: list[Path],
    takes: Callable[[Path], bool],
    pass_over: Callable[[list[str], list[str]], None],
) -> Iterator[Found]:
    """Links are followed, but no folder is visited twice, so loops end.

    `pass_over` is told which of a folder's files are not taken, and of any warnings.
    """
    seen = {_identity(folder) for folder in skipped if folder.is_dir()}
    pending, linked = [""], list[str]()
    while pending or linked:
        # Real folders first, so that a folder is mirrored under its own name and not a link's.
        prefix = (pending or linked).pop()
        folder = root / prefix
        try:
            if prefix and (_identity(folder) in seen or (folder / MANIFEST_NAME).exists()):
                continue
            seen.add(_identity(folder))
            with os.scandir(folder) as listing:
                entries = sorted(
                    (entry for entry in listing if not is_hidden(entry.name)),
                    key=lambda entry: natural_key(entry.name),
                )
        except OSError as error:
            yield Found(
                prefix or "./",
                (),
                prefix.rstrip("/") or root.name,
                f"{folder}: cannot be listed ({error.strerror}); check it",
            )
            continue
        found: list[Path] = []
        for entry in reversed(entries):
            if _is_folder(entry):
                (linked if entry.is_symlink() else pending).append(f"{prefix}{entry.name}/")
            elif takes(folder / entry.name):
                found.append(folder / entry.name)
        scans, notes = without_our_own(found[::-1])
        taken = {path.name for path in scans}
        others = [e.name for e in entries if not _is_folder(e) and e.name not in taken]
        pass_over([prefix + name for name in others], notes)
        yield from _documents(
            prefix, [path.name for path in scans], root.name or "scans", per_folder
        )


def _documents(prefix: str, names: list[str], root_name: str, per_folder: bool) -> Iterator[Found]:
    if per_folder:
        if names:
            yield Found(
                prefix or "./",
                tuple(prefix + name for name in names),
                prefix.rstrip("/") or root_name,
            )
        return
    stems = [name.rpartition(".")[0] or name for name in names]
    uses = Counter(map(str.casefold, stems))
    for name, stem in zip(names, stems, strict=True):
        # a.tif beside a.jpg: both keep their endings.
        yield Found(
            prefix + name, (prefix + name,), prefix + (stem if uses[stem.casefold()] == 1 else name)
        )


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # A link to itself.
        return False


def _identity(folder: Path) -> tuple[int, int]:
    status = folder.stat()
    return status.st_dev, status.st_ino
