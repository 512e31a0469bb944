"""What a worker does for a document. Workers write only inside the work folder."""

import os
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import cv2

from mrcdoc.archive.manifest import LOSS_ATTENTION
from mrcdoc.archive.replacing import Earlier
from mrcdoc.codecs.reading import open_document
from mrcdoc.codecs.stored import StoredDocument
from mrcdoc.errors import DiskFullError, InputError, MrcdocError, writing
from mrcdoc.pipeline.checkpoints import checkpoint_name, tool_versions
from mrcdoc.pipeline.coding import PageResult
from mrcdoc.pipeline.document import assemble
from mrcdoc.pipeline.fingerprints import sha256_of, stamp_of
from mrcdoc.pipeline.options import Options
from mrcdoc.pipeline.page import PageTask, compress_page
from mrcdoc.pipeline.plan import Plan, plan_document, require_tools
from mrcdoc.pipeline.progress import Meter
from mrcdoc.pipeline.store import PageStore
from mrcdoc.support.files import make_folder, scratch_folder
from mrcdoc.support.model import Format

REVIEWED_PAGES = 10


@dataclass(frozen=True)
class Order:
    root: Path
    scans: tuple[str, ...]
    companions: tuple[str, ...]
    """Masks, hOCR and the outline; like `scans`, relative to `root` unless they lie outside it."""
    options: Options
    output_format: Format
    work: Path
    known_hashes: list[str]
    """Of the sources, if the present output was made from them with these options."""
    earlier: Earlier | None = None
    in_place: bool = False
    """By `optimize`."""


@dataclass(frozen=True)
class Failure:
    reason: str
    stops_the_run: bool = False


@dataclass(frozen=True)
class Kept:
    """The finished document stays, and stays good, although its sources are no longer these."""

    reason: str


@dataclass(frozen=True)
class Unchanged:
    sources: list[dict[str, Any]]


@dataclass(frozen=True)
class Considered:
    sources: list[dict[str, Any]]
    plan: Plan


@dataclass(frozen=True)
class Begun:
    """A document whose pages can now be shared out."""

    order: Order
    sources: list[dict[str, Any]]
    plan: Plan
    store: PageStore
    missing: list[int]

    def change(self) -> str:
        """Says so if one of its sources is no longer what was planned for."""
        for source in self.sources:
            if stamp_of(path := self.order.root / source["path"]) != source["stamp"]:
                return f"{path}: changed while it was read; run again"
        return ""


@dataclass(frozen=True)
class Finished:
    file: Path
    record: dict[str, Any]


def attempt(threads: int, step: Callable[..., object], *arguments: object) -> tuple[object, float]:
    """Run a step. Returns its result or a `Failure`, and the seconds it took."""
    cv2.setNumThreads(threads)
    started = time.perf_counter()
    try:
        outcome = step(*arguments)
    except MrcdocError as error:
        outcome = Failure(str(error), isinstance(error, DiskFullError))
    except Exception as error:  # Whatever it is, it must cost only this document.
        outcome = Failure(f"unexpected {type(error).__name__}: {error}")
    return outcome, time.perf_counter() - started


def considered(order: Order) -> Unchanged | Kept | Considered:
    """It writes nothing."""
    sources = [_fingerprint(order.root, name) for name in (*order.scans, *order.companions)]
    if [source["sha256"] for source in sources] == order.known_hashes:
        return Unchanged(sources)
    require_tools(order.options, order.output_format)
    paths = [order.root / name for name in order.scans]
    if order.in_place:
        from mrcdoc.optimizer.plan import plan_in_place

        plan: Plan = plan_in_place(paths[0], order.options)
    else:
        plan = plan_document(paths, order.options).in_format(order.output_format)
    scans = sources[: len(order.scans)]
    if order.earlier and (reason := order.earlier.objection(order.root, scans, plan.page_count())):
        return Kept(reason)
    plan.fitting_jobs(1)
    return Considered(sources, plan)


