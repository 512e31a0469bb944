"""Counts and lists, as messages say them."""

from collections.abc import Sequence

_LISTED_PAGES = 8


class Loss(str):
    """A warning that the output lacks something that its source has."""


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def page_list(numbers: Sequence[int]) -> str:
    listed = ", ".join(map(str, numbers[:_LISTED_PAGES])) + ", ..." * (len(numbers) > _LISTED_PAGES)
    return f"page{'s' * (len(numbers) > 1)} {listed}"
