"""Tell files by their content, and find the scans in a folder."""

import re
from pathlib import Path

from mrcdoc.errors import InputError

SUPPORTED = "TIFF, PNG, JPEG, JPEG 2000, BMP, PNM, WebP, GIF, AVIF, HEIC or PDF"
_SIGNATURES = {
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "png": rb"\x89PNG",
    "jpeg": rb"\xff\xd8\xff",
    "jpeg2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "bmp": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "pnm": rb"P[1-6]\s+[#\d]",
    "webp": rb"RIFF....WEBP",
    "gif": rb"GIF8[79]a",
    "avif": rb"....ftyp(avi[fs]|m[is]f1(....){1,6}?avi[fs])",
    "heic": rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)",
    "pdf": rb".*?%PDF-\d",
}
# A file with one of these endings is meant as a scan, so if it is none that is an error.
_SCAN_SUFFIXES = frozenset(
    [
        ".tif",
        ".tiff",
        ".png",
        ".jpg",
        ".jpeg",
        ".jpe",
        ".jp2",
        ".j2k",
        ".jpx",
        ".jpf",
        ".bmp",
        ".pbm",
        ".pgm",
        ".ppm",
        ".pnm",
        ".webp",
        ".gif",
        ".heic",
        ".heif",
        ".pdf",
        ".avif",
        ".jxl",
        ".psd",
        ".dng",
    ]
)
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
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    raise InputError(f"{path}: is not a supported image; save it as {SUPPORTED}")


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name.lower() in _LITTER


def is_scan(path: Path) -> bool:
    """For a file found in a folder: a scan, rather than a sidecar."""
    if path.suffix.lower() in _SCAN_SUFFIXES:
        return True
    try:
        kind_of(path)
    except InputError as error:
        return isinstance(error.__cause__, PermissionError)  # It may be one, so say so.
    return True


def is_our_output(path: Path) -> bool:
    """A document of ours in a folder was made from its scans, and is not one more of them."""
    if path.suffix.lower() != ".pdf" or not path.is_file():
        return False
    from mrcdoc.scans.pdf_source import is_ours

    return is_ours(path)


def passed_over(path: Path) -> str:
    return f"{path}: was written by mrcdoc, so it is not taken for a scan; name it to include it"


def natural_key(name: str) -> tuple[list[tuple[str, int]], str]:
    """page2 before page10, and page1 before page1b."""
    stem = name.rpartition(".")[0] or name
    parts = re.findall(r"(\D*)(\d{0,100})", stem.casefold())
    return [(text, int(digits) if digits else -1) for text, digits in parts], name


def scans_in(folder: Path, warnings: list[str] | None = None) -> list[Path]:
    try:
        entries = sorted(folder.iterdir(), key=lambda path: natural_key(path.name))
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed ({error.strerror}); check it") from error
    scans = [
        path for path in entries if not is_hidden(path.name) and not path.is_dir() and is_scan(path)
    ]
    ours = set(filter(is_our_output, scans))
    if ours and len(ours) == len(scans):
        raise InputError(f"{folder}: holds only documents that mrcdoc wrote; name them one by one")
    if warnings is not None:
        warnings += [passed_over(path) for path in scans if path in ours]
    scans = [path for path in scans if path not in ours]
    if not scans:
        raise InputError(f"{folder}: holds no scans; for folders within folders use mrcdoc batch")
    return scans