def begin(order: Order) -> Unchanged | Kept | Begun | Finished:
    if not isinstance(outcome := considered(order), Considered):
        return outcome
    sources, plan = outcome.sources, outcome.plan
    hashes = {order.root / source["path"]: source["sha256"] for source in sources}
    store = PageStore(order.work, tuple(checkpoint_name(task, hashes) for task in plan.tasks))
    make_folder(order.work)
    begun = Begun(
        order, sources, plan, store, [i for i in range(len(plan.tasks)) if not store.has(i)]
    )
    if len(begun.missing) > 1:
        return begun
    try:
        for index in begun.missing:
            one_page(plan.tasks[index], store.folder, store.names[index])
        return finish(begun)
    except InputError as error:
        raise InputError(begun.change() or str(error)) from error


def one_page(task: PageTask, folder: Path, name: str) -> None:
    code: Callable[[PageTask], PageResult] = compress_page
    if task.ref.embedded:
        from mrcdoc.optimizer.coding import code_image as code
    PageStore(folder, (name,)).put(0, code(task))


def finish(begun: Begun) -> Finished:
    order = begun.order
    file = order.work / f"{os.urandom(8).hex()}.{order.output_format}"
    # Assembly rewrites pages, and the checkpoints must stay as they were for a rerun.
    with scratch_folder() as folder, writing(file):
        store, jobs = PageStore(folder, original=begun.store), cv2.getNumThreads()
        if order.in_place:
            from mrcdoc.optimizer.assembly import Assembly
            from mrcdoc.optimizer.plan import InPlacePlan

            report = Assembly(cast(InPlacePlan, begun.plan), store, file, jobs, Meter()).run()
        else:
            report = assemble(begun.plan, store, file, jobs, Meter())
    if change := begun.change():
        raise InputError(change)
    dropped = report.get("dropped", [])
    record = {
        "sources": begun.sources,
        "scans": len(order.scans),
        "sha256": sha256_of(file),
        "bytes": report["bytes"],
        "source_bytes": report["source_bytes"],
        "pages": len(report["pages"]) - len(dropped) * order.in_place,
        "tools": tool_versions(order.output_format, bool(order.options.ocr)),
        "warnings": report["warnings"],
        "review": _worth_a_look(report["pages"]),
        "losses": report["losses"],
        "checked_for_changes": True,
    }
    expected = (
        sum("absent" not in page.facts for page in begun.store.results(len(begun.plan.tasks)))
        if order.options.split
        else begun.plan.page_count()
    )
    if checked_pages(file, order.in_place, order.options.password) != expected - len(dropped):
        raise MrcdocError("the finished document has pages missing; check mrcdoc doctor")
    if order.options.split:
        record["scanned_pages"] = begun.plan.page_count()
    if dropped:
        record["dropped"] = dropped
    if order.in_place:
        record["left_alone"] = Counter(i["reason"] for i in report["images"] if i["reason"])
    return Finished(file, record | {key: report[key] for key in report.keys() & {"glyph_sharing"}})


def checked_pages(path: Path, in_place: bool, password: str | None = None) -> int:
    """Decode a finished document. Returns the number of its pages."""
    if in_place:
        from mrcdoc.optimizer.stored import OptimizedDocument

        document: StoredDocument = OptimizedDocument(path, password)
    else:
        document = open_document(path)
    document.check()
    return len(document.pages)


def _fingerprint(root: Path, name: str) -> dict[str, Any]:
    path = root / name
    if not path.is_file():
        raise InputError(f"{path}: is missing or not an ordinary file; check it")
    try:
        stamp = stamp_of(path)
        return {"path": name, "bytes": stamp[0], "sha256": sha256_of(path), "stamp": stamp}
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check it") from error


def _worth_a_look(pages: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Any lost mark outranks any amount of smearing."""
    reviewed = [
        {
            "page": number,
            "source": page["source"],
            "smeared_percent": page["smeared_percent"],
            "lost_marks": page["lost_marks"],
            "attention": page["smeared_percent"] + LOSS_ATTENTION * bool(page["lost_marks"]),
        }
        for number, page in enumerate(pages, 1)
        if page["smeared_percent"] or page["lost_marks"]
    ]
    return sorted(reviewed, key=lambda page: -page["attention"])[:REVIEWED_PAGES]
