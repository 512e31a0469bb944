"""`inspect`: what a document holds, and how it differs from its scans."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

from mrcdoc.errors import OptionError
from mrcdoc.evaluate.comparing import Comparison
from mrcdoc.evaluate.viewer import viewer_page
from mrcdoc.optimizer.opening import open_any
from mrcdoc.pipeline.endpoints import as_document, as_files
from mrcdoc.scans.kinds import check_report
from mrcdoc.support.files import write_whole
from mrcdoc.typed import File, InspectReport, PathLike, Scan

_VIEWED_PAGES = 4


def inspect(
    document: File,
    scans: "Scan | Iterable[Scan]" = (),
    *,
    html: PathLike | None = None,
    pages: Iterable[int] = (),
    force: bool = False,
) -> InspectReport:
    """A document's pages and bytes per layer; with its `scans`, also how each page changed.

    `html` names a page to write for checking by eye: of `pages` (from 1), or the worst few.
    """
    with as_document(document) as path, as_files(scans, may_be_none=True) as sources:
        return _inspected(path, sources.paths, html, list(pages), force)


def _inspected(
    path: Path, sources: list[Path], html: PathLike | None, chosen: list[int], force: bool
) -> InspectReport:
    stored = open_any(path)
    count = len(stored.pages)
    if not all(1 <= number <= count for number in chosen):
        raise OptionError(f"--page must be from 1 to {count}")
    if html is not None and not sources:
        raise OptionError("--html compares the document with its scans; add --scan")
    facts: list[dict[str, Any]] = [
        {key: value for key, value in asdict(page).items() if key != "moves"}
        | {"layer_sizes": {k: list(v) for k, v in page.layer_sizes.items()}, "plan": page.plan()}
        for page in stored.pages
    ]
    if sources:
        comparison = Comparison(path, stored, sources)
        if html is not None:
            check_report(Path(html), force, [path, *(ref.path for ref in comparison.refs)])
        for index in range(count):
            facts[index] |= comparison.pair(index).changes()
        if html is not None:
            worst = sorted(range(count), key=lambda index: _soundness(facts[index]))
            shown = [number - 1 for number in dict.fromkeys(chosen)] or worst[:_VIEWED_PAGES]
            pairs = ((index, comparison.pair(index)) for index in shown)
            write_whole(Path(html), viewer_page(path.name, stored, facts, pairs), force)
    report = {
        "format": stored.format,
        "bytes": path.stat().st_size,
        "settings": stored.settings(),
        "dictionary_bytes": stored.dictionary_bytes,
        "pages": facts,
    }
    return cast(InspectReport, report)


def _soundness(page: dict[str, Any]) -> tuple[float, ...]:
    return (
        not (page["lost_marks"] or page.get("cut_writing")),
        -page["smeared_percent"],
        page["psnr"],
    )
