"""The manifest as CSV or JSON."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mrcdoc.archive.manifest import FORMAT_VERSION, Entry, open_for_reading
from mrcdoc.errors import OptionError
from mrcdoc.support.files import whole_file
from mrcdoc.support.tables import write_csv

_COLUMNS = (
    "output",
    "status",
    "sha256",
    "bytes",
    "pages",
    "source",
    "source_sha256",
    "source_bytes",
    "options",
    "tools",
    "finished",
    "seconds",
    "warnings",
    "error",
    "dropped",
)


def export_manifest(target: Path, path: Path, force: bool) -> None:
    if path.suffix.lower() not in (".csv", ".json"):
        raise OptionError(f"{path}: the name must end in .csv or .json")
    with open_for_reading(target) as manifest:
        manifest.check_report(path, target, force)
        if path.suffix.lower() == ".csv":
            write_csv(
                path, _COLUMNS, (row for entry in manifest.entries() for row in _rows(entry)), force
            )
            return
        with whole_file(path, force) as partial, partial.open("w", encoding="ascii") as file:
            file.write(f'{{"format_version": {FORMAT_VERSION}, "documents": [')
            for index, entry in enumerate(manifest.entries()):
                file.write((",\n" if index else "\n") + json.dumps(_document(entry)))
            file.write("\n]}\n")


def _document(entry: Entry) -> dict[str, Any]:
    return {
        "source": entry.source,
        "output": entry.output,
        "format": entry.format,
        "status": entry.status,
        **entry.record,
    }


def _rows(entry: Entry) -> Iterator[dict[str, Any]]:
    """One row for each source file."""
    document = _document(entry)
    document |= {
        key: json.dumps(document.get(key, {}), ensure_ascii=False) for key in ("options", "tools")
    }
    document["warnings"] = " | ".join(document.get("warnings", []))
    document["dropped"] = " | ".join(
        f"{page['source']}, page {page['source_page']}" for page in document.get("dropped", [])
    )
    for source in document.get("sources") or [{"path": entry.source}]:
        yield document | {
            "source": source["path"],
            "source_sha256": source.get("sha256"),
            "source_bytes": source.get("bytes"),
        }
