"""Finished documents back to facts and pixels."""

from pathlib import Path

from mrcdoc.codecs.stored import StoredDocument
from mrcdoc.errors import InputError


def open_document(path: Path) -> StoredDocument:
    try:
        with path.open("rb") as file:
            head = file.read(8)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the name") from error
    if head == b"AT&TFORM":
        from mrcdoc.codecs.djvu.reader import DjvuDocument

        return DjvuDocument(path)
    if head.startswith(b"%PDF-"):
        from mrcdoc.codecs.pdf.reader import PdfDocument

        return PdfDocument(path)
    raise InputError(f"{path}: is neither DjVu nor PDF; name a document that compress wrote")
