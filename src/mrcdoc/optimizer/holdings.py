"""Count what a PDF held and its rewritten copy lacks: pages, images, attachments, annotations."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any

import pikepdf

from mrcdoc.scans.page import MAX_PIXELS, ObjectId
from mrcdoc.scans.pdf.annotations import annotations_of
from mrcdoc.scans.pdf.census import reachable
from mrcdoc.scans.pdf.streams import unfiltered
from mrcdoc.support.pdf_entries import entry, inherited


def missing(
    before: pikepdf.Pdf,
    after: pikepdf.Pdf,
    gone: Collection[ObjectId],
    dropped: Collection[int] = (),
    moved: Collection[int] = (),
) -> Counter[str]:
    """By kind. Images are `gone`, and the source's pages `dropped` or `moved`, on purpose."""
    kept_pages = [index for index in range(len(before.pages)) if index not in dropped]
    lacking = Counter(page=len(kept_pages) - len(after.pages))
    had = Counter(_annotations(before, range(len(before.pages)), moved))
    lacking["annotation"] = (had - Counter(_annotations(after, kept_pages, moved))).total()
    gone = {*gone, *(before.pages[index].obj.objgen for index in dropped)}
    old, new = _streams(before, gone), _streams(after, ())
    # Saving compresses some streams anew, so those that differ as stored are unpacked.
    for digest in (_stored_digest, _unpacked_digest):
        own, kept = ([(kind, digest(stream)) for kind, stream in some] for some in (old, new))
        shared = set(own) & set(kept)
        old = [item for item, key in zip(old, own, strict=True) if key not in shared]
        new = [item for item, key in zip(new, kept, strict=True) if old and key not in shared]
    lacking.update(kind for kind, _ in old)
    lacking["attachment"] = max(lacking["attachment"], _listed_files(before) - _listed_files(after))
    return +lacking


def _listed_files(pdf: pikepdf.Pdf) -> int:
    """Viewers offer only these, even if something else still refers to the others."""
    listed = reachable([entry(pdf.Root, "/Names", "/EmbeddedFiles")])
    return sum(entry(item, "/EF") is not None for item in listed)


def _annotations(
    pdf: pikepdf.Pdf, numbers: Iterable[int], moved: Collection[int]
) -> Iterator[tuple[object, ...]]:
    for index, page in zip(numbers, pdf.pages, strict=False):
        for annotation in annotations_of(page.obj):
            facts = [annotation.get(key) for key in ("/Subtype", "/Contents")]
            facts += [annotation.get("/Rect")] * (index not in moved)
            facts += [entry(annotation, "/A", "/URI"), inherited(annotation, "/V")]
            parts = [p for f in facts for p in (list(f) if isinstance(f, pikepdf.Array) else [f])]
            yield index, *map(_plain, parts)


def _plain(value: Any) -> object:
    if isinstance(value, pikepdf.String | pikepdf.Name):
        return value.unparse(resolved=True)
    # Dictionaries are left out: a signature is one, and may have been dropped.
    return None if isinstance(value, pikepdf.Object) else value


def _streams(pdf: pikepdf.Pdf, gone: Collection[ObjectId]) -> list[tuple[str, Any]]:
    found: list[tuple[str, Any]] = []
    for item in reachable([pdf.trailer], gone):
        if isinstance(files := entry(item, "/EF"), pikepdf.Dictionary):
            found += [("attachment", file) for _, file in files.items()]
        if entry(item, "/Subtype") == "/Image":
            found.append(("image", item))
    return list(
        {s.objgen: (kind, s) for kind, s in found if isinstance(s, pikepdf.Stream)}.values()
    )


def _stored_digest(stream: Any) -> bytes:
    return hashlib.sha256(stream.read_raw_bytes()).digest()


def _unpacked_digest(stream: Any) -> bytes:
    with suppress(ValueError):
        return hashlib.sha256(unfiltered(stream, MAX_PIXELS).data).digest()
    return _stored_digest(stream)
