"""Every failure that mrcdoc reports. A message names the file, the cause and the next step."""

import errno
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar, cast

T = TypeVar("T")


class MrcdocError(Exception):
    """Base of all of mrcdoc's errors; `exit_code` is what the command line returns."""

    exit_code = 1


class OptionError(MrcdocError, ValueError):
    """An option or a parameter is wrong."""

    exit_code = 2


class InputError(MrcdocError):
    """An input is missing, damaged, unsupported or past a limit."""

    exit_code = 3


class OutputError(MrcdocError):
    """The output exists already or cannot be written."""

    exit_code = 4


class DiskFullError(OutputError):
    """No later file would fare better, so a batch stops."""


class MissingToolError(MrcdocError):
    """An external tool, an OCR language or a Python extra is not installed."""

    exit_code = 5


class ToolError(MrcdocError):
    """An external tool failed, hung or wrote something wrong."""

    exit_code = 6


class BudgetError(MrcdocError):
    """The size asked for is below the smallest possible, which is `smallest_bytes`."""

    exit_code = 7
    smallest_bytes = 0


class IncompleteError(MrcdocError):
    """A run over many files finished, but some of them failed."""

    exit_code = 8


class LossError(MrcdocError):
    """Under `strict`, a loss was reported. The output was written, and `report` is its report."""

    exit_code = 9
    report: Any = None


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    """Turn a failed import of an optional dependency into a hint."""
    try:
        yield
    except ImportError as error:
        raise MissingToolError(
            f"{purpose} needs the '{extra}' extra: run pip install '.[{extra}]' in mrcdoc's folder"
        ) from error


@contextmanager
def writing(path: object) -> Iterator[None]:
    """Report the system's refusals as failures to write `path`."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = "free some space, there and in TMPDIR" if full else "choose another place"
        kind = DiskFullError if full and error.errno != errno.EFBIG else OutputError
        raise kind(f"{path}: cannot write ({error.strerror or error}); {advice}") from error


@contextmanager
def decoding(name: object) -> Iterator[None]:
    try:
        yield
    except (MrcdocError, MemoryError):
        raise
    except Exception as error:  # Decoders raise every kind of exception on damaged files.
        # A seek to a wrong offset is the file's fault. Other refusals are the system's.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise InputError(f"{name}: cannot be read ({error.strerror}); check it") from error
        plain = re.sub(r"(?s)^stream <.*?>:? ", "", str(error))  # qpdf's name for the file.
        cause = " ".join(plain.split())[:160] or type(error).__name__
        raise InputError(
            f"{name}: is damaged or truncated ({cause}); copy or scan it again"
        ) from error


def with_names(value: T, names: Mapping[str, str]) -> T:
    """A message or a report, with each scratch file's path replaced by what it stands for."""
    changed: Any = value
    if isinstance(value, str):
        for path, name in names.items():
            changed = changed.replace(path, name)
    elif isinstance(value, list):
        changed = [with_names(item, names) for item in value]
    elif isinstance(value, dict):
        changed = {key: with_names(item, names) for key, item in value.items()}
    return cast(T, changed)


@contextmanager
def naming(names: Mapping[str, str]) -> Iterator[None]:
    try:
        yield
    except MrcdocError as error:
        error.args = (with_names(str(error), names),)
        raise
