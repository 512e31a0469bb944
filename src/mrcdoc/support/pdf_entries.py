"""Look things up in PDFs, where any entry may be missing or of the wrong type."""

from typing import Any

import pikepdf

_DEEPEST_TREE = 100


def entry(node: Any, *keys: str, default: Any = None) -> Any:
    for key in keys:
        node = node.get(key) if isinstance(node, pikepdf.Dictionary | pikepdf.Stream) else None
    return default if node is None else node


def inherited(node: Any, key: str) -> Any:
    """From a page or a form field, or else from its ancestors."""
    for _ in range(_DEEPEST_TREE):
        if (value := entry(node, key)) is not None:
            return value
        if (node := entry(node, "/Parent")) is None:
            break
    return None
