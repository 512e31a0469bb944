"""A document that `compress` or `optimize` wrote."""

from pathlib import Path

from mrcdoc.codecs.reading import open_document
from mrcdoc.codecs.stored import ForeignError, StoredDocument


def open_any(path: Path) -> StoredDocument:
    try:
        return open_document(path)
    except ForeignError:
        from mrcdoc.optimizer.stored import OptimizedDocument

        if not (document := OptimizedDocument(path)).settings():
            raise
        return document
