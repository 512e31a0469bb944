"""What the commands print. Results go to stdout; progress, warnings and errors to stderr."""

import json
import logging
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from mrcdoc.pipeline.progress import STAGES
from mrcdoc.support.tables import columns_of, shown

_PLAIN_INTERVAL_S = 10.0
_QUICK_S = 0.7  # A page that is done sooner needs no bar.


def one_line(text: str) -> str:
    """File names may hold newlines and terminal escapes."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def say(text: str) -> None:
    print(one_line(text))


def complain(text: str) -> None:
    print(f"mrcdoc: {one_line(text)}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain(f"warning: {warning}")


def print_json(report: object) -> None:
    print(json.dumps(report, indent=2))


def human_bytes(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 1000:
            return f"{size:.0f} {unit}" if unit == "bytes" else f"{size:.1f} {unit}"
        size /= 1000
    return f"{size:.1f} TB"


class _Display(logging.Handler):
    """A bar on a terminal. Elsewhere nothing, or lines."""

    def __init__(self, noun: str, plain_lines: bool, verbose: bool) -> None:
        super().__init__()
        self._noun, self._plain_lines, self._verbose = noun, plain_lines, verbose
        self._started = self._printed = time.monotonic()
        self._done, self._total, self._stage = 0, 0, ""
        self.bar: Any = None

    def emit(self, record: logging.LogRecord) -> None:
        self._stage = one_line(record.getMessage())
        self._show()

    def update(self, done: int, total: int) -> None:
        self.acquire()
        try:
            is_news = (done, total) != (self._done, self._total)
            self._done, self._total = done, total
            self._stage = "" if done == total else self._stage
            if is_news:
                self._show()
        finally:
            self.release()

    def _show(self) -> None:
        now, done, total = time.monotonic(), self._done, self._total
        status = f"{done}/{total} {self._noun}"
        if done:
            rate = done / max(now - self._started, 1e-6)
            status += f", {rate:.2f} {self._noun}/s, {_duration((total - done) / rate)} left"
        status += f": {self._stage}" * bool(self._stage)
        is_due = now - self._printed > _PLAIN_INTERVAL_S or done == total
        if self._verbose:
            print(status, file=sys.stderr, flush=True)
        elif sys.stderr.isatty():
            if total > 1 or now - self._started > _QUICK_S:
                self._draw(status)
        elif self._plain_lines and total > 1 and is_due:
            self._printed = now
            print(status, file=sys.stderr, flush=True)

    def _draw(self, status: str) -> None:
        if self.bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn

            columns = BarColumn(20), TextColumn("{task.description}", markup=False)
            console = Console(stderr=True)
            self.bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
            self.bar.add_task(status, total=None)
            self.bar.start()
        total = self._total if self._total > 1 else None
        self.bar.update(self.bar.task_ids[0], completed=self._done, total=total, description=status)


@contextmanager
def progress(
    noun: str, quiet: bool, plain_lines: bool = False, verbose: bool = False
) -> Iterator[Callable[[int, int], None]]:
    """With `plain_lines`, a log gets a line now and then; with `verbose`, one for each step."""
    if quiet:
        yield lambda done, total: None
        return
    display = _Display(noun, plain_lines, verbose)
    if not plain_lines:  # Those are for many documents, whose stages would say nothing.
        STAGES.setLevel(logging.DEBUG)
        STAGES.addHandler(display)
    try:
        yield display.update
    finally:
        STAGES.removeHandler(display)
        if display.bar is not None:
            display.bar.stop()


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def print_table(rows: Sequence[Mapping[str, object]]) -> None:
    columns = columns_of(rows)
    lines = [columns, *([shown(row.get(column)) for column in columns] for row in rows)]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def print_moves(pages: Sequence[Mapping[str, Any]]) -> None:
    moves = [page["moves"] for page in pages if "moves" in page]
    counts = {
        name: sum(bool(one[key]) for one in moves)
        for name, key in (("turned", "rotated"), ("levelled", "deskewed"), ("cropped", "cropped"))
    } | {"split": sum(one["half"] == 2 for one in moves)}
    if any(counts.values()):
        say("  " + ", ".join(f"{count} {name}" for name, count in counts.items() if count))


def print_review(pages: Sequence[Mapping[str, Any]]) -> None:
    if pages:
        say("Most worth a look, with mrcdoc verify --html:")
    for page in pages:
        count = len(page["lost_marks"])
        lost = f", marks lost or altered in {count} place{'s' * (count > 1)}" * bool(count)
        say(
            f"  {page['output']}, page {page['page']}: {page['smeared_percent']:.1f}% smeared{lost}"
        )
