"""The `mrcdoc` command: the only place where errors become messages and exit codes."""

import os
import signal
import sys
from pathlib import Path
from types import FrameType
from typing import Annotated

import typer

import mrcdoc
from mrcdoc import tools
from mrcdoc.cli import (
    batch,
    compress,
    decompose,
    doctor,
    enhance,
    evaluate,
    inspect,
    manifest,
    sample,
    segment,
    verify,
)
from mrcdoc.cli.terminal import complain
from mrcdoc.errors import MrcdocError, OptionError

_HOCR_SUFFIXES = (".hocr", ".html", ".htm", ".xhtml", ".xml")

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    compress.compress,
    batch.batch,
    verify.verify,
    manifest.manifest,
    inspect.inspect,
    segment.segment,
    enhance.enhance,
    decompose.decompose,
    sample.sample,
    doctor.doctor,
):
    app.command()(command)
app.add_typer(evaluate.app, name="evaluate")


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Compress scanned documents into layered DjVu and PDF/A."""
    if version or context.invoked_subcommand is None:
        print(f"mrcdoc {mrcdoc.__version__}" if version else context.get_help())
        raise typer.Exit


def run(arguments: list[str]) -> int:
    try:
        return int(app(_tidied(arguments), prog_name="mrcdoc", standalone_mode=False) or 0)
    except MrcdocError as error:
        complain(str(error))
        return error.exit_code
    except Exception as error:
        if hasattr(error, "format_message"):  # The parser's own; their home varies by version.
            complain(f"{error.format_message().rstrip('.')}; see --help")
            return OptionError.exit_code
        if os.environ.get("MRCDOC_DEBUG"):
            raise
        complain(f"unexpected {type(error).__name__}: {error}; set MRCDOC_DEBUG=1 and report it")
        return MrcdocError.exit_code


def main() -> None:
    # Nothing here multiplies large matrices, and idle BLAS threads spin on the cores we need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)
    try:
        status = run(sys.argv[1:])
    except _Interrupted as interruption:
        complain("interrupted; no unfinished output was left")
        status = 128 + interruption.args[0]
    sys.exit(status)


class _Interrupted(BaseException):
    pass


def _interrupt(number: int, frame: FrameType | None) -> None:
    signal.signal(number, signal.SIG_IGN)  # A second Ctrl-C must not cut the clean-up short.
    tools.stop_running()
    raise _Interrupted(number)


def _tidied(arguments: list[str]) -> list[str]:
    """Allow `--hocr a.hocr b.hocr`, and existing files whose names start with a dash."""
    tidied: list[str] = []
    for word in arguments:
        if word.startswith("-") and "." in word and os.path.lexists(word):
            word = f"{os.curdir}/{word}"
        if (
            tidied[-2:-1] == ["--hocr"]
            and word[:1] != "-"
            and Path(word).suffix.lower() in _HOCR_SUFFIXES
        ):
            tidied.append("--hocr")
        tidied.append(word)
    return tidied
