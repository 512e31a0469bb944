"""`verify`: recheck a target's documents against its manifest."""

from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from typing import cast

from mrcdoc.archive.manifest import Entry, open_for_reading
from mrcdoc.archive.steps import REVIEWED_PAGES, checked_pages
from mrcdoc.errors import InputError
from mrcdoc.pipeline.fingerprints import sha256_of
from mrcdoc.pipeline.options import checked_jobs
from mrcdoc.pipeline.progress import Progress
from mrcdoc.support.files import write_whole
from mrcdoc.typed import PathLike, VerifyReport


def verify(
    target: PathLike,
    *,
    sources: bool = False,
    scans: PathLike | None = None,
    html: PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> VerifyReport:
    """Check each document's SHA-256 and decode it; with `sources`, the scans' SHA-256 too.

    Returns the counts, and a `problems` list that is empty if all is well. `html` names a page
    to write, which shows the worst places beside their scans. `scans` is where their tree
    lies now, and implies `sources`.
    """
    folder, problems, checked = Path(target), [], 0
    if scans is not None and not Path(scans).is_dir():
        raise InputError(f"{scans}: is not a folder; name the one that the batch would read now")
    moved_to = None if scans is None else Path(scans).resolve()
    sources = sources or scans is not None
    with open_for_reading(folder) as manifest, ThreadPoolExecutor(checked_jobs(jobs)) as pool:
        if html is not None:
            manifest.check_report(Path(html), folder, force)
        entries, total = manifest.entries(), manifest.count()
        while some := list(islice(entries, 64)):
            for entry, problem in zip(
                some, pool.map(lambda e: _problem(folder, e, sources, moved_to), some), strict=True
            ):
                checked += 1
                if problem:
                    problems.append({"output": entry.output, "error": problem})
                if progress:
                    progress(checked, total)
        review = manifest.most_worth_a_look(REVIEWED_PAGES)
        if html is not None:
            from mrcdoc.archive.review import review_page

            write_whole(Path(html), review_page(folder, manifest, problems, moved_to), force)
    counts = {"documents": checked, "good": checked - len(problems)}
    return cast(VerifyReport, counts | {"problems": problems, "review": review})


def _problem(target: Path, entry: Entry, with_sources: bool, moved_to: Path | None) -> str:
    path, record = target / entry.output, entry.record
    if entry.status != "done":
        return str(record.get("error", f"{path}: is not finished; run the batch again"))
    files = [(path, record["sha256"], "delete it and run the batch again")]
    if with_sources:
        root = entry.root(moved_to)
        files += [
            (root / source["path"], source["sha256"], "check that scan")
            for source in record["sources"]
        ]
    try:
        for file, expected, advice in files:
            if sha256_of(file) != expected:
                return f"{file}: its checksum is not the recorded one; {advice}"
        checked_pages(path, "optimize" in record["options"])
    except OSError as error:
        advice = "run again" if error.filename == str(path) else "name their tree with --scans"
        return f"{error.filename}: cannot be read ({error.strerror}); restore it, or {advice}"
    except InputError as error:
        return str(error)
    return ""
