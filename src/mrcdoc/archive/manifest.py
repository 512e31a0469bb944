"""The record of a target's documents: one SQLite file. docs/batch.md describes its format."""

import json
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from mrcdoc.errors import DiskFullError, InputError, OutputError, naming, writing
from mrcdoc.scans import kinds
from mrcdoc.support import system
from mrcdoc.support.files import PARTIAL_PREFIX, TEXT_SUFFIXES, scratch_folder

MANIFEST_NAME = "mrcdoc-manifest.sqlite"
WORK_NAME = ".mrcdoc"
_SCRATCH_NOTE, _SCRATCH_PREFIX = "scratch", "mrcdoc-batch-"
FORMAT_VERSION = 1
_SCHEMA = f"""
    BEGIN;
    CREATE TABLE documents (
        id INTEGER PRIMARY KEY,
        source BLOB NOT NULL,
        format TEXT NOT NULL,
        output BLOB NOT NULL,
        folded_output BLOB NOT NULL UNIQUE,
        status TEXT NOT NULL,
        attention REAL NOT NULL DEFAULT 0,
        record TEXT NOT NULL,
        UNIQUE (source, format)
    );
    CREATE INDEX by_attention ON documents (attention);
    PRAGMA user_version = {FORMAT_VERSION};
    COMMIT;
"""
LOSS_ATTENTION = 100
"""What a loss adds to a page's smeared percent, in its claim to a look."""
_SELECT = "SELECT documents.id, source, format, output, status, record FROM documents"
_PAGE_ROWS = 500


@dataclass
class Entry:
    id: int
    source: str
    format: str
    output: str
    status: str
    """pending, done or failed."""
    record: dict[str, Any]

    def root(self, moved_to: Path | None = None) -> Path:
        """Where its scans lie. A target may hold several trees, of which only one has moved."""
        recorded = Path(self.record.get("source_root", ""))
        if moved_to and (
            (moved_to / self.source).exists() or not (recorded / self.source).exists()
        ):
            return moved_to
        return recorded

    def scans(self) -> list[dict[str, Any]]:
        """A record's sources begin with its scans. Those of 0.1 do not say how many."""
        sources: list[dict[str, Any]] = self.record.get("sources", [])
        if "scans" in self.record:
            return sources[: self.record["scans"]]
        if not self.source.endswith("/"):
            return sources[:1]
        folder, outline = Path(self.source), self.record.get("options", {}).get("outline")
        return [
            source
            for source in (sources[:-1] if outline else sources)
            if Path(source["path"]).parent == folder and not source["path"].endswith(TEXT_SUFFIXES)
        ]


class Manifest:
    """File names are stored as bytes, since they need not be UTF-8."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def entry_for(self, source: str, output_format: str, stem: str) -> Entry:
        """A source keeps the output name it was first given, whatever appears beside it later."""
        key = (os.fsencode(source), output_format)
        if row := self._database.execute(
            f"{_SELECT} WHERE source = ? AND format = ?", key
        ).fetchone():
            return _entry(row)
        whole = source.rstrip("/") if source != "./" else stem
        for attempt in count():
            name = (stem, whole)[attempt] if attempt < 2 else f"{whole}-{attempt}"
            output = f"{name}.{output_format}"
            cursor = self._database.execute(
                "INSERT OR IGNORE INTO documents (source, format, output, folded_output, status, "
                "record) VALUES (?, ?, ?, ?, 'pending', '{}')",
                (*key, os.fsencode(output), os.fsencode(output.casefold())),
            )
            if cursor.rowcount:
                break
        return Entry(cursor.lastrowid or 0, source, output_format, output, "pending", {})

    def save(self, entry: Entry, commit: bool = True) -> None:
        places = entry.record.get("review", []) if entry.status == "done" else []
        attention = max((page["attention"] for page in places), default=0)
        if entry.status == "done" and entry.record.get("losses"):
            attention = max(attention, LOSS_ATTENTION)
        self._database.execute(
            "UPDATE documents SET status = ?, attention = ?, record = ? WHERE id = ?",
            (entry.status, attention, json.dumps(entry.record), entry.id),
        )
        if commit:
            self._database.commit()

    def enqueue(self, entry: Entry, scans: tuple[str, ...]) -> None:
        """The queue is a temporary table, so memory does not grow with the tree."""
        self._database.execute("INSERT INTO queue VALUES (?, ?)", (entry.id, json.dumps(scans)))

    def queued(self) -> Iterator[tuple[Entry, tuple[str, ...]]]:
        self._database.commit()
        select = _SELECT.replace(" FROM", ", scans FROM") + " JOIN queue USING (id)"
        for row in self._paged(select):
            yield _entry(row), tuple(json.loads(row[-1]))

    def mark_seen(self, entry: Entry) -> None:
        self._database.execute("INSERT OR IGNORE INTO seen VALUES (?)", (entry.id,))

    def unseen(self) -> Iterator[Entry]:
        """Those whose source this run did not find."""
        missing = "SELECT id FROM documents WHERE id NOT IN seen"
        self._database.execute(f"CREATE TEMPORARY TABLE unseen AS {missing}")
        return map(_entry, self._paged(f"{_SELECT} JOIN unseen USING (id)"))

    def entries(self) -> Iterator[Entry]:
        return map(_entry, self._paged(_SELECT))

    def check_report(self, report: Path, target: Path, force: bool) -> None:
        """Refuse a name that is any of the batch's own files, even a missing or a damaged one."""
        own = report.resolve()
        is_ours = own.name.startswith(MANIFEST_NAME) or own.is_relative_to(
            (target / WORK_NAME).resolve()
        )
        for entry in self.entries():
            paths = [entry.root() / source["path"] for source in entry.record.get("sources", [])]
            alike = (
                p
                for p in (target / entry.output, *paths)
                if p.name.casefold() == own.name.casefold()
            )
            is_ours = is_ours or any(path.resolve() == own for path in alike)
        if is_ours:
            raise kinds.not_a_report(report)
        kinds.check_report(report, force)

    def entry_at(self, output: str) -> Entry:
        key = (os.fsencode(output.casefold()),)
        return _entry(self._database.execute(f"{_SELECT} WHERE folded_output = ?", key).fetchone())

    def count(self) -> int:
        return int(self._database.execute("SELECT count(*) FROM documents").fetchone()[0])

    def count_with_losses(self) -> int:
        query = "SELECT count(*) FROM documents WHERE attention >= ?"
        return int(self._database.execute(query, (LOSS_ATTENTION,)).fetchone()[0])

    def most_worth_a_look(self, limit: int) -> list[dict[str, Any]]:
        rows = self._database.execute(
            f"{_SELECT} WHERE attention > 0 ORDER BY attention DESC, id LIMIT ?", (limit,)
        )
        pages = [
            {"output": entry.output, **page}
            for entry in map(_entry, rows)
            for page in entry.record["review"]
        ]
        return sorted(pages, key=lambda page: -page["attention"])[:limit]

    def _paged(self, select: str) -> Iterator[tuple[Any, ...]]:
        """No cursor stays open, so a reader never holds up a running batch."""
        last = 0
        while rows := self._database.execute(
            f"{select} WHERE documents.id > ? ORDER BY documents.id LIMIT {_PAGE_ROWS}", (last,)
        ).fetchall():
            yield from rows
            last = rows[-1][0]


