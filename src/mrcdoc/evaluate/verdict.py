"""One sentence on whether any page needs a look."""

from collections.abc import Mapping, Sequence
from typing import Any

NOTABLE_PERCENT = 15
"""Soft rules and faint print alone seldom smear more of a page's marks."""
_NAMED_PAGES = 6


def needs_a_look(page: Mapping[str, Any]) -> bool:
    return bool(page["lost_marks"]) or page["smeared_percent"] > NOTABLE_PERCENT


def finding(page: Mapping[str, Any]) -> str:
    if count := len(page["lost_marks"]):
        return f"marks were lost or altered in {count} place{'s' * (count > 1)}"
    return f"{page['smeared_percent']:.1f}% of its marks are smeared"


def verdict(pages: Sequence[Mapping[str, Any]]) -> str:
    doubtful = [number for number, page in enumerate(pages, 1) if needs_a_look(page)]
    if len(doubtful) == 1:
        return f"Look at page {doubtful[0]}: {finding(pages[doubtful[0] - 1])}."
    if doubtful:
        named = ", ".join(map(str, doubtful[:_NAMED_PAGES]))
        more = f" and {len(doubtful) - _NAMED_PAGES} more" * (len(doubtful) > _NAMED_PAGES)
        return f"Look at pages {named}{more}: marks there were lost, altered or smeared."
    most = max(page["smeared_percent"] for page in pages)
    return (
        "Nothing needs a look: no mark was found lost or altered, "
        f"and at most {most:.1f}% are smeared."
    )
