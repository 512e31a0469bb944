"""Decide what a run must do, and record and publish what the workers return."""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import cast

from mrcdoc.archive import companions, steps
from mrcdoc.archive.catalogue import Catalogue
from mrcdoc.archive.discovery import Found
from mrcdoc.archive.manifest import WORK_NAME, Entry, Manifest
from mrcdoc.archive.replacing import Earlier
from mrcdoc.archive.scheduling import Job
from mrcdoc.errors import DiskFullError, MrcdocError, OutputError, writing
from mrcdoc.pipeline.fingerprints import sha256_of, stamp_of
from mrcdoc.pipeline.options import Options
from mrcdoc.support.files import publish
from mrcdoc.support.model import Format

_LISTED_FAILURES, _LISTED_WARNINGS = 100, 10_000


@dataclass
class Tally:
    done: int = 0
    unchanged: int = 0
    failed: int = 0
    pages: int = 0
    bytes: int = 0
    source_bytes: int = 0
    with_warnings: int = 0
    failures: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    orphaned: int = 0
    passed_over: int = 0
    dropped: int = 0

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            if len(self.warnings) < _LISTED_WARNINGS:
                self.warnings.append(warning)
            elif len(self.warnings) == _LISTED_WARNINGS:
                self.warnings.append("there are more warnings; mrcdoc manifest exports them all")

    def fail(self, source: str, reason: str) -> None:
        self.failed += 1
        if len(self.failures) < _LISTED_FAILURES:
            self.failures.append({"source": source, "error": reason})


