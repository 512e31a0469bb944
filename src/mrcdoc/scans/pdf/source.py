"""Open a PDF as viewers do, and cut one page out of it. Damage is mended, but loss is an error."""

import io
import logging
import mmap
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import pikepdf

from mrcdoc.codecs.pdf import reader as stored
from mrcdoc.codecs.pdf.document import save_quietly
from mrcdoc.errors import InputError
from mrcdoc.scans.pdf import resources
from mrcdoc.scans.pdf.walk import Content, LimitError
from mrcdoc.support.pdf_entries import inherited
from mrcdoc.support.pdfium_lock import PDFIUM

_INHERITED = ("/Resources", "/MediaBox", "/CropBox", "/Rotate")
CUT_SHORT = "its end is cut off; its pages are whole, but later changes may be missing"
PASSWORD_VARIABLE = "MRCDOC_PASSWORD"
_OWN = ("/Contents", "/Group", "/UserUnit")

# Or Python would print qpdf's remarks on a repair, which the census puts in our own words.
logging.getLogger("pikepdf").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class PdfFile:
    path: Path
    password: str | None = field(default=None, repr=False)
    """Without one, the environment's is tried. Either may be for another file."""

    @contextmanager
    def opened(self, flat: bool = False) -> Iterator[pikepdf.Pdf]:
        """With `flat`, each page is given the entries that it inherits."""
        with self.path.open("rb") as file:
            for password in self._spellings():
                try:
                    pdf = _repaired(file, password=password, inherit_page_attributes=flat)
                except pikepdf.PasswordError:
                    continue
                with pdf:
                    if pdf.is_encrypted and not (password or pdf.user_password_matched):
                        continue  # Viewers would ask, although its owner has set none.
                    yield pdf
                    return
        if not _is_utf_8(self._given()):
            raise InputError(
                f"{self.path}: is encrypted, and the password is not UTF-8 and does not open it; "
                "type it in a terminal that uses UTF-8"
            )
        if self._given():
            raise InputError(f"{self.path}: is encrypted, and the password is wrong; check it")
        raise InputError(f"{self.path}: is encrypted; give --password, or set {PASSWORD_VARIABLE}")

    @contextmanager
    def viewed(self, mended: bytes | None = None) -> Iterator[Any]:
        """In PDFium, whose lock is held meanwhile. `mended` is a PDF that stands in for it."""
        import pypdfium2 as pdfium

        with PDFIUM, self.path.open("rb") as file:
            for password in dict.fromkeys(["", self._as_text()]):
                with suppress(pdfium.PdfiumError):
                    document = pdfium.PdfDocument(mended or file, password or None)
                    break
            else:  # qpdf repairs more than PDFium does.
                with self.opened() as pdf:
                    document = pdfium.PdfDocument(as_bytes(pdf))
            with document:
                yield document

    def _given(self) -> str:
        return self.password or os.environ.get(PASSWORD_VARIABLE, "")

    def _as_text(self) -> str:
        """Bytes that are not UTF-8 most likely come from a terminal set to Latin-1."""
        given = self._given()
        return given if _is_utf_8(given) else _typed_bytes(given).decode("latin-1")

    def _spellings(self) -> list[str | bytes]:
        """Encryption before PDF 2 has its own character set, and writers have used others."""
        text = self._as_text()
        older = [text.encode("pdfdoc", "replace"), _typed_bytes(self._given())] if text else []
        return list(dict.fromkeys(["", text, *older]))


def _is_utf_8(password: str) -> bool:
    """Python hands over other bytes of the command line as lone surrogates."""
    return not re.search("[\ud800-\udfff]", password)


def _typed_bytes(password: str) -> bytes:
    return re.sub("[\ud800-\udc7f\udd00-\udfff]", "?", password).encode(errors="surrogateescape")


def _repaired(file: BinaryIO, **settings: Any) -> pikepdf.Pdf:
    """qpdf trusts a cross-reference table that lacks the catalogue, and viewers do not."""
    try:
        return pikepdf.open(file, **settings)
    except pikepdf.PdfError as error:
        if "/Root" not in str(error):
            raise
        file.seek(0)
        try:
            return pikepdf.open(io.BytesIO(file.read() + b"\nstartxref\n0\n%%EOF\n"), **settings)
        except pikepdf.PdfError:
            raise error from None


