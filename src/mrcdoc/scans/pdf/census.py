"""Count what a PDF holds by its own objects, and name what its page tree does not reach.

A repair keeps what it can reach and says nothing of the rest.
"""

import mmap
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pikepdf

from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf.objects import FoundObject, Layout
from mrcdoc.scans.pdf.source import PdfFile
from mrcdoc.support.pdf_entries import entry, inherited
from mrcdoc.support.wording import counted, page_list

# qpdf's warnings. One that neither list knows counts as a loss.
_IDLE = re.compile(
    "has offset 0|reported number of objects|stream keyword|expected endobj|extraneous whitespace"
    "|accepting invalid xref|entry for the xref stream itself|Resources is missing|can't find PDF h"
)
_MENDED = re.compile(
    "file is damaged|xref|cross-reference|cross reference table$|trailer|expected n n obj"
    r"|expected \d+ \d+ obj|stream length|expected endstream|/Length key|lacks /Length"
    "|/Type (key|entry)|is direct; converting|appears more than once"
)
_KINDS = {
    "page": rb"/Type\s*/Page\b",
    "image": rb"/Subtype\s*/Image\b",
    "attachment": rb"/Type\s*/EmbeddedFile\b|/Params\b",
    "annotation": rb"/Rect\b",
}
_DRAWS_NOTHING = re.compile(rb"/(Type|Subtype)\s*/(?!XObject|Form|Pattern)|/(N|S|Length1)\s+\d")
_CONTENT = "content stream"
_MOST_FOREIGN_BYTES = 4096  # A mail's header, or a server's footer.
_HEADER_WITHIN_BYTES = 1024


@dataclass(frozen=True)
class Census:
    is_damaged: bool = False
    loss: str = ""
    """What cannot be reached, and why: the rest of a sentence about the file."""
    deleted: str = ""
    """What an editor took out of the document and left in the file."""

    @classmethod
    def of(cls, file: PdfFile) -> "Census":
        found = _Findings.of(file)
        lost = found.lost_to_damage() if found.is_damaged else found.lost_though_sound()
        if found.layout.foreign_bytes > _MOST_FOREIGN_BYTES:
            lost.append(f"about {found.layout.foreign_bytes:,} bytes of other data")
        if not lost:
            return cls(found.is_damaged, deleted=", ".join(_named(found.left_over, False)))
        state = "holds more than its document"
        if found.is_damaged:
            state = "is several PDFs joined" if found.layout.has_later_header else "is damaged"
        return cls(found.is_damaged, f"{state}, and this cannot be reached: {', '.join(lost)}")


@dataclass(frozen=True)
class _Findings:
    layout: Layout
    is_damaged: bool
    is_garbled: bool
    is_revised: bool
    absent_pages: list[int]
    emptied_pages: list[int]
    left_over: Counter[str]
    """By kind, every object that the document does not reach, but for earlier versions."""
    unexplained: Counter[str]
    """Those of them that the table lists, and that belong to no deleted page."""

    @classmethod
    def of(cls, file: PdfFile) -> "_Findings":
        with (
            file.opened() as pdf,
            file.path.open("rb") as stored,
            mmap.mmap(stored.fileno(), 0, access=mmap.ACCESS_READ) as content,
        ):
            absent = _absent_pages(pdf)  # First, since qpdf drops them when it lists the pages.
            reached = {item.objgen for item in reachable([pdf.trailer])}
            emptied = [n for n, page in enumerate(pdf.pages, 1) if _lacks_content(page.obj)]
            unlisted = [i for i in pdf.objects if _is_object(i) and i.objgen not in reached]
            complaints = [text for text in pdf.get_warnings() if not _IDLE.search(text)]
            layout, table = Layout.of(content, pdf.get_object), pdf.get_xref_table()
            origin = max(content.find(b"%PDF-", 0, _HEADER_WITHIN_BYTES), 0)
            live, dead = _by_table(layout.objects, table, origin)
            # Earlier revisions come first. An object after the last table is in no revision.
            end = max([origin + sum(layout.table_offsets[-1:]), *(o.offset for o in live)])
            rewritten = () if layout.has_later_header else table
            lone = [o for o in dead if o.is_stream or o.number not in rewritten or o.offset > end]
            return cls(
                layout,
                bool(complaints or absent) or any(found.offset > end for found in dead),
                layout.has_fragments
                or _has_packed_strays(layout, table)
                # A page shows whether a guess at its length was right. An attachment cannot.
                or any(o.has_wrong_length and _kind(o.entries, True) == "attachment" for o in live)
                or not all(map(_MENDED.search, complaints)),
                len(layout.table_offsets) > 1 + pdf.is_linearized,
                absent,
                emptied,
                Counter([*(_kind(o.entries, o.is_stream) for o in lone), *map(_kind_of, unlisted)]),
                _not_of_deleted_pages(unlisted),
            )

    def lost_to_damage(self) -> list[str]:
        """What cannot be reached in a damaged file was not deleted."""
        lost = [page_list(self.absent_pages)] * bool(self.absent_pages)
        lost += [f"the content of {page_list(self.emptied_pages)}"] * bool(self.emptied_pages)
        lost += _named(self.left_over, with_content=not lost)
        return lost or ["objects that are garbled"] * self.is_garbled

    def lost_though_sound(self) -> list[str]:
        """Damage that wipes out a whole entry leaves a file that parses."""
        # Editors leave the old content behind whenever they change a page.
        return [] if self.is_revised else _named(self.unexplained, bool(self.emptied_pages))