@dataclass
class Ledger:
    source: Path
    target: Path
    options: Options
    output_format: str
    force: bool
    in_place: bool
    manifest: Manifest
    progress: Callable[[int, int], None]
    planned: list[dict[str, str]] | None = None
    """What becomes of each file, if that is to be listed."""
    catalogue: Catalogue = field(default_factory=Catalogue)
    tally: Tally = field(default_factory=Tally)
    _pages_done: float = 0
    _pages_expected: int = 0

    def __post_init__(self) -> None:
        self.tally.warn(self.catalogue.warnings)
        self._usual_settings = self._settings_of(self.options)
        # A page is not done until its document is.
        is_slow = self.options.size or self.options.share_glyphs or self.in_place
        self._coded_share = 0.5 if is_slow else 0.9

    def _options(self, entry: Entry) -> Options:
        return self.catalogue.options_for(self.options, entry.source, entry.output)

    def _settings(self, entry: Entry) -> dict[str, object]:
        options = self._options(entry)
        return self._usual_settings if options is self.options else self._settings_of(options)

    def _settings_of(self, options: Options) -> dict[str, object]:
        # Which files are taken is no part of how each is made.
        settings = replace(options, containers=False).changed()
        return settings | ({"optimize": True} if self.in_place else {})

    def note(self, entry: Entry, action: str) -> None:
        if self.planned is not None:
            self.planned.append({"source": entry.source, "output": entry.output, "action": action})

    def pass_over(self, names: list[str], warnings: Iterable[str]) -> None:
        self.tally.passed_over += len(names)
        self.tally.warn(warnings)
        if self.planned is not None:
            self.planned += [{"source": n, "output": "", "action": "pass over"} for n in names]

    def consider(self, found: Found) -> None:
        entry = self.manifest.entry_for(found.source, self.output_format, found.stem)
        self.manifest.mark_seen(entry)
        self._options(entry)  # So that its row counts as used.
        if found.problem:
            self._fail(entry, found.problem)
        elif self._is_current(entry) and self._has_same_stamps(entry, found.scans):
            self.tally.unchanged += 1
            self.note(entry, "unchanged")
            if entry.root() != self.source:  # Moving a tree leaves its files' stamps as they were.
                entry.record["source_root"] = str(self.source)
                self.manifest.save(entry, commit=False)
        else:
            self.manifest.enqueue(entry, found.scans)
            self._pages_expected += len(found.scans)

    def report_orphans(self) -> None:
        """Documents of this tree that no scan stands behind any more. They are never deleted."""
        for entry in self.manifest.unseen():
            record, path = entry.record, self.target / entry.output
            if (
                record.get("source_root") == str(self.source)
                and path.exists()
                and not any((self.source / scan["path"]).exists() for scan in entry.scans())
            ):
                self.tally.orphaned += 1
                self.tally.warn([f"{path}: was kept, but all its scans in {self.source} are gone"])

    def jobs(self) -> Iterator[Job]:
        for entry, scans in self.manifest.queued():
            try:
                exists = self._check_ours(entry)
                options, others = companions.for_scans(self._options(entry), scans, self.source)
            except MrcdocError as error:
                self._fail(entry, str(error))
                self._pages_expected -= len(scans)
                continue
            recorded = entry.record.get("sources", [])
            same_files = [source["path"] for source in recorded] == [*scans, *others]
            known = (
                [source["sha256"] for source in recorded]
                if same_files and self._is_current(entry)
                else []
            )
            work = self.target / WORK_NAME / str(entry.id)
            earlier = None
            if exists and recorded:
                path, root = self.target / entry.output, entry.root()
                pages = entry.record["pages"] + len(entry.record.get("dropped", ()))
                pages = entry.record.get("scanned_pages", pages)
                earlier = Earlier(path, root, entry.scans(), pages, self.force)
            yield Job(
                entry,
                steps.Order(
                    self.source,
                    scans,
                    others,
                    options,
                    cast(Format, self.output_format),
                    work,
                    known,
                    earlier,
                    self.in_place,
                ),
            )

    def began(self, job: Job, begun: steps.Begun) -> None:
        self._pages_expected += len(begun.missing) - len(job.order.scans)

    def page_done(self) -> None:
        self._advance(self._coded_share)

    def _advance(self, pages: float) -> None:
        self._pages_done += pages
        self.progress(int(self._pages_done + 1e-3), self._pages_expected)

    def ended(self, job: Job, result: object) -> None:
        entry = job.entry
        if isinstance(result, steps.Finished):
            try:
                self._publish(job, result)
            except DiskFullError:
                raise
            except MrcdocError as error:
                self._fail(entry, str(error))
        elif isinstance(result, steps.Unchanged):
            entry.record |= {"sources": result.sources, "source_root": str(self.source)}
            self.manifest.save(entry)
            self.tally.unchanged += 1
            self.note(entry, "unchanged")
        elif isinstance(result, steps.Kept):
            self.note(entry, "fail")
            self.tally.fail(entry.source, result.reason)
        elif isinstance(result, steps.Failure):
            self._fail(entry, result.reason)
        self._pages_expected -= job.pages_left if job.begun else len(job.order.scans) - 1
        coded = len(job.begun.missing) - job.pages_left if job.begun else 0
        self._advance(coded * (1 - self._coded_share) if job.begun else 1)

    def _is_current(self, entry: Entry) -> bool:
        """Done with these options, and its output is still there."""
        if self.force or entry.status != "done" or entry.record["options"] != self._settings(entry):
            return False
        return stamp_of(self.target / entry.output)[:1] == [entry.record["bytes"]]

    def _has_same_stamps(self, entry: Entry, scans: tuple[str, ...]) -> bool:
        try:
            names = (*scans, *companions.for_scans(self.options, scans, self.source)[1])
        except MrcdocError:
            return False
        now = [(name, stamp_of(self.source / name)) for name in names]
        return now == [(source["path"], source["stamp"]) for source in entry.record["sources"]]

    def _check_ours(self, entry: Entry) -> bool:
        """Whether the output exists. Raises unless it is, to the byte, what a batch wrote there."""
        path = self.target / entry.output
        if not os.path.lexists(path):
            return False
        with writing(path):
            written = (entry.record.get("sha256"), entry.record.get("publishing"))
            if path.is_symlink() or not path.is_file() or sha256_of(path) not in written:
                raise OutputError(
                    f"{path}: exists and is not what this batch wrote; move it away and run again"
                )
        return True

    def _publish(self, job: Job, finished: steps.Finished) -> None:
        entry, path = job.entry, self.target / job.entry.output
        exists = self._check_ours(entry)
        # Recorded first: a run killed just after the rename must still know the file as its own.
        if exists:
            entry.record["sha256"] = sha256_of(path)
        entry.status, entry.record["publishing"] = "pending", finished.record["sha256"]
        self.manifest.save(entry)
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            publish(finished.file, path, force=exists)
        entry.status = "done"
        entry.record = finished.record | {
            "source_root": str(self.source),
            "options": self._settings(entry),
            "seconds": round(job.seconds, 3),
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        self.manifest.save(entry)
        shutil.rmtree(job.order.work, ignore_errors=True)
        self.tally.done += 1
        self.tally.pages += entry.record["pages"]
        self.tally.dropped += len(entry.record.get("dropped", ()))
        self.tally.bytes += entry.record["bytes"]
        self.tally.source_bytes += entry.record["source_bytes"]
        self.tally.with_warnings += bool(entry.record["warnings"])

        self.tally.warn(entry.record["warnings"])

    def _fail(self, entry: Entry, reason: str) -> None:
        if str(self.source) not in reason and str(self.target) not in reason:
            reason = f"{self.source / entry.source}: {reason}"
        entry.status, entry.record["error"] = "failed", reason
        self.manifest.save(entry)
        self.tally.fail(entry.source, reason)
        self.note(entry, "fail")