def check_pages(pdf: pikepdf.Pdf, path: Path) -> tuple[str, ...]:
    """Raises ValueError if any is missing. Returns a warning if only the file's end is."""
    if not pdf.pages:
        raise ValueError("it has no pages")
    if not is_cut_short(path):
        return ()
    _check_whole(pdf)
    return (f"{path}: {CUT_SHORT}",)


def is_cut_short(path: Path) -> bool:
    """Whether objects follow its last end marker. Padding and a server's footer do not count."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        end = content.rfind(b"%%EOF")
        return end < 0 or bool(re.compile(rb"\d\s+\d+\s+obj").search(content, end))


def _check_whole(pdf: pikepdf.Pdf) -> None:
    """Viewers draw what a truncated file lacks as blank paper."""
    if pdf.Root.Pages.get("/Count", 0) > len(pdf.pages) or any(
        "Pages tree" in warning for warning in pdf.get_warnings()
    ):
        raise ValueError("some of its pages are missing")
    for number, page in enumerate(pdf.pages, 1):
        contents: Any = page.obj.get("/Contents")
        parts = list(contents) if isinstance(contents, pikepdf.Array) else [contents]
        if not all(map(_is_whole, parts)) or not _has_all_it_draws(page.obj):
            raise ValueError(f"part of page {number} is missing")


def _is_whole(stream: Any) -> bool:
    return isinstance(stream, pikepdf.Stream) and bool(
        stream.read_raw_bytes() or stream.get("/Length") == 0
    )


def _has_all_it_draws(page: Any) -> bool:
    try:
        content = Content.of(page)
    except LimitError:
        return True  # Reading the page will say so.
    return not content.missing and all(
        item.read_raw_bytes()
        and all(item.get(k) is not None for k in ("/Mask", "/SMask") if k in item)
        for item in content.images()
    )


def lone_page(pdf: pikepdf.Pdf, page: Any, content: Content) -> pikepdf.Pdf:
    """A document of that page alone."""
    entries = {key: inherited(page, key) for key in _INHERITED}
    entries |= {key: page.get(key) for key in (*_OWN, "/Annots")}
    own = pikepdf.Dictionary({key: value for key, value in entries.items() if value is not None})
    own.Type = pikepdf.Name.Page
    own = pdf.make_indirect(own)
    # Some files list every page's on each.
    resources.keep_only(own, lambda item: item.objgen in content.reached)
    del own.Type  # qpdf would not copy a page by this route.
    lone = pikepdf.new()
    copy = lone.copy_foreign(own)
    copy.Type = pikepdf.Name.Page
    lone.pages.append(pikepdf.Page(copy))
    copies = [lone.copy_foreign(item) for item in content.reached.values()]
    used = {item.objgen for item in copies}
    for item in copies:
        resources.keep_only(item, lambda listed: listed.objgen in used)
    if (layers := pdf.Root.get("/OCProperties")) is not None:
        lone.Root.OCProperties = lone.copy_foreign(pdf.make_indirect(layers))
    if isinstance(form := pdf.Root.get("/AcroForm"), pikepdf.Dictionary):
        defaults = {
            key: form[key] for key in ("/DA", "/DR", "/Q", "/NeedAppearances") if key in form
        }
        lone.Root.AcroForm = lone.copy_foreign(pdf.make_indirect(pikepdf.Dictionary(defaults)))
    return lone


def as_bytes(pdf: pikepdf.Pdf) -> bytes:
    content = io.BytesIO()
    as_stored = pikepdf.StreamDecodeLevel.none
    save_quietly(pdf, content, compress_streams=False, stream_decode_level=as_stored)
    return content.getvalue()


def is_ours(path: Path) -> bool:
    try:
        with PdfFile(path).opened() as pdf:
            return stored.is_all_ours(pdf)
    except (InputError, OSError, pikepdf.PdfError, AttributeError, ValueError):
        return False  # Reading it as a scan will say what is wrong.
