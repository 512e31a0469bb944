"""`verify --html`: a batch's worst places on one offline page, each with the way to redo it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from html import escape
from pathlib import Path
from typing import Any

from mrcdoc.archive import companions
from mrcdoc.archive.manifest import Entry, Manifest
from mrcdoc.errors import MrcdocError
from mrcdoc.evaluate import markup
from mrcdoc.evaluate.comparing import Comparison, cropped
from mrcdoc.evaluate.verdict import finding
from mrcdoc.optimizer.opening import open_any
from mrcdoc.pipeline.fingerprints import sha256_of, stamp_of
from mrcdoc.pipeline.options import Options
from mrcdoc.scans.kinds import CONTAINER_SUFFIXES
from mrcdoc.support.shell import command_line
from mrcdoc.typed import BatchOptions

_PLACES, _PLACES_BUDGET = 30, 4_300_000  # Characters of HTML.
_LISTED_PROBLEMS, _LONGEST_PROBLEM = 100, 500
_CROP_PX, _ZOOM = (320, 160), 2
_NAMED_SCANS = 20


def review_page(
    target: Path, manifest: Manifest, problems: list[dict[str, str]], moved_to: Path | None
) -> bytes:
    doubtful, total = manifest.count_with_losses(), manifest.count()
    findings = [f"{len(problems):,} did not pass"] * bool(problems)
    findings += [f"{doubtful:,} may have lost or altered marks"] * bool(doubtful)
    records = (entry.record for entry in manifest.entries() if entry.status == "done")
    if unchecked := sum("losses" not in record for record in records):
        findings.append(
            f"{unchecked:,} had a weaker check or none, being made by an earlier "
            "release; mrcdoc inspect --scan checks a document"
        )
    sentence = f"Of {total:,} documents, {' and '.join(findings)}."
    if not findings:
        sentence = (
            f"Nothing needs a look: all {total:,} documents decode, "
            "and no mark was found lost or altered."
        )
    body = f'<p id="verdict">{escape(sentence)}</p>'
    if problems:
        items = (escape(p["error"][:_LONGEST_PROBLEM]) for p in problems[:_LISTED_PROBLEMS])
        body += f"<h2>Did not pass</h2><ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>"
        body += "<p>The command has printed them all.</p>" * (len(problems) > _LISTED_PROBLEMS)

    @lru_cache(maxsize=4)
    def comparison(output: str) -> Comparison:
        entry = manifest.entry_at(output)
        return Comparison(
            target / output, open_any(target / output), _scans(entry, entry.root(moved_to))
        )

    places = ""
    for page in manifest.most_worth_a_look(_PLACES):
        entry = manifest.entry_at(page["output"])
        try:
            shown = _figures(comparison(entry.output), page) + _remedy(entry, entry.root(moved_to))
        except (MrcdocError, OSError) as error:
            shown = f"<p>It cannot be shown: {escape(str(error))}</p>"
        heading = escape(f"{entry.output}, page {page['page']}: {finding(page)}")
        section = f"<section><h3>{heading}</h3>{shown}</section>"
        if len(places) + len(section) > _PLACES_BUDGET:
            break
        places += section
    body += f"<h2>The worst place of each page, the worst first</h2>{places}" * bool(places)
    return markup.document(f"Review of {target.resolve().name}", body)


def _scans(entry: Entry, root: Path) -> list[Path]:
    """Raises if one is no longer what the document was made from."""
    for source in entry.scans():
        path = root / source["path"]
        if stamp_of(path) != source["stamp"] and sha256_of(path) != source["sha256"]:
            raise MrcdocError(f"{path}: has changed since; run the batch again")
    return [root / source["path"] for source in entry.scans()]


def _figures(comparison: Comparison, page: dict[str, Any]) -> str:
    pair = comparison.pair(page["page"] - 1)
    place = next(iter(page["lost_marks"] or pair.changes()["worst_areas"]), (0, 0, 0, 0))
    box = pair.around(place, *_CROP_PX)
    captions = f"The scan, from pixel ({box[0]}, {box[1]})", "The result"
    return "".join(
        f'<figure><img alt="{caption}" width="{_ZOOM * (box[2] - box[0])}" '
        f'src="{markup.exact_picture(cropped(picture, box, len(picture) // len(pair.scan)))}">'
        f"<figcaption>{caption}</figcaption></figure>"
        for caption, picture in zip(captions, (pair.scan, pair.drawn), strict=True)
    )


def _remedy(entry: Entry, root: Path) -> str:
    """It writes a new file, since the batch's own is under its manifest's checksum."""
    recorded = dict(entry.record["options"])
    command = "optimize" if recorded.pop("optimize", False) else "compress"
    old = Options.checked(recorded, BatchOptions)
    new = replace(old, quality="fine", size=None, qfg=None, qbg=None, share_glyphs=False)
    new = replace(new, background="keep", colour="keep")
    new = replace(new, mask_scale="auto") if new.mask_scale == "1" else new
    if new == old:
        return "<p>It was made at the finest quality. If a mark matters, use the scan.</p>"
    names = tuple(source["path"] for source in entry.scans())
    scans = [root / name for name in names]
    if len(scans) > _NAMED_SCANS:
        has_containers = any(Path(n).suffix.lower() in CONTAINER_SUFFIXES for n in names)
        scans, new = [root / entry.source], replace(new, containers=has_containers)
    output = f"./{Path(entry.output).stem}.fine.{entry.format}"
    words = ["mrcdoc", command, *map(str, scans), "-o", output]
    words += _flags(companions.for_scans(new, names, root)[0])
    return f"<pre>{escape(command_line(words))}</pre>"


def _flags(options: Options) -> Iterator[str]:
    for name, value in options.changed().items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            yield flag
        else:
            yield from (
                f"{flag}={item}" for item in (value if isinstance(value, list) else [value])
            )