def reachable(roots: Iterable[Any], avoided: Iterable[ObjectId] = ()) -> Iterator[Any]:
    """Each dictionary, array and stream that they lead to, once."""
    pending, seen = list(roots), set(avoided)
    while pending:
        if not _is_object(item := pending.pop()):
            continue
        if item.is_indirect:
            if item.objgen in seen:
                continue
            seen.add(item.objgen)
        yield item
        pending.extend(item if isinstance(item, pikepdf.Array) else [v for _, v in item.items()])


def _is_object(item: Any) -> bool:
    return isinstance(item, pikepdf.Dictionary | pikepdf.Stream | pikepdf.Array)


def _absent_pages(pdf: pikepdf.Pdf) -> list[int]:
    """The numbers of those that the page tree counts or lists, and does not have."""
    pending, seen, absent, count = [pdf.Root.get("/Pages")], set[ObjectId](), [], 0
    while pending:
        node: Any = pending.pop()
        if isinstance(kids := entry(node, "/Kids"), pikepdf.Array):
            pending += [] if node.is_indirect and node.objgen in seen else list(kids)[::-1]
            seen.add(node.objgen)
        else:
            count += 1
            absent += [count] * (not isinstance(node, pikepdf.Dictionary))
    stated = entry(pdf.Root, "/Pages", "/Count")
    return absent or [count + 1] * (isinstance(stated, int) and stated > count)


def _lacks_content(page: Any) -> bool:
    """A blank page need have none, but then it lists nothing to draw either."""
    contents = page.get("/Contents")
    parts = list(contents) if isinstance(contents, pikepdf.Array) else [contents]
    resources = inherited(page, "/Resources")
    return not all(isinstance(part, pikepdf.Stream) for part in parts) and any(
        entry(resources, kind) for kind in ("/XObject", "/Font")
    )


def _by_table(
    objects: list[FoundObject], table: dict[ObjectId, Any], origin: int
) -> tuple[list[FoundObject], list[FoundObject]]:
    """Those that the cross-reference table means, and the others."""
    versions, live = defaultdict[ObjectId, list[FoundObject]](list), []
    for found in objects:
        versions[found.number].append(found)
    for number, same in versions.items():
        if number in table and table[number].type == 1:
            distances = [abs(found.offset - origin - table[number].offset) for found in same]
            live.append(same.pop(distances.index(min(distances))))
    return live, [found for same in versions.values() for found in same]


def _has_packed_strays(layout: Layout, table: dict[ObjectId, Any]) -> bool:
    """Whether object streams hold more objects than the table finds in them."""
    packs = (o.entries for o in layout.objects if o.is_stream and b"/ObjStm" in o.entries)
    held = sum(int(count) for entries in packs for count in re.findall(rb"/N\s+(\d{1,9})", entries))
    return held > sum(place.type == 2 for place in table.values())


def _not_of_deleted_pages(unlisted: list[Any]) -> Counter[str]:
    """A page is missing from a tree that counts rightly only if an editor took it out."""
    pages = [item for item in unlisted if _kind_of(item) == "page"]
    deleted = {item.objgen for item in reachable(pages)}
    return Counter(_kind_of(item) for item in unlisted if item.objgen not in deleted)


def _kind_of(item: Any) -> str:
    is_stream = isinstance(item, pikepdf.Stream)
    return _kind((item.stream_dict if is_stream else item).unparse(resolved=True), is_stream)


def _kind(entries: bytes, is_stream: bool) -> str:
    """Empty for an object that holds nothing of a reader's by itself."""
    others = _CONTENT if is_stream and not _DRAWS_NOTHING.search(entries) else ""
    return next((kind for kind, sign in _KINDS.items() if re.search(sign, entries)), others)


def _named(kinds: Counter[str], with_content: bool) -> list[str]:
    """Content streams are named only if nothing plainer is."""
    plain = [counted(kinds[kind], kind) for kind in _KINDS if kinds[kind]]
    return plain or [counted(kinds[_CONTENT], _CONTENT)] * (with_content and kinds[_CONTENT] > 0)
