"""CSV in which text stays text."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from mrcdoc.support.files import whole_file

# Some spreadsheets also split cells at semicolons and tabs, inside or outside quotes.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=\s*[=+\-@])")


def write_csv(
    path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]], force: bool = True
) -> None:
    """UTF-8 with a byte-order mark, which is how Excel recognises it."""
    with (
        whole_file(path, force) as partial,
        partial.open("w", newline="", encoding="utf-8-sig", errors="backslashreplace") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return round(value, 5)
    return _FORMULA.sub(r"\1'", value) if isinstance(value, str) else value


def columns_of(rows: Iterable[Mapping[str, object]]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def shown(value: object) -> str:
    """A cell for people to read."""
    if isinstance(value, float):
        return f"{value:.3f}" if abs(value) < 1 else f"{value:.2f}"
    return "–" if value is None else str(value)
