"""What the commands print. Results go to stdout; progress, warnings and errors to stderr."""

import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from mrcdoc.tables import columns_of, shown

_PLAIN_INTERVAL_S = 10.0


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


@contextmanager
def progress(
    noun: str, quiet: bool, plain_lines: bool = False
) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; elsewhere nothing, or with `plain_lines` a line every few seconds."""
    started = printed = time.monotonic()
    bar = None

    def update(done: int, total: int) -> None:
        nonlocal bar, printed
        now = time.monotonic()
        rate = done / max(now - started, 1e-6)
        left = _duration((total - done) / rate) if rate else "?"
        status = f"{done}/{total} {noun}, {rate:.2f} {noun}/s, {left} left"
        if quiet or total < 2:
            return
        if sys.stderr.isatty():
            if bar is None:
                from rich.console import Console
                from rich.progress import BarColumn, Progress

                bar = Progress(
                    BarColumn(), "{task.description}", console=Console(stderr=True), transient=True
                )
                bar.add_task(status)
                bar.start()
            bar.update(bar.task_ids[0], completed=done, total=total, description=status)
        elif plain_lines and (now - printed > _PLAIN_INTERVAL_S or done == total):
            printed = now
            print(status, file=sys.stderr, flush=True)

    try:
        yield update
    finally:
        if bar is not None:
            bar.stop()


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def print_table(rows: Sequence[Mapping[str, object]]) -> None:
    columns = columns_of(rows)
    lines = [columns, *([shown(row.get(column)) for column in columns] for row in rows)]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def print_review(pages: Sequence[Mapping[str, Any]]) -> None:
    if pages:
        say("Most worth a look, with mrcdoc inspect:")
    for page in pages:
        lost = f", marks lost in {len(page['lost_marks'])} places" if page["lost_marks"] else ""
        say(
            f"  {page['output']}, page {page['page']}: {page['smeared_percent']:.1f}% smeared{lost}"
        )
