"""`--meta-from`: each document's facts, from a table as any spreadsheet saves it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from mrcdoc.errors import InputError, OptionError
from mrcdoc.pipeline.options import Options
from mrcdoc.text import facts
from mrcdoc.text.decoding import read_text

_COLUMNS = ("title", "author", *facts.KEYS)
_NAMING_COLUMNS = ("file", "filename", "file name", "source", "path", "document", "folder", "name")
_LOCAL_DATE = re.compile(r"(\d{1,4})([./-]) ?(\d\d?)\2 ?(\d{1,4})\.?(?:[ T]0?0:00(?::00)?)?")
_MOST_BYTES = 200_000_000


@dataclass
class Catalogue:
    path: Path | None = None
    rows: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """Checked facts, by the documents' plain names."""
    warnings: list[str] = field(default_factory=list)
    _used: set[str] = field(default_factory=set)

    @classmethod
    def read(cls, path: Path) -> "Catalogue":
        if path.is_file() and path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path}: is past the limit of {_MOST_BYTES // 10**6} MB; split it")
        text, notes = read_text(path)
        try:
            heads, *rows = _rows(text)
        except (csv.Error, ValueError) as error:
            raise InputError(f"{path}: is not a table with a heading; save it as CSV") from error
        names = [head.lower() for head in heads[1]]
        naming = next((names.index(name) for name in _NAMING_COLUMNS if name in names), 0)
        if names[naming] in _COLUMNS or not set(names) & set(_COLUMNS):
            raise InputError(
                f"{path}: its first row must name the column file, and some of "
                f"{', '.join(_COLUMNS)}; add that row, and save it as CSV"
            )
        catalogue = cls(path, warnings=list(notes))
        if others := [n for n in names if n and n not in (*_COLUMNS, names[naming])]:
            catalogue.warnings.append(
                f"{path}: these columns were passed over: {', '.join(others)}"
            )
        tables = [(line, dict(zip(names, cells, strict=False))) for line, cells in rows]
        orders = _date_orders([cells.get("date", "") for _, cells in tables])
        for (line, cells), (_, row) in zip(tables, rows, strict=True):
            name = _plain(row[naming]) if naming < len(row) else ""
            cells["date"] = _standard_date(cells.get("date", ""), orders)
            try:
                own = facts.checked({key: cells.get(key) or None for key in _COLUMNS})
            except OptionError as error:
                cause = str(error).removeprefix("--meta: ")
                raise InputError(f"{path}, line {line}: {cause}") from error
            if not name or any(row[len(names) :]):
                raise InputError(f"{path}, line {line}: its cells do not fit the heading; check it")
            if catalogue.rows.setdefault(name, own) != own:
                raise InputError(f"{path}, line {line}: {name} is listed twice; keep one row")
        return catalogue

    def options_for(self, options: Options, source: str, output: str) -> Options:
        """A row names a document by its source or its output, with or without folder and suffix."""
        if not self.rows:
            return options
        paths = [PurePosixPath(_plain(name)) for name in (source, output)]
        paths += [path.with_suffix("") for path in paths if path.name and source[-1] != "/"]
        names = [_plain(name) for name in (*map(str, paths), *(path.name for path in paths))]
        if (name := next((name for name in names if name in self.rows), None)) is None:
            return options
        self._used.add(name)
        own = facts.by_name(self.rows[name])
        title, author = own.get("Title", options.title), own.get("Author", options.author)
        meta = facts.checked(facts.by_name(options.meta) | own)
        return replace(options, title=title, author=author, meta=meta)

    def unused(self) -> list[str]:
        """A warning, once every document has asked."""
        left = [name for name in self.rows if name not in self._used]
        more = f" and {len(left) - 1} more" * (len(left) > 1)
        return [f"{self.path}: no document is named {left[0]}{more}"] if left else []


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """With their lines' numbers. Excel may state its separator in a first line."""
    stated = re.match(r'"?sep=(.)"?[\r\n]', text)
    head = next((line for line in text.splitlines() if line.strip(",;\t ")), "")
    separator = stated[1] if stated else max(",;\t|", key=head.count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    for row in reader:
        if any(cells := [cell.strip() for cell in row]) and not (stated and reader.line_num == 1):
            yield reader.line_num, cells


def _plain(name: str) -> str:
    """Spreadsheets take 0012 for a number, and Windows and macOS spell paths in their own ways."""
    name = unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./").rstrip("/")
    return name.lstrip("0") or "0" if name.isdigit() else name or "."


def _date_orders(dates: list[str]) -> set[bool]:
    """Whether the day comes first, by each date that shows it."""
    found = (match for match in map(_LOCAL_DATE.fullmatch, dates) if match and len(match[4]) == 4)
    return {int(m[1]) > 12 for m in found if max(int(m[1]), int(m[3])) > 12}


def _standard_date(date: str, orders: set[bool]) -> str:
    """As it was if it could be either of two days."""
    if not (match := _LOCAL_DATE.fullmatch(date)):
        return date
    first, mark, second, last = match.groups()
    if len(first) == 4:
        return f"{first}-{second:0>2}-{last:0>2}"
    if len(last) < 4 or not (mark == "." or len(orders) == 1 or int(first) == int(second)):
        return date
    day, month = (first, second) if mark == "." or True in orders else (second, first)
    return f"{last}-{month:0>2}-{day:0>2}"
