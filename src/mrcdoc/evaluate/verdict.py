"""One sentence on whether any page needs a look."""

from collections.abc import Mapping, Sequence
from typing import Any

_NAMED_PAGES = 6


def finding(page: Mapping[str, Any]) -> str:
    if count := len(page.get("cut_writing", ())):
        return f"writing was cut off in {count} place{'s' * (count > 1)}"
    if count := len(page["lost_marks"]):
        return f"marks were lost or altered in {count} place{'s' * (count > 1)}"
    return f"{page['smeared_percent']:.1f}% of its marks are smeared"


def verdict(pages: Sequence[Mapping[str, Any]]) -> str:
    doubtful = [
        number
        for number, page in enumerate(pages, 1)
        if page["lost_marks"] or page.get("cut_writing")
    ]
    if len(doubtful) == 1:
        return f"Look at page {doubtful[0]}: {finding(pages[doubtful[0] - 1])}."
    if doubtful:
        named = ", ".join(map(str, doubtful[:_NAMED_PAGES]))
        more = f" and {len(doubtful) - _NAMED_PAGES} more" * (len(doubtful) > _NAMED_PAGES)
        return f"Look at pages {named}{more}: marks there were lost or altered."
    most = max(page["smeared_percent"] for page in pages)
    return (
        "Nothing needs a look: no mark was found lost or altered, "
        f"and at most {most:.1f}% are smeared."
    )
