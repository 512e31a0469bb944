"""The one doorway to external tools.

Callers pass fixed ASCII file names inside a private folder: DjVuLibre misreads other names
under some locales, and a name can then never be taken for an option.
"""

import logging
import os
import re
import shlex
import subprocess
import threading
from dataclasses import dataclass
from pathlib import Path

from mrcdoc.errors import DiskFullError, MissingToolError, OptionError, OutputError, ToolError
from mrcdoc.support import programs, system

DEFAULT_TIME_LIMIT_S = 900.0

_log = logging.getLogger("mrcdoc.tools")
_running: set[subprocess.Popen[bytes]] = set()
_stopping = threading.Event()


@dataclass(frozen=True)
class Package:
    name: str
    programs: tuple[str, ...]
    purpose: str
    how_to_get: str


DJVULIBRE = Package(
    "DjVuLibre",
    ("cjb2", "c44", "djvumake", "ddjvu", "djvm", "djvused"),
    "DjVu output",
    programs.advice(
        linux="run apt install djvulibre-bin",
        macos="run brew install djvulibre",
        windows="run the installer of DjVuLibre and DjView, from djvu.sourceforge.net",
    ),
)
TESSERACT = Package(
    "Tesseract",
    ("tesseract",),
    "--ocr",
    programs.advice(
        linux="run apt install tesseract-ocr",
        macos="run brew install tesseract",
        windows="run UB Mannheim's installer of Tesseract",
    ),
)
JBIG2ENC = Package(
    "jbig2enc",
    ("jbig2",),
    "faster PDF masks (optional)",
    programs.advice(
        linux="run apt install jbig2 (Debian 13)",
        macos="run brew install jbig2enc",
        windows="put jbig2.exe on PATH",
    ),
)
DIDJVU = Package(
    "didjvu", ("didjvu",), "a peer in evaluate curves (optional)", "run pip install didjvu"
)
PACKAGES = (DJVULIBRE, TESSERACT, JBIG2ENC, DIDJVU)


def missing_programs(package: Package) -> list[str]:
    return [program for program in package.programs if not programs.find(program)]


def require(package: Package) -> None:
    if missing := missing_programs(package):
        raise MissingToolError(
            f"{package.name} is needed for {package.purpose}, but {missing[0]} is not on PATH; "
            f"{package.how_to_get}"
        )


def version(package: Package) -> str:
    """The first version number that the package prints; they print it on either stream."""
    words = ["ddjvu", "--help"] if package is DJVULIBRE else [package.programs[0], "--version"]
    printed = b" ".join(_finish(words, None)[1:])
    match = re.search(rb"\d+(\.\d+)+", printed)
    return match[0].decode() if match else "unknown"


def run(*argv: object, folder: Path | None = None) -> bytes:
    """Run a tool in `folder` and return its standard output."""
    words = [str(word) for word in argv]
    status, output, complaints = _finish(words, folder)
    if status:
        said = " ".join(complaints.decode(errors="replace").split())[-300:]
        is_full = "No space left" in said or "quota exceeded" in said
        if is_full or -status in system.signal_numbers("SIGXFSZ"):
            raise (DiskFullError if is_full else OutputError)(
                f"{words[0]} ran out of space; free some in TMPDIR"
            )
        raise ToolError(
            f"{words[0]} failed with status {status} ({said or 'no message'}); "
            "check it with mrcdoc doctor"
        )
    return output


def result_of(program: str, path: Path) -> bytes:
    """The file that `program` was to write; some tools exit 0 without writing it."""
    if not path.is_file():
        raise bad_output(program, "nothing")
    return path.read_bytes()


def bad_output(program: str, what: str) -> ToolError:
    return ToolError(
        f"{program} reported success but wrote {what}; check the space in TMPDIR, or reinstall it"
    )


def stop_running() -> None:
    """Kill every tool of this process, now and from now on; for a command being interrupted."""
    _stopping.set()
    for process in list(_running):
        system.kill_family(process)


def _finish(words: list[str], folder: Path | None) -> tuple[int, bytes, bytes]:
    limit = _time_limit()
    with _start(words, folder) as process:
        _running.add(process)
        try:
            if _stopping.is_set():
                system.kill_family(process)
            output, complaints = process.communicate(timeout=limit)
        except BaseException as error:
            system.kill_family(process)
            if isinstance(error, subprocess.TimeoutExpired):
                raise ToolError(
                    f"{words[0]} did not finish within {limit:g} s; "
                    "set MRCDOC_TOOL_TIMEOUT to allow more seconds"
                ) from None
            raise
        finally:
            _running.discard(process)
    return process.returncode, output, complaints


def _start(words: list[str], folder: Path | None) -> subprocess.Popen[bytes]:
    _log.debug("%s", shlex.join(words))
    program = programs.find(words[0])
    if program is None:
        for package in PACKAGES:
            if words[0] in package.programs:
                require(package)
        raise MissingToolError(f"{words[0]} is not on PATH; install it")
    try:
        return subprocess.Popen(
            [Path(program).absolute(), *words[1:]],
            cwd=folder,
            env=os.environ | {"LC_ALL": "C.UTF-8", "OMP_THREAD_LIMIT": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            **system.apart(),
        )
    except OSError as error:
        raise ToolError(f"{program} cannot be started ({error.strerror}); reinstall it") from error


def _time_limit() -> float:
    text = os.environ.get("MRCDOC_TOOL_TIMEOUT") or DEFAULT_TIME_LIMIT_S
    try:
        if 0 < float(text) < 1e6:
            return float(text)
    except ValueError:
        pass
    raise OptionError(f"MRCDOC_TOOL_TIMEOUT must be a number of seconds, not {text!r}")
