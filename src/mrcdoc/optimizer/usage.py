"""The images that a PDF lists and never draws."""

from dataclasses import dataclass, field
from typing import Any

import pikepdf

from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf import resources
from mrcdoc.scans.pdf.walk import Content
from mrcdoc.support.pdf_entries import entry


@dataclass
class Usage:
    is_known: bool = True
    """A page that cannot be followed to its end may draw any of them."""
    _reached: set[ObjectId] = field(default_factory=set)
    _owners: set[ObjectId] = field(default_factory=set)

    def add(self, page: Any, content: Content) -> None:
        # Without content, a page lists images only if that content has been lost.
        is_emptied = "/Contents" not in page and bool(resources.images_listed(page))
        self.is_known &= content.is_understood and not (content.missing or is_emptied)
        self._reached.update(content.reached)
        self._owners.update(n for n, item in content.reached.items() if "/Resources" in item)
        self._owners.add(page.objgen)

    def unused(self, pdf: pikepdf.Pdf) -> tuple[list[Any], set[ObjectId]]:
        """Also returns the pages and forms that list them."""
        images, listing, seen = dict[ObjectId, Any](), set[ObjectId](), dict[object, bool]()
        for number in sorted(self._owners) if self.is_known else ():
            owner = pdf.get_object(number)
            # Many pages may share one long list.
            lists: Any = (entry(owner, "/Resources", "/XObject"), owner.get("/Resources"), owner)
            key = next(one.objgen for one in lists if getattr(one, "is_indirect", False))
            if key not in seen:
                own = [i for i in resources.images_listed(owner) if i.objgen not in self._reached]
                images |= {image.objgen: image for image in own}
                seen[key] = bool(own)
            listing |= {number} if seen[key] else set()
        return list(images.values()), listing