@contextmanager
def open_for_run(target: Path) -> Iterator[Manifest]:
    """Holds a lock, which the system drops when the process ends in any way."""
    with writing(target):
        (target / WORK_NAME).mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(system.lock(target / WORK_NAME / "lock"))
        except BlockingIOError:
            raise OutputError(
                f"{target}: another batch is writing here; wait for it to end"
            ) from None
        except OSError as error:
            raise OutputError(
                f"{target}: cannot be locked ({error.strerror}); use a file system that has locks"
            ) from error
        _remove_partial_files(target / WORK_NAME)
        with _connected(target / MANIFEST_NAME) as database:
            manifest = _prepared(database, target)
            database.execute("PRAGMA journal_mode = TRUNCATE")
            yield manifest
            database.commit()
            database.execute("PRAGMA journal_mode = DELETE")


@contextmanager
def open_a_copy(target: Path) -> Iterator[Manifest]:
    """For a dry run. Even reading the original could roll back a killed run's journal."""
    with scratch_folder() as folder:
        for name in (MANIFEST_NAME, f"{MANIFEST_NAME}-journal"):
            with writing(target), suppress(FileNotFoundError):
                shutil.copyfile(target / name, folder / name)
        with naming({str(folder): str(target)}), _connected(folder / MANIFEST_NAME) as database:
            yield _prepared(database, target)


def _prepared(database: sqlite3.Connection, target: Path) -> Manifest:
    if not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        database.executescript(_SCHEMA)
    _check_version(database, target)
    database.execute("CREATE TEMPORARY TABLE queue (id INTEGER PRIMARY KEY, scans TEXT)")
    database.execute("CREATE TEMPORARY TABLE seen (id INTEGER PRIMARY KEY)")
    return Manifest(database)


def _remove_partial_files(work: Path) -> None:
    """What a killed run was writing. Its finished pages stay."""
    for path in work.glob("*/*"):
        if path.name.startswith(PARTIAL_PREFIX) or path.suffix in (".djvu", ".pdf"):
            with suppress(OSError):
                path.unlink()
    with suppress(OSError):
        scratch = Path(os.fsdecode((work / _SCRATCH_NOTE).read_bytes()))
        # The note is in a folder that others may write, so it can name nothing but this.
        if scratch.name.startswith(_SCRATCH_PREFIX) and (
            scratch / _SCRATCH_NOTE
        ).read_bytes() == os.fsencode(work):
            shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def workers_scratch(target: Path) -> Iterator[Path]:
    """A temporary folder that the next run removes, if this one is killed."""
    note = target / WORK_NAME / _SCRATCH_NOTE
    with writing(target):
        folder = Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX))
        (folder / _SCRATCH_NOTE).write_bytes(os.fsencode(note.parent))
        note.write_bytes(os.fsencode(folder))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        note.unlink(missing_ok=True)


@contextmanager
def open_for_reading(target: Path) -> Iterator[Manifest]:
    if not (target / MANIFEST_NAME).is_file():
        raise InputError(f"{target}: has no {MANIFEST_NAME}; name the target folder of a batch")
    with _connected(target / MANIFEST_NAME) as database:
        _check_version(database, target)
        yield Manifest(database)


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path, timeout=60)) as database:
            yield database
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
            raise DiskFullError(f"{path}: the disk is full; free some space") from error
        raise OutputError(
            f"{path}: cannot be used ({error}); check the disk and its permissions"
        ) from error
    except sqlite3.DatabaseError as error:
        raise InputError(
            f"{path}: is damaged ({error}); restore it, or use a new target"
        ) from error


def _check_version(database: sqlite3.Connection, target: Path) -> None:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version != FORMAT_VERSION:
        raise InputError(
            f"{target / MANIFEST_NAME}: has format {version}, and this mrcdoc reads "
            f"{FORMAT_VERSION}; upgrade mrcdoc"
        )


def _entry(row: tuple[Any, ...]) -> Entry:
    return Entry(
        row[0], os.fsdecode(row[1]), row[2], os.fsdecode(row[3]), row[4], json.loads(row[5])
    )
