"""Open a PDF as viewers do, and cut one page out of it. Damage is mended, but loss is an error."""

import io
import mmap
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pikepdf

from mrcdoc.errors import InputError
from mrcdoc.imaging.pdf_entries import entry, inherited
from mrcdoc.scans.pdf import resources
from mrcdoc.scans.pdf.walk import Content, LimitError

_INHERITED = ("/Resources", "/MediaBox", "/CropBox", "/Rotate")
CUT_SHORT = "its end is cut off; its pages are whole, but later changes may be missing"
_OWN = ("/Contents", "/Group", "/UserUnit")


@contextmanager
def opened(path: Path, flat: bool = False) -> Iterator[pikepdf.Pdf]:
    """With `flat`, each page is given the entries that it inherits."""
    with ExitStack() as stack:
        file = stack.enter_context(path.open("rb"))
        try:
            pdf = pikepdf.open(file, inherit_page_attributes=flat)
        except pikepdf.PasswordError:
            raise locked(path) from None
        yield stack.enter_context(pdf)


def locked(path: Path) -> InputError:
    return InputError(
        f"{path}: is encrypted; decrypt it first: qpdf --decrypt --password=... in.pdf out.pdf"
    )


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
    resources.keep_only(own, content.reached)  # Some files list every page's on each.
    del own.Type  # qpdf would not copy a page by this route.
    lone = pikepdf.new()
    copy = lone.copy_foreign(own)
    copy.Type = pikepdf.Name.Page
    lone.pages.append(pikepdf.Page(copy))
    copies = [lone.copy_foreign(item) for item in content.reached.values()]
    used = {item.objgen for item in copies}
    for item in copies:
        resources.keep_only(item, used)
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
    pdf.save(content, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
    return content.getvalue()


def is_ours(path: Path) -> bool:
    try:
        with opened(path) as pdf:
            return str(entry(pdf.trailer, "/Info", "/Producer")).startswith("mrcdoc ")
    except (InputError, OSError, pikepdf.PdfError, AttributeError, ValueError):
        return False  # Reading it as a scan will say what is wrong.
