"""The `mrcdoc` command: the only place where errors become messages and exit codes."""

import gc
import os
import signal
import sys
from contextlib import suppress
from types import FrameType

import click

import mrcdoc
from mrcdoc.cli import (
    batch,
    compress,
    decompose,
    doctor,
    enhance,
    evaluate,
    examples,
    inspect,
    manifest,
    optimize,
    sample,
    segment,
    streams,
    verify,
)
from mrcdoc.cli.arguments import tidied
from mrcdoc.cli.terminal import complain
from mrcdoc.errors import MrcdocError, OptionError
from mrcdoc.support import system, tools
from mrcdoc.support.process import tune_process


@click.group(
    invoke_without_command=True,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 100,
        "show_default": True,
    },
)
@click.version_option(mrcdoc.__version__, message="mrcdoc %(version)s")
@click.pass_context
def app(context: click.Context) -> None:
    """Compress scanned documents into layered DjVu and PDF/A."""
    if context.invoked_subcommand is None:
        print(context.get_help())


for module in (
    compress,
    optimize,
    batch,
    verify,
    manifest,
    inspect,
    segment,
    enhance,
    decompose,
    evaluate,
    sample,
    doctor,
):
    app.add_command(getattr(module, module.__name__.rpartition(".")[2]))
examples.add_to(app)


def run(arguments: list[str]) -> int:
    try:
        status = int(app(tidied(arguments, app), prog_name="mrcdoc", standalone_mode=False) or 0)
        sys.stdout.flush()
        return status
    except MrcdocError as error:
        complain(str(error))
        return error.exit_code
    except click.ClickException as error:
        complain(f"{error.format_message().rstrip('.')}; see --help")
        return OptionError.exit_code
    except Exception as error:
        if os.environ.get("MRCDOC_DEBUG"):
            raise
        complain(f"unexpected {type(error).__name__}: {error}; set MRCDOC_DEBUG=1 and report it")
        return MrcdocError.exit_code


def main() -> None:
    tune_process()
    streams.guard()
    for number in system.signal_numbers("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)
    try:
        status = run(sys.argv[1:])
    except _Interrupted as interruption:
        complain("interrupted; no unfinished output was left")
        status = 128 + interruption.args[0]
    with suppress(MrcdocError):  # Only after another failure, which has been reported.
        sys.stdout.flush()
    gc.freeze()  # Collecting every module on the way out would take longer than a small page.
    sys.exit(status)


class _Interrupted(BaseException):
    pass


def _interrupt(number: int, frame: FrameType | None) -> None:
    signal.signal(number, signal.SIG_IGN)  # A second Ctrl-C must not cut the clean-up short.
    tools.stop_running()
    raise _Interrupted(number)
