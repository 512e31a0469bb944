"""`--in-place`: the original gives way in one step, and only to a file that is safely on disk."""

import os
import shutil
import stat
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mrcdoc.errors import InputError, OutputError, decoding, writing
from mrcdoc.pipeline.fingerprints import changed, sha256_of, stamp_of
from mrcdoc.support import rights

_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


@dataclass(frozen=True)
class Original:
    name: Path
    path: Path
    """Behind any symbolic links, which stay as they are."""
    stamp: list[int]
    sha256: str

    @classmethod
    def of(cls, name: Path, force: bool) -> "Original":
        """Before it is read."""
        path = name.resolve()
        status = path.stat()
        # A rename needs no right to the file itself, and the superuser needs none at all.
        is_writable = status.st_mode & _WRITE_BITS and os.access(path, os.W_OK)
        if not (is_writable or force):
            raise OutputError(f"{name}: is read-only; add --force to replace it, or use -o")
        if (links := status.st_nlink) > 1 and not force:
            raise InputError(
                f"{name}: has {links} hard links, and the others would keep the old file; add "
                "--force to replace this one"
            )
        with decoding(name):
            return cls(name, path, stamp_of(path), sha256_of(path))

    def give_way_to(self, new: Path, keep_date: bool) -> list[str]:
        """Returns any warning."""
        with writing(self.name):
            self._check_unchanged(self.path.is_file() and sha256_of(self.path) == self.sha256)
            with new.open("r+b") as file:
                warnings = self._pass_on_rights(new)
                if not keep_date:
                    os.utime(new)  # Backups go by the date.
                os.fsync(file.fileno())
            self._check_unchanged(True)
            new.replace(self.path)
        with suppress(OSError):  # Not every system can sync a folder.
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        return warnings

    def _check_unchanged(self, has_same_content: bool) -> None:
        if not has_same_content or stamp_of(self.path) != self.stamp:
            raise changed(self.name)

    def _pass_on_rights(self, new: Path) -> list[str]:
        old, own, warnings = self.path.stat(), new.stat(), []
        if old.st_gid != own.st_gid:
            try:
                shutil.chown(new, group=old.st_gid)
            except PermissionError:
                raise OutputError(
                    f"{self.name}: its group cannot be kept; use -o, or run as its owner"
                ) from None
        if old.st_uid != own.st_uid:
            try:
                shutil.chown(new, old.st_uid)
            except PermissionError:
                warnings.append(f"{self.name}: now belongs to you, since its owner cannot be kept")
        shutil.copystat(self.path, new)  # With its date, and what extended attributes it can.
        try:
            rights.copy_rights(self.path, new)
        except OSError as error:
            raise OutputError(
                f"{self.name}: its access list or attributes cannot be kept; use -o"
            ) from error
        return warnings
