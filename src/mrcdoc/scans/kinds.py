"""Tell files by their content, and find the scans in a folder."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mrcdoc.errors import InputError, OutputError
from mrcdoc.support.files import check_target

SUPPORTED = "TIFF, PNG, JPEG, JPEG 2000, JPEG XL, BMP, PNM, WebP, GIF, AVIF, HEIC, PDF, DjVu or ZIP"
_SIGNATURES = {
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "png": rb"\x89PNG",
    "jpeg": rb"\xff\xd8\xff",
    "jpeg2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "jxl": rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n",
    "bmp": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "pnm": rb"P[1-6]\s+[#\d]",
    "webp": rb"RIFF....WEBP",
    "gif": rb"GIF8[79]a",
    "avif": rb"....ftyp(avi[fs]|m[is]f1(....){1,6}?avi[fs])",
    "heic": rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)",
    "djvu": rb"AT&TFORM....DJV[UM]",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "pdf": rb".*?%PDF-\d",
}
# A file with one of these endings is meant as a scan, so if it is none that is an error.
_SCAN_SUFFIX = re.compile(
    r"\.(tiff?|png|jpe?g|jpe|jp[2xf]|j2k|bmp|p[bgpn]m|webp|gif|hei[cf]|pdf|avif|jxl|psd|dng)", re.I
)
DJVU_SUFFIXES = (".djvu", ".djv")
CONTAINER_SUFFIXES = (*DJVU_SUFFIXES, ".zip", ".cbz")
_LITTER = frozenset({"thumbs.db", "desktop.ini", "__macosx", "@eadir"})


def kind_of(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not an ordinary file; name a scan")
        with path.open("rb") as file:
            # Viewers look past a mail or HTTP header that was saved with a PDF.
            head = file.read(1 << 16 if path.suffix.lower() == ".pdf" else 1024)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the name") from error
    if not head:
        raise InputError(f"{path}: the file is empty; copy or scan it again")
    if kind := kind_by_head(head):
        return kind
    raise InputError(f"{path}: is not a supported image; save it as {SUPPORTED}")


def kind_by_head(head: bytes) -> str:
    matching = (kind for kind, start in _SIGNATURES.items() if re.match(start, head, re.DOTALL))
    return next(matching, "")


def has_scan_suffix(name: str) -> bool:
    return bool(_SCAN_SUFFIX.fullmatch(Path(name).suffix))


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name.lower() in _LITTER


def is_scan(path: Path, containers: bool = False) -> bool:
    """For a file found in a folder: a scan, rather than a sidecar."""
    if has_scan_suffix(path.name) or (containers and path.suffix.lower() in CONTAINER_SUFFIXES):
        return True
    try:
        return kind_of(path) not in ("djvu", "zip")
    except InputError as error:
        return isinstance(error.__cause__, PermissionError)  # It may be one, so say so.


def is_pdf(path: Path) -> bool:
    try:
        return path.suffix.lower() == ".pdf" or kind_of(path) == "pdf"
    except InputError:
        return False


def without_our_own(paths: list[Path]) -> tuple[list[Path], list[str]]:
    """Of one folder's files. A document of ours was made from its scans, and is not one more.

    Also returns a warning for each. The parts of an indirect DjVu are left to its index.
    """
    ours, parts = set[Path](), set[str]()
    if pdfs := [path for path in paths if path.suffix.lower() == ".pdf" and path.is_file()]:
        from mrcdoc.scans.pdf import source as pdf_source

        ours.update(filter(pdf_source.is_ours, pdfs))
    if djvus := [path for path in paths if path.suffix.lower() in DJVU_SUFFIXES]:
        from mrcdoc.scans import djvu_reader

        parts.update(*map(djvu_reader.part_names, djvus))
        if len(djvus) + len(ours) < len(paths):
            ours.update(filter(djvu_reader.is_ours, djvus))
    advice = "was written by mrcdoc, so it is not taken for a scan; name it to include it"
    kept = [path for path in paths if path not in ours and path.name not in parts]
    return kept, [f"{path}: {advice}" for path in paths if path in ours]


def natural_key(name: str) -> tuple[list[tuple[str, int]], str]:
    """page2 before page10, and page1 before page1b."""
    stem = name.rpartition(".")[0] or name
    parts = re.findall(r"(\D*)(\d{0,100})", stem.casefold())
    return [(text, int(digits) if digits else -1) for text, digits in parts], name


def scans_in(
    folder: Path, warnings: list[str] | None = None, containers: bool = False
) -> list[Path]:
    try:
        entries = sorted(folder.iterdir(), key=lambda path: natural_key(path.name))
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}); check it") from error
    files = [path for path in entries if not is_hidden(path.name) and not path.is_dir()]
    scans, notes = without_our_own([path for path in files if is_scan(path, containers)])
    if notes and not scans:
        raise InputError(f"{folder}: holds only documents that mrcdoc wrote; name them one by one")
    if warnings is not None:
        warnings += notes
    if not scans and any(path.suffix.lower() in CONTAINER_SUFFIXES for path in files):
        raise InputError(
            f"{folder}: holds no scans; add --containers to take its DjVu and ZIP files"
        )
    if not scans:
        raise InputError(f"{folder}: holds no scans; for folders within folders use mrcdoc batch")
    return scans


def check_report(target: Path, force: bool, sources: Iterable[Path] = ()) -> None:
    """Even `--force` lets no report replace a scan, a document or a manifest."""
    with suppress(OSError):
        if target.is_file():
            with target.open("rb") as file:
                head = file.read(1024)
            kind = kind_by_head(head)
            # A report can quote a PDF's first line, in a file's name.
            is_quoted = kind == "pdf" and not has_scan_suffix(target.name) and head[:1] != b"%"
            if head.startswith(b"SQLite format 3") or (kind and not is_quoted):
                raise not_a_report(target)
    check_target(target, force, sources)


def not_a_report(target: Path) -> OutputError:
    return OutputError(
        f"{target}: is a document, a scan or a manifest, which no report may replace; choose "
        "another name"
    )
