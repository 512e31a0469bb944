"""`inspect`: what a document holds, and how it differs from its scans."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mrcdoc.arrays import Pixels
from mrcdoc.codecs.stored import StoredDocument
from mrcdoc.errors import InputError, OptionError
from mrcdoc.evaluate.metrics import psnr
from mrcdoc.evaluate.viewer import viewer_page
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.files import check_target, write_whole
from mrcdoc.imaging.grids import cell_means
from mrcdoc.inplace.opening import open_any
from mrcdoc.options import as_paths
from mrcdoc.scans.page import PageRef
from mrcdoc.scans.reading import list_pages, read_page
from mrcdoc.typed import PathLike

_VIEWED_PAGES = 4  # Each is embedded without loss, and takes megabytes.
_WORST_AREAS = 8


def inspect(
    document: PathLike,
    scans: PathLike | Iterable[PathLike] = (),
    *,
    html: PathLike | None = None,
    pages: Iterable[int] = (),
    force: bool = False,
) -> dict[str, Any]:
    """A document's pages and bytes per layer; with its `scans`, also how each page changed.

    `html` names a page to write for checking by eye: of `pages` (from 1), or the worst few.
    """
    path, chosen = Path(document), list(pages)
    stored, refs = open_any(path), list_pages(as_paths(scans), rasterise=True)
    count = len(stored.pages)
    if refs and len(refs) != count:
        raise InputError(
            f"{path}: has {count} pages but the scans have {len(refs)}; give all its scans, in "
            "order"
        )
    if not all(1 <= number <= count for number in chosen):
        raise OptionError(f"--page must be from 1 to {count}")
    if html is not None:
        if not refs:
            raise OptionError("--html compares the document with its scans; add --scan")
        check_target(Path(html), force, [path, *(ref.path for ref in refs)])
    facts: list[dict[str, Any]] = [
        asdict(page) | {"layer_sizes": {k: list(v) for k, v in page.layer_sizes.items()}}
        for page in stored.pages
    ]
    for index, ref in enumerate(refs):
        facts[index] |= _changes(_scan_of(ref, stored, index), stored.render(index))
    if html is not None:
        worst = sorted(range(count), key=lambda i: (-facts[i]["smeared_percent"], facts[i]["psnr"]))
        shown = sorted({number - 1 for number in chosen} or worst[:_VIEWED_PAGES])
        views = ((index, _scan_of(refs[index], stored, index)) for index in shown)
        write_whole(Path(html), viewer_page(path.name, stored, facts, views), force)
    return {
        "format": stored.format,
        "bytes": path.stat().st_size,
        "settings": stored.settings(),
        "dictionary_bytes": stored.dictionary_bytes,
        "pages": facts,
    }


def _scan_of(ref: PageRef, stored: StoredDocument, index: int) -> Pixels:
    page = stored.pages[index]
    pixels = read_page(ref, page.dpi).pixels
    if pixels.shape[:2] != (page.height, page.width):
        raise InputError(
            f"{ref}: is {pixels.shape[1]}×{pixels.shape[0]} but page {index + 1} is "
            f"{page.width}×{page.height}; "
            "give the scans that the document was made from"
        )
    return pixels


def _changes(scan: Pixels, drawn: Pixels) -> dict[str, Any]:
    result = cell_means(drawn, len(drawn) // len(scan))
    damage = Gauge(scan).measure(result)
    return {
        "psnr": round(psnr(scan, result), 2),
        "smeared_percent": round(damage.smeared_percent(), 2),
        "lost_marks": [list(box) for box in damage.lost_places()[:_WORST_AREAS]],
        "worst_areas": [list(box) for box in damage.worst_places(_WORST_AREAS)],
    }
