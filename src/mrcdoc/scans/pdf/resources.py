"""Change what a page or a form lists and draws, and leave all others as they are."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

import pikepdf

from mrcdoc.scans.page import ObjectId
from mrcdoc.support.pdf_entries import entry


def keep_only(owner: Any, is_used: Callable[[Any], bool]) -> None:
    """`owner` gets dictionaries of its own, since others may share the present ones."""
    listed = entry(owner, "/Resources", "/XObject")
    if isinstance(listed, pikepdf.Dictionary):
        items = [(name, item) for name, item in listed.items() if isinstance(item, pikepdf.Stream)]
        if len(kept := {name: item for name, item in items if is_used(item)}) < len(listed.keys()):
            owner.Resources = owner.Resources.copy()
            owner.Resources.XObject = pikepdf.Dictionary(kept)


def images_listed(owner: Any) -> list[Any]:
    listed = entry(owner, "/Resources", "/XObject")
    items = dict(listed.items()).values() if isinstance(listed, pikepdf.Dictionary) else ()
    return [i for i in items if isinstance(i, pikepdf.Stream) and i.get("/Subtype") == "/Image"]


def unlist(pdf: pikepdf.Pdf, images: Collection[ObjectId]) -> None:
    """From every list of resources in the document."""
    for item in pdf.objects:
        for listed in (entry(item, "/Resources", "/XObject"), entry(item, "/XObject")):
            if isinstance(listed, pikepdf.Dictionary):
                for name, image in list(listed.items()):
                    if isinstance(image, pikepdf.Stream) and image.objgen in images:
                        del listed[name]


def add(owner: Any, kind: str, resource: Any) -> str:
    """To dictionaries of its own. Returns its name."""
    owner.Resources = pikepdf.Dictionary(dict(owner.get("/Resources", {})))
    names = dict(owner.Resources.get(kind, {}))
    name = next(f"/MRC{n}" for n in range(len(names) + 1) if f"/MRC{n}" not in names)
    owner.Resources[kind] = pikepdf.Dictionary(names | {name: resource})
    return name


@dataclass
class Edits:
    """To the content of pages and forms, by the numbers of their instructions."""

    removed: set[tuple[ObjectId, int]] = field(default_factory=set)
    added: dict[tuple[ObjectId, int], str] = field(default_factory=dict)

    def remove(self, holder: ObjectId, index: int) -> None:
        self.removed.add((holder, index))

    def insert(self, holder: ObjectId, before: int, instructions: str) -> None:
        self.added[holder, before] = f"{self.added.get((holder, before), '')} {instructions}"

    def apply(self, pdf: pikepdf.Pdf) -> None:
        for number in sorted({holder for holder, _ in (*self.removed, *self.added)}):
            holder: Any = pdf.get_object(number)
            parts = []
            for index, step in enumerate(pikepdf.parse_content_stream(holder)):
                parts.append(self.added.get((number, index), "").encode())
                if (number, index) not in self.removed:
                    parts.append(pikepdf.unparse_content_stream([step]))
            if isinstance(holder, pikepdf.Stream):
                holder.write(b"\n".join(filter(None, parts)))
            else:
                holder.Contents = pdf.make_stream(b"\n".join(filter(None, parts)))
