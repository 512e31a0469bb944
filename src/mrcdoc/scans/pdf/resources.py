"""Take the images and forms that nothing draws out of lists of resources."""

from collections.abc import Collection
from typing import Any

import pikepdf

from mrcdoc.imaging.pdf_entries import entry
from mrcdoc.scans.page import ObjectId


def keep_only(owner: Any, used: Collection[ObjectId]) -> None:
    """`owner` gets dictionaries of its own, since others may share the present ones."""
    listed = entry(owner, "/Resources", "/XObject")
    if not isinstance(listed, pikepdf.Dictionary):
        return
    names = [name for name, item in listed.items() if getattr(item, "objgen", None) not in used]
    if names:
        owner.Resources = owner.Resources.copy()
        owner.Resources.XObject = listed.copy()
        for name in names:
            del owner.Resources.XObject[name]


def unlist(pdf: pikepdf.Pdf, images: Collection[ObjectId]) -> None:
    """From every list of resources in the document."""
    for item in pdf.objects:
        for listed in (entry(item, "/Resources", "/XObject"), entry(item, "/XObject")):
            if isinstance(listed, pikepdf.Dictionary):
                for name, image in list(listed.items()):
                    if isinstance(image, pikepdf.Stream) and image.objgen in images:
                        del listed[name]
